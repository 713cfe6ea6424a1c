"""The order of a report, and the record of how it was made."""

import platform
from collections.abc import Callable
from datetime import date
from importlib.metadata import version

import numpy as np

from alm_opt.base.formatting import day
from alm_opt.base.version import __version__
from alm_opt.display import sentences
from alm_opt.display.progress import SILENT, Progress
from alm_opt.optimisation.solution import Solution
from alm_opt.reports import (
    assets,
    assumptions,
    cash_flows,
    contribution,
    economy,
    evidence,
    funding,
    headline,
    limits,
    mixes,
    omissions,
    position,
    ranges,
    risk,
    scenarios,
    sensitivity,
    trade_off,
    unsolved,
)
from alm_opt.reports.content import Headline, Points, Report, ReportTable, Section
from alm_opt.reports.subject import Subject
from alm_opt.simulation.sampling import SEED
from alm_opt.studies.fingerprint import fingerprint

_Part = Callable[[Subject], Section | None]
#: What is being done while each section is made, and what makes it.
_SOLVED: dict[str, _Part] = {
    "Valuing the liabilities": position.section,
    "Comparing the mixes": mixes.section,
    "Projecting the funding ratio": funding.section,
    "Projecting the assets": assets.section,
    "Stressing the fund": risk.section,
    "Varying the recovery period": contribution.section,
    "Tracing the trade-off": trade_off.section,
    "Pricing the limits": limits.section,
    "Solving the scenarios": scenarios.section,
    "Moving the assumptions": sensitivity.section,
    "Listing what is left out": omissions.section,
    "Adding up the payments": cash_flows.section,
    "Drawing the curves": economy.section,
    "Listing the assumptions": assumptions.section,
    "Listing the checks": evidence.section,
}
_UNSOLVED = (
    unsolved.section,
    scenarios.section,
    cash_flows.section,
    economy.section,
    assumptions.section,
)
#: The steps of `compose`, for a progress bar: the ranges, the sections and the first page.
STEPS = len(_SOLVED) + 2
_LIBRARIES = ("Pyomo", "CasADi", "NumPy", "SciPy")


def _record(subject: Subject) -> Points:
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    software = f"alm-opt {__version__}, Python {platform.python_version()}, {libraries}"
    assert subject.result.solver is not None
    return Points(
        [
            ("Fingerprint of the inputs:", fingerprint(subject.problem)),
            ("Made with:", f"{software}, {subject.result.solver.version}; simulation seed {SEED}."),
        ]
    )


def _made(subject: Subject, bar: Progress) -> tuple[Headline, list[Section | None]]:
    if subject.result.value is None:
        return unsolved.headline(subject), [make(subject) for make in _UNSOLVED]
    with bar.step("Looking for nearly best mixes"):
        subject.once(ranges.nearly_best)
    made = []
    for words, make in _SOLVED.items():
        with bar.step(words):
            made.append(make(subject))
    with bar.step("Testing the gain"):
        return headline.headline(subject), made


def compose(result: Solution, bar: Progress = SILENT) -> Report:
    """Return the content of the report on a result that was verified."""
    subject = Subject(result)
    with np.errstate(all="ignore"):
        first, made = _made(subject, bar)
    sections = [
        each._replace(blocks=[b for b in each.blocks if not isinstance(b, ReportTable) or b.rows])
        for each in made
        if each is not None
    ]
    sections.sort(key=lambda each: each.appendix)
    kind, subtitle = "Asset-liability report", day(date.today())
    if result.problem.title:
        subtitle = f"{kind}, {subtitle}"
    if valued_at := sentences.valued_at(result.problem):
        subtitle += f". {valued_at}"
    return Report(result.problem.title or kind, subtitle, first, sections, _record(subject))
