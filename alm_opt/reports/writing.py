"""Writes a report on a problem."""

import os
from pathlib import Path

from alm_opt.base.errors import InputError
from alm_opt.display.progress import progress_bar
from alm_opt.model.keys.section import shown
from alm_opt.problem import Problem
from alm_opt.reports.outline import STEPS, compose
from alm_opt.reports.scenarios import refuse_wrong_keys
from alm_opt.result import Result
from alm_opt.studies.atomic import check_writable, replacing


def report(
    problem: Problem, path: str | os.PathLike[str], *, progress: bool | None = None
) -> Result[Problem]:
    """Solve a problem, check it by simulation, and write a report on it.

    Parameters
    ----------
    problem : Problem
    path : path
        Ends in `.html` for one self-contained page, or `.xlsx` for a workbook.
        An existing file is replaced only by a complete one.
    progress : bool, optional
        Whether to show a bar on standard error; by default only on a terminal.

    Returns
    -------
    Result
        Of the base model. The report is written whatever its status.

    Raises
    ------
    InputError
        Before any solving, for another ending, a place that cannot be written, or a scenario
        with a wrong key.
    """
    if not isinstance(problem, Problem):
        found = type(problem).__name__
        raise InputError(f"report: found a {found}; give a Problem, as alm.load returns one.")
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
            result = problem.solve(verify=True)
        content = compose(result, bar)
        with bar.step("Writing"), replacing(path) as draft:
            write(content, draft)
    return result
