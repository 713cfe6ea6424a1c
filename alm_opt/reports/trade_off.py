"""The trade-off: the figure against confidence, or else the efficient frontier."""

from collections.abc import Callable, Sequence
from functools import partial

from scipy.special import ndtri

from alm_opt.base.errors import InputError
from alm_opt.checks.limits import limits_missed
from alm_opt.display.charts.curves import BEST, CHOSEN, CURRENT, ChartLine, LineChart, NonlinearAxis
from alm_opt.display.charts.plotter import Scale, TraceStyle
from alm_opt.optimisation.frontier import efficient_frontier
from alm_opt.optimisation.solution import Solution
from alm_opt.reports.content import (
    Cell,
    Content,
    Picture,
    ReportTable,
    Section,
    is_unproven,
    money,
    share,
    value_of,
)
from alm_opt.reports.markets.view import Changes
from alm_opt.reports.subject import Subject, attempt, figure_of

_LEVELS, _FEW_LEVELS = (0.6, 0.75, 0.9, 0.95, 0.975, 0.99, 0.995), (0.75, 0.9, 0.95, 0.99)
_POINTS, _FEW_POINTS = 11, 5
#: The least distance between two levels, in normal scores, at which their labels do not touch.
_APART = 0.17


def curve_of(
    name: str,
    trace_style: TraceStyle,
    across: Sequence[float],
    cells: Sequence[Cell],
    marked: int | None = None,
) -> ChartLine:
    """Return a line through figures, with a gap for each that is missing."""
    up, unproven = list(map(value_of, cells)), list(map(is_unproven, cells))
    return ChartLine(name, trace_style, across, up, unproven, marked)


def _beyond(subject: Subject) -> str:
    """Return why the current mix may do better than the best, if it may."""
    if not subject.today or not limits_missed(subject.today.answer, subject.schedule):
        return ""
    return " The current mix breaks the limits, so it can lie beyond the grey line."


def _against_confidence(subject: Subject, own: float) -> list[Content]:
    result, problem = subject.result, subject.problem
    usual = _FEW_LEVELS if subject.slow else _LEVELS
    levels = sorted([own, *(each for each in usual if abs(ndtri(each) - ndtri(own)) > _APART)])

    def along(known: Solution, answer: Callable[[Changes], Solution]) -> list[Cell]:
        found = (known if each == own else answer({"goal.confidence": each}) for each in levels)
        return [figure_of(each, result.value) for each in found]

    columns = {}
    if subject.recommends:
        columns["Best mix for each level", BEST] = along(result, partial(attempt, problem))
    for mix, trace_style in zip(subject.pair, (CHOSEN, CURRENT), strict=False):
        columns[mix.name, trace_style] = along(mix.result, mix.under)

    scores, place = ndtri(levels).tolist(), levels.index(own)
    chart = LineChart(
        [
            curve_of(name, trace_style, scores, cells, None if trace_style == BEST else place)
            for (name, trace_style), cells in columns.items()
        ],
        Scale("Confidence", percent=True),
        Scale(subject.metric.heading),
        NonlinearAxis(
            "Confidence (the scale stretches towards certainty)",
            dict(zip(scores, levels, strict=True)),
        ),
    )
    price = subject.outcome.price_of_confidence
    lead = f"More certainty has a price: {price}. This report asks for {share(own)} confidence."
    if subject.recommends:
        lead += " The grey line chooses the best mix afresh at each level; the others keep theirs."
        lead += _beyond(subject)
    if result.hurdles:
        lead += " The hurdles keep their own confidence throughout."
    if subject.question.hurdles_raise and result.hurdles:
        lead += f" Where a line is flat, a hurdle sets the {subject.metric.name.lower()}."
    rows = list(zip(map(share, levels), *columns.values(), strict=True))
    title = f"{subject.metric.heading} at each confidence"
    return [
        lead,
        Picture(
            f"{subject.metric.name} against confidence",
            chart,
            "A large dot marks this report's level.",
            "",
        ),
        ReportTable(title, ["Confidence", *(name for name, _ in columns)], rows),
    ]


def _frontier(subject: Subject) -> list[Content]:
    result = subject.result
    try:
        frame = efficient_frontier(subject.problem, _FEW_POINTS if subject.slow else _POINTS)
    except InputError as error:
        return [f"The efficient frontier could not be drawn. {' '.join(error.problems)}"]
    solved = frame.dropna(subset=["deviation", "mean"])
    points = [
        ("Frontier", deviation, mean, status == "unproven")
        for deviation, mean, status in solved[["deviation", "mean", "status"]].to_numpy()
    ]
    if subject.description.goal.kind.by_moments and not result.hurdles:
        # Such an optimum is on the frontier, and a line drawn past it would leave it stranded.
        points.append(("Frontier", result.deviation, result.mean, False))
        points.sort()
    trace_styles = [CHOSEN, CURRENT][: len(subject.pair)]
    trace_styles += [
        TraceStyle(each.colour, marker="s") for each in subject.compared_mixes[len(trace_styles) :]
    ]
    marks = [
        (name, own.deviation, own.mean, own is result and subject.unproven)
        for name, own, _ in subject.compared_mixes
    ]
    rows: list[tuple[Cell, ...]] = [
        (name, *(money(each or 0.0, result.mean).marked(unproven) for each in (deviation, mean)))
        for name, deviation, mean, unproven in (*marks, *points)
    ]
    line = rows[len(marks) :]
    curves = [
        curve_of("Efficient frontier", BEST, [value_of(r[1]) for r in line], [r[2] for r in line])
    ]
    curves += [
        curve_of(str(row[0]), trace_style, [value_of(row[1])], [row[2]], 0)
        for trace_style, row in zip(trace_styles, rows, strict=False)
    ]
    across = subject.in_money("Risk: standard deviation")
    up = subject.in_money(f"Average {subject.outcome.noun}")
    good = subject.outcome.better
    lead = (
        f"The line shows the best average {subject.outcome.noun} that the limits allow at each "
        f"level of risk. Further left is safer, and {good}."
    )
    if not subject.description.goal.kind.by_moments:
        lead += " The goal weighs risk in its own way, so the best mix for it may lie off the line."
    lead += _beyond(subject)
    missing = len(frame) - len(solved)
    note = "The line runs straight between the points that were solved."
    if missing > 0:
        note += f" {missing} of {len(frame)} points could not be solved and are left out."
    return [
        lead,
        Picture("The efficient frontier", LineChart(curves, Scale(across), Scale(up)), note),
        ReportTable("The efficient frontier", ["Point", across, up], rows, note, page_rows=[]),
    ]


def section(subject: Subject) -> Section | None:
    """Return the section on the trade-off; none for a given mix and a goal with no confidence."""
    if (confidence := subject.description.goal.confidence) is not None:
        return Section("Trade-off", "The trade-off", _against_confidence(subject, confidence))
    return Section("Trade-off", "The trade-off", _frontier(subject)) if subject.recommends else None
