"""Writes a report on a problem."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from alm_opt.base.errors import InputError
from alm_opt.display.progress import progress_bar
from alm_opt.model.keys.section import shown
from alm_opt.model.specification import Specification
from alm_opt.optimisation.solution import Solution
from alm_opt.reports.outline import STEPS, compose
from alm_opt.reports.scenarios import refuse_wrong_keys
from alm_opt.studies.atomic import check_writable, replacing

_Solution = TypeVar("_Solution", bound=Solution)


def write_report(
    problem: Specification,
    solve: Callable[[], _Solution],
    path: str | os.PathLike[str],
    progress: bool | None,
) -> _Solution:
    """Check the path and the scenarios, then `solve` the problem and write the report on that."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"report: found {shown(path)}; give the path of the file to write.")
    match Path(path).suffix.lower():
        case ".html":
            from alm_opt.reports.page import write
        case ".xlsx":
            from alm_opt.reports.workbook import write
        case _:
            raise InputError(f"{path}: a report's name must end in .html or .xlsx.")
    check_writable(path)
    refuse_wrong_keys(problem)
    with progress_bar(STEPS + 2, progress, even=False) as bar:
        with bar.step("Solving and checking"):
            result = solve()
        content = compose(result, bar)
        with bar.step("Writing"), replacing(path) as draft:
            write(content, draft)
    return result
