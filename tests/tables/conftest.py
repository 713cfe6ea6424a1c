import pytest


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Write a file in the working directory, and return a reference to it."""
    monkeypatch.chdir(tmp_path)

    def save(content: str | bytes, name: str = "t.csv", **keys):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return {"file": name, **keys}

    return save
