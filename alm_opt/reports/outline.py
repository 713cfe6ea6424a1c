"""The order of a report, and the record of how it was made."""

import platform
from datetime import date
from importlib.metadata import version

import numpy as np

from alm_opt.checks.simulation import SEED
from alm_opt.reports import (
    allocation,
    assumptions,
    evidence,
    headline,
    limits,
    omissions,
    projection,
    scenarios,
    sensitivity,
    trade_off,
    unsolved,
)
from alm_opt.reports.content import Points, Report, Table
from alm_opt.reports.subject import Subject
from alm_opt.solution import Solution
from alm_opt.studies.fingerprint import fingerprint
from alm_opt.version import __version__

_SOLVED = (
    allocation.section,
    trade_off.section,
    projection.assets_section,
    projection.cash_flow_section,
    limits.section,
    scenarios.section,
    sensitivity.section,
    evidence.section,
    assumptions.section,
    omissions.section,
)
_UNSOLVED = (unsolved.section, scenarios.section, projection.cash_flow_section, assumptions.section)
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


def compose(result: Solution) -> Report:
    """Return the content of the report on a result that was verified."""
    subject, solved = Subject(result), result.value is not None
    with np.errstate(all="ignore"):
        first = (headline if solved else unsolved).headline(subject)
        made = [make(subject) for make in (_SOLVED if solved else _UNSOLVED)]
    sections = [
        each._replace(blocks=[b for b in each.blocks if not isinstance(b, Table) or b.rows])
        for each in made
        if each is not None
    ]
    today = date.today()
    kind = "Asset-liability report"
    subtitle = f"{kind}, " * bool(result.problem.title) + f"{today.day} {today:%B %Y}"
    return Report(result.problem.title or kind, subtitle, first, sections, _record(subject))
