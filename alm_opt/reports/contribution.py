"""The contribution against the length of the period over which it is paid."""

from alm_opt.display.charts.curves import CHOSEN, CURRENT, LineChart
from alm_opt.display.charts.plotter import Scale
from alm_opt.optimisation.solution import Solution
from alm_opt.reports.content import (
    Cell,
    Content,
    Picture,
    ReportTable,
    Section,
    money,
    plain,
    share,
    value_of,
)
from alm_opt.reports.subject import Subject, figure_of
from alm_opt.reports.trade_off import curve_of

_LENGTHS = (3, 5, 10, 15, 20, 30)


def _total(result: Solution) -> Cell:
    description = result.problem.description
    if result.value is None or description.injection is None:
        return ""
    total = money(result.value * float(description.injection.paid(description.flows).sum()))
    return total.marked(result.status == "unproven")


def section(subject: Subject) -> Section | None:
    """Return the section on the recovery period, if a contribution is solved for."""
    if (contribution := subject.description.contribution) is None:
        return None
    first, last = contribution.years
    own, longest = last - first + 1, subject.problem.years - first + 1
    lengths = sorted({own, *(min(each, longest) for each in _LENGTHS)})
    found = [
        [
            mix.result
            if each == own
            else mix.under({"contribution.years": [first, first + each - 1]})
            for each in lengths
        ]
        for mix in subject.pair
    ]
    columns = [[figure_of(each, subject.result.value) for each in column] for column in found]
    curves = [
        curve_of(mix.name, trace_style, lengths, cells, lengths.index(own))
        for mix, trace_style, cells in zip(subject.pair, (CHOSEN, CURRENT), columns, strict=False)
    ]
    across = "Years of contributions"
    chart = LineChart(
        curves, Scale(across, low=0), Scale(subject.in_money("Contribution a year")), height=2.3
    )
    lead = (
        f"The yearly amount that gives {share(subject.problem.goal.confidence or 0.0)} confidence, "
        f"if it is paid from year {first} for a shorter or a longer time."
    )
    if contribution.growth:
        lead += f" It is that of the first year, and grows by {share(contribution.growth)} a year."
    if subject.recommends:
        lead += " The mix is kept; one chosen for another period could need a little less."
    if any(value_of(cell) < 0 for cell in columns[0]):
        lead += " Below zero, this goal needs no contribution."
    if subject.result.hurdles:
        lead += " Where a line is flat, a hurdle sets the amount."
    header = [across, *(mix.name for mix in subject.pair), f"In all, {subject.mix_name.lower()}"]
    rows = list(zip(map(plain, lengths), *columns, map(_total, found[0]), strict=True))
    blocks: list[Content] = [
        lead,
        Picture(
            "Contribution against the period", chart, "A large dot marks this report's period.", ""
        ),
        ReportTable(
            f"{subject.metric.heading} for each period", header, rows, "Totals are not discounted."
        ),
    ]
    return Section("Contribution", "The recovery period", blocks)
