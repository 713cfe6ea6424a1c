"""The example models, and copying one with its data."""

import re
import tomllib
from pathlib import Path

from alm_opt.base.errors import InputError, suggestion

_DATA = re.compile(r'"\.\./data/([^"]+)"')


def _home() -> Path:
    """Return the folder that holds `models` and `data`: in the wheel, or else in the checkout."""
    package = Path(__file__).resolve().parents[2]
    return package / "examples" if (package / "examples").is_dir() else package.parent


def titles() -> dict[str, str]:
    """Return the title of each example, by name."""
    models = sorted((_home() / "models").glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text("utf-8"))["title"] for path in models}


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy an example and its tables into a folder, and return the files, the model first."""
    name, known = name.removesuffix(".toml"), titles()
    if name not in known:
        raise InputError(f'There is no example "{name}". {suggestion(name, known)}')
    text = (_home() / "models" / f"{name}.toml").read_text("utf-8")
    files = {folder / f"{name}.toml": _DATA.sub(r'"data/\1"', text).encode()}
    tables = _DATA.findall(text)
    for table in [*tables, "README.md"] if tables else ():
        files[folder / "data" / table] = (_home() / "data" / table).read_bytes()
    try:
        taken = [
            path
            for path, content in files.items()
            if path.exists() and path.read_bytes() != content
        ]
        if taken:
            raise InputError(
                *(
                    f"{path} exists and differs, so nothing was copied; choose another folder."
                    for path in taken
                )
            )
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{error.filename}: it cannot be written ({error.strerror}).") from None
    return list(files)
