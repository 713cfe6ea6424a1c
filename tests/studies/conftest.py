import shutil
import sys
import time
from pathlib import Path

import pytest

import alm_opt as alm
from alm_opt.cli import main
from alm_opt.optimisation import solving

ROOT = Path(__file__).parents[2]


@pytest.fixture
def models():
    return ROOT / "models"


@pytest.fixture
def fund(tmp_path):
    """A model file with a table beside it, in a folder of its own."""
    folder = tmp_path / "fund"
    shutil.copytree(Path(__file__).parent / "fund", folder)
    return folder / "fund.toml"


@pytest.fixture
def problem(fund):
    return alm.load(fund)


@pytest.fixture
def solves(monkeypatch):
    """The problems that this process has solved."""
    seen, solve = [], solving.solve

    def counted(problem, *rest):
        seen.append(problem)
        return solve(problem, *rest)

    monkeypatch.setattr(solving, "solve", counted)
    return seen


@pytest.fixture
def command(monkeypatch, capsys):
    """Run `alm-opt study` in this process; return its exit status, output and error output."""

    def run(*arguments):
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
        monkeypatch.setattr(sys, "argv", ["alm-opt", "study", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def wait_until():
    def wait(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.02)

    return wait
