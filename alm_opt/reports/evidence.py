"""Why the figure can be trusted, or cannot: the simulation, the direct tests and the theorems."""

from scipy.special import ndtri

from alm_opt.checks.claims import LEVEL_TOLERANCE, QuantileTest, are_applied
from alm_opt.reports.content import (
    Cell,
    Content,
    Number,
    ReportTable,
    Section,
    chance,
    percent,
    share,
)
from alm_opt.reports.subject import Subject


def exact_figure(subject: Subject) -> float | None:
    """Return the true figure of a mix whose bound is unproven, if that one stands."""
    if not subject.unproven or not (changes := subject.description.method.kind.more_exact):
        return None
    exact = subject.kept(changes)
    return exact.value if exact.status == "evaluated" else None


def _error(subject: Subject) -> Cell:
    if not (error := subject.result.accuracy):
        return ""
    rounded = float(f"{error * subject.metric.change_scale:.2g}")
    return Number(rounded, subject.metric.format_error(error))


def accuracy(subject: Subject) -> str:
    """Return the standard error of an exact figure, with its unit."""
    return subject.metric.change_with_unit(_error(subject))


def _simulation(subject: Subject) -> ReportTable:
    result, verified, exact = subject.result, subject.verified, subject.once(exact_figure)
    figures = map(subject.figure, (verified.value, verified.low, verified.high))
    own = subject.figure(result.value or 0.0).marked(subject.unproven)
    beside = _error(subject), "" if exact is None else subject.figure(exact)
    header = ["", "By formula", subject.metric.short_change_heading("Its standard error")]
    return ReportTable(
        "The simulated check",
        [*header, "By the exact method", "By simulation", "Range from", "Range to"],
        [[subject.metric.heading, own, *beside, *figures]],
        "The range is the simulation's own margin of error, with 99% confidence. It is not the "
        "range of what may happen to the fund.",
    ).without_empty_columns()


def _tests(subject: Subject) -> ReportTable:
    validity, goal = subject.validity, subject.description.goal
    tolerance, rows = subject.description.method.tolerance, []

    def add(what: str, asked: float, found: float, error: float) -> None:
        test = QuantileTest(float(-ndtri(asked)), 0.0, error, found)
        failed = test.too_risky(tolerance) or not abs(error) <= LEVEL_TOLERANCE
        cells: list[Cell] = [what, chance(asked), chance(found), percent(error, 3)]
        rows.append([*cells, "Failed" if failed else "Passed"])

    if validity.failure_chance is not None and validity.failure_asked is not None:
        what = "The goal" if goal.confidence or goal.kind.at_one_level else "The outcome, at 95%"
        add(what, validity.failure_asked, validity.failure_chance, validity.level_error)
    for name in dict.fromkeys(hurdle.name for hurdle in subject.result.hurdles):
        own = [hurdle for hurdle in subject.result.hurdles if hurdle.name == name]
        found = max(hurdle.failure_chance for hurdle in own)
        error = max((hurdle.level_error for hurdle in own), key=abs)
        add(f'Hurdle "{name}", in its worst year', 1 - own[0].confidence, found, error)
    return ReportTable(
        "Two direct tests",
        ["", "Chance of doing worse, claimed", "Chance found", "Error in the level", "Result"],
        rows,
        "The first test asks how often the outcome is really worse than the formula's figure; that "
        f"may be up to {share(tolerance)} more often than claimed. The second asks whether the "
        f"figure was read at the right level, to within {share(LEVEL_TOLERANCE)}.",
    )


def _theorems(subject: Subject) -> ReportTable:
    rows = [
        [f"Theorem {number}", "Holds" if each.holds else "Does not apply", each.reason]
        for number, each in subject.validity.theorems.items()
    ]
    return ReportTable(
        "The theorems, for the actuary",
        ["Theorem", "Result", "Reason"],
        rows,
        "From Dhaene et al. (2012). A theorem that holds proves that the bound was read at the "
        "right level. One that does not apply proves nothing either way, and the direct tests "
        "decide. Theorems 3 and 6 are the cruder, and often do not apply.",
    )


def section(subject: Subject) -> Section:
    """Return the section on the checks."""
    blocks: list[Content] = [_simulation(subject), _tests(subject)]
    if subject.validity.failure_chance is None:
        lead = (
            "The goal rests on the average and the standard deviation, which are computed exactly, "
            "so it needs no theorem. It was also simulated."
        )
    else:
        method, theorems = subject.description.method.kind, subject.validity.theorems
        lead, covered = method.explanation, are_applied(theorems)
        if method.is_bound:
            blocks.append(_theorems(subject) if covered else next(iter(theorems.values())).reason)
    return Section(
        "Checks",
        "Can the figure be trusted?",
        [lead, *subject.validity.reasons, *blocks],
        appendix=True,
    )
