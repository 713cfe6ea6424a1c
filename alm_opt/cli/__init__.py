"""The command `alm-opt`. Each command imports what it needs when it runs, so help is quick."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from alm_opt.base.errors import InputError
from alm_opt.base.version import __version__
from alm_opt.cli.common import (
    EXIT,
    Changes,
    Json,
    Model,
    load_problem,
    print_messages,
    print_result,
)
from alm_opt.cli.report import report
from alm_opt.cli.study import study

app = typer.Typer(
    help="Asset-liability management: the best mix or glide path for a plan's cash flows.",
    epilog="Exit status: 0 solved, 1 failed, 2 bad input, 3 infeasible or unbounded, 4 unproven.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(asked: bool) -> None:
    if asked:
        print(f"alm-opt {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def solve(
    model: Model,
    as_json: Json = False,
    changes: Changes = None,
    verify: Annotated[bool, typer.Option(help="Check the figure by simulation.")] = True,
    ranges: Annotated[
        bool, typer.Option("--ranges", help="Add each weight's range within 1% of the best figure.")
    ] = False,
) -> None:
    """Solve a model, without its scenarios and sweep."""
    from alm_opt.display.progress import solve_progress

    with solve_progress():
        problem = load_problem(model, changes)
        if ranges and problem.method.ranges is None:
            problem = problem.override({"method.ranges": 0.01})
        result = problem.solve(verify=verify)
    print_result(result, as_json)
    raise typer.Exit(EXIT[result.status])


app.command()(study)
app.command()(report)


@app.command()
def new(
    name: Annotated[str | None, typer.Argument(help="The example to copy.")] = None,
    folder: Annotated[Path, typer.Argument(help="Where to put it.")] = Path(),
) -> None:
    """List the example models, or copy one with its data."""
    from alm_opt.model.files.examples import copy_example, titles

    if name is None:
        known = titles()
        for example, title in known.items():
            print(f"{example:<{max(map(len, known))}}  {title}")
        print("\nCopy one with: alm-opt new NAME FOLDER")
        return
    files = copy_example(name, folder)
    print(*(f"Wrote {path}" for path in files), f"Next: alm-opt solve {files[0]}", sep="\n")


@app.command()
def schema() -> None:
    """Print the JSON Schema of the model file, for an editor."""
    print((Path(__file__).parents[1] / "model.schema.json").read_text("utf-8"), end="")


def main() -> None:
    """Run the command line. Mistakes end in a message and an exit status, never a traceback."""
    # The matrices are small, and a second thread costs more to wake than it saves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="alm-opt")
    except InputError as error:
        print_messages("Error", error.problems)
        sys.exit(2)
    except Exception as error:
        if os.environ.get("ALM_OPT_DEBUG"):
            raise
        print_messages(
            "Failed", [f"{type(error).__name__}: {error}. Set ALM_OPT_DEBUG=1 for the traceback."]
        )
        sys.exit(1)
