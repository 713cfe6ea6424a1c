"""What the commands share: their arguments, reading the model, and printing."""

import gc
import sys
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm_opt.base.errors import Mistakes

if TYPE_CHECKING:
    from rich.console import Console

    from alm_opt.optimisation.solution import Solution
    from alm_opt.problem import Problem

EXIT = {"optimal": 0, "evaluated": 0, "failed": 1, "infeasible": 3, "unbounded": 3, "unproven": 4}

Model = Annotated[Path, typer.Argument(help="The model file (TOML).", metavar="MODEL")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as goal.confidence=0.99."),
]


@cache
def _import_package() -> None:
    """Import the solver, and exempt its long-lived objects from garbage collection."""
    gc.disable()
    try:
        import_module("alm_opt.problem")
    finally:
        gc.freeze()
        gc.enable()


def load_problem(model: Path, settings: list[str] | None) -> "Problem":
    """Return a model file's problem, with the changes of `--set`."""
    _import_package()
    from alm_opt.model.files.model_file import setting
    from alm_opt.problem import load

    changes, mistakes = dict(map(setting, settings or ())), Mistakes()
    problem = load(model)
    if changes:
        with mistakes.caught("--set: "):
            problem = problem.override(changes)
    mistakes.refuse()
    return problem


def print_messages(kind: str, messages: Iterable[str]) -> None:
    """Print warnings or errors on standard error, one to a line."""
    from alm_opt.display.terminal import literal

    for message in messages:
        print(f"{kind}: {literal(message).plain}", file=sys.stderr)


def console() -> "Console":
    """Return standard output for Rich: as wide as the terminal, or a fixed width in a pipe."""
    from rich.console import Console

    return Console(width=None if sys.stdout.isatty() else 110)


def print_result(result: "Solution", as_json: bool) -> None:
    """Print a result on standard output and its warnings on standard error."""
    if as_json:
        print(result.to_json())
    else:
        from alm_opt.display.terminal import renderable

        console().print(renderable(result, warnings=False))
    sys.stdout.flush()
    print_messages("Warning", result.warnings)
