"""The command `alm-opt study`."""

import logging
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm_opt.cli.common import Changes, Json, Model, console, load_problem, print_messages

if TYPE_CHECKING:
    from alm_opt.model.specification import Specification
    from alm_opt.problem import Problem
    from alm_opt.studies.rows import Rows

_INTERRUPTED = 130
_MAX_WARNINGS = 20


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print_messages("Note", [record.getMessage()])


def study(
    model: Model,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write a .csv, .xlsx or .json file. After an interruption, the same command "
            "solves only what is missing.",
        ),
    ] = None,
    as_json: Json = False,
    changes: Changes = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Processes to use; by default all cores, if that pays."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    verify: Annotated[bool, typer.Option(help="Check each figure by simulation.")] = False,
) -> None:
    """Solve every scenario and sweep point of a model."""
    problem = load_problem(model, changes)
    from alm_opt.studies.cases import cases_of
    from alm_opt.studies.checkpoint import checkpoint_path
    from alm_opt.studies.run import run

    cases = cases_of(problem, None, None)
    print_messages("Warning", _overridden_settings(problem, changes or []))
    log, handler = logging.getLogger("alm_opt.studies"), _NoteHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        rows = run(cases, jobs=jobs, scheduler=scheduler, verify=verify, out=out, full=as_json)
    except KeyboardInterrupt:
        if out is None:
            advice = "With --out FILE, a study can go on from where it stopped."
        elif checkpoint_path(out).exists():
            advice = f"The finished rows are in {checkpoint_path(out)}; the same command goes on."
        else:
            advice = "No row was finished."
        print_messages("Interrupted", [advice])
        raise typer.Exit(_INTERRUPTED) from None
    finally:
        log.removeHandler(handler)
    _print(rows, problem, out, as_json)


def _overridden_settings(problem: "Problem", settings: list[str]) -> list[str]:
    """Return a warning for each `--set` of a key that the sweep then changes again."""
    from alm_opt.model.files.model_file import setting
    from alm_opt.model.overrides import join_key, split_key

    keys = (join_key(split_key(setting(text)[0])) for text in settings)
    return [
        f"--set {key} has no effect, because the sweep sets that key. "
        f"Use --set 'sweep.{key}=[...]' instead."
        for key in keys
        if key in problem.variants.sweep
    ]


def _print(rows: "Rows", problem: "Specification", out: Path | None, as_json: bool) -> None:
    from alm_opt.display.sentences import valued_at
    from alm_opt.studies.output import dump_json
    from alm_opt.studies.terminal import remarks, renderable

    if as_json:
        dump_json(rows, sys.stdout)
    elif out is None:
        screen, title = console(), "\n".join(filter(None, (problem.title, valued_at(problem))))
        screen.print(renderable(rows, title, screen.width))
    sys.stdout.flush()
    warnings = remarks(rows)
    if len(warnings) > _MAX_WARNINGS:
        more = len(warnings) - _MAX_WARNINGS
        warnings[_MAX_WARNINGS:] = [f"{more:,} more; --out and --json have those of every row."]
    print_messages("Warning", warnings)
    if out is not None:
        statuses = Counter(row.status for row in rows)
        counts = ", ".join(f"{count:,} {status}" for status, count in statuses.items())
        print_messages("Done", [f"wrote {out} ({counts})."])
