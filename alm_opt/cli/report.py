"""The command `alm-opt report`."""

from pathlib import Path
from typing import Annotated

import typer

from alm_opt.cli.common import EXIT, Changes, Model, load_problem, print_messages

Out = Annotated[
    Path, typer.Option("--out", metavar="FILE", help="The report to write: .html or .xlsx.")
]


def report(model: Model, out: Out, changes: Changes = None) -> None:
    """Write a report for a committee, as a page or a workbook."""
    problem = load_problem(model, changes)
    from alm_opt.display.sentences import STATUS
    from alm_opt.display.terminal import literal
    from alm_opt.problem import report as write_report

    result = write_report(problem, out)
    print(literal(f"{STATUS[result.status]}. Wrote {out}").plain, flush=True)
    print_messages("Warning", result.warnings)
    raise typer.Exit(EXIT[result.status])
