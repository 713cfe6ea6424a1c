"""The recommended, current and candidate mixes side by side."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from alm_opt.display.charts.bars import BarChart, BarSeries
from alm_opt.display.charts.panels import Panels
from alm_opt.reports import allocation, funding, position, ranges
from alm_opt.reports.content import (
    Cell,
    Content,
    Picture,
    ReportTable,
    Section,
    fixed,
    money,
    percent,
    quoted,
    value_of,
)
from alm_opt.reports.limits import missed_by
from alm_opt.reports.subject import HELD, ComparedMix, Subject, figure_of


class Measure(NamedTuple):
    """One figure of each mix. One with a short `heading` is in the chart too."""

    name: str
    cells: Sequence[Cell]
    heading: str = ""


def _of_funding(subject: Subject, mixes: Sequence[ComparedMix]) -> list[Measure]:
    """Return how much of the liabilities' risk the mixes cover, and what may become of them."""
    if subject.funding is None:
        return []
    found, today = [], [each.result.funding for each in mixes]
    for risk, key in (("Rate", "rates_covered"), ("Inflation", "inflation_covered")):
        if None not in (shares := [getattr(each, key) for each in today]):
            found.append(Measure(f"{risk} risk covered", [percent(each, 0) for each in shares]))
    outlooks = subject.once(funding.outlooks)[: len(mixes)]
    if falls := [fixed(100 * each) for each in subject.once(funding.ratios_at_risk)[: len(mixes)]]:
        name = "Funding ratio at risk in one year, points"
        found.append(Measure(name, falls, "At risk in a year, points"))
    for year in filter(outlooks[0].__contains__, funding.YEARS):
        chances = [funding.about(each[year].fully_funded) for each in outlooks]
        name = f"Chance of being fully funded in {year} years"
        found.append(Measure(name, chances, f"Fully funded in {year} years"))
    return found


def _fixed_start(subject: Subject) -> str:
    """Return a note on which figures are those of a fixed first year; empty if there is none."""
    if not subject.first_free:
        return ""
    words = "The risk covered and the ratio at risk are those of the fixed mix of year 1."
    return f"{words} {position.later_cover(subject)}".strip()


def outlook(subject: Subject) -> ReportTable | None:
    """Return the funding measures of the result's mix and today's, for the first screen."""
    if not (measures := _of_funding(subject, subject.pair)):
        return None
    header = ["", *map(subject.name_throughout, subject.pair)]
    rows = [[measure.name, *measure.cells] for measure in measures]
    at_risk = funding.AT_RISK if 1 in subject.once(funding.outlooks)[0] else ""
    notes = [at_risk, _fixed_start(subject), funding.same_money(subject, len(subject.pair))]
    return ReportTable("Risk and outlook", header, rows, " ".join(filter(None, notes)))


def _measures(subject: Subject) -> list[Measure]:
    results = [each.result for each in subject.compared_mixes]
    year = subject.market.years_return(subject.mix, subject.first_free)[0]
    returns = [subject.market.years_return(each.mix(year), year) for each in subject.compared_mixes]

    def amounts(values: Sequence[float | None]) -> list[Cell]:
        return [money(math.inf if each is None else each, subject.result.mean) for each in values]

    return [
        Measure(
            f"Expected return in year {year + 1}",
            [percent(each[1], 2) for each in returns],
            "Expected return",
        ),
        Measure(
            "Its standard deviation (volatility)",
            [percent(each[2], 2) for each in returns],
            "" if subject.funding else "Volatility",
        ),
        Measure(
            subject.metric.heading,
            [figure_of(each, subject.result.value) for each in results],
            subject.metric.heading,
        ),
        *_of_funding(subject, subject.compared_mixes),
        Measure(
            subject.in_money(f"Average {subject.outcome.noun}"), amounts([r.mean for r in results])
        ),
        Measure(
            subject.in_money("Its standard deviation"), amounts([r.deviation for r in results])
        ),
    ]


def _picture(subject: Subject, measures: Sequence[Measure]) -> Picture:
    names, panels = [*map(subject.name_throughout, subject.compared_mixes)], []
    for name, cells, heading in measures:
        if heading:
            texts = list(map(str, cells))
            series = BarSeries(
                name, subject.compared_mixes[0].colour, list(map(value_of, cells)), texts
            )
            panels.append(BarChart(names, [series], heading, "%" in "".join(texts)))
    chart = Panels(panels, [each.colour for each in subject.compared_mixes])
    better = "lower" if subject.metric.improves(-1) else "higher"
    note = f"A {better} {subject.metric.name.lower()} is better."
    return Picture("The mixes side by side", chart, f"Each column has its own scale. {note}", note)


def _figures(subject: Subject, measures: Sequence[Measure]) -> ReportTable:
    notes = [
        f"{quoted([each.name])} misses {quoted(missed)}."
        for each in subject.compared_mixes[1:]
        if (missed := missed_by(each.result))
    ]
    shown = {each.name for each in subject.compared_mixes}
    if lost := [each.name for each in subject.result.mixes if each.name not in shown]:
        notes.append(f"The figures of {quoted(lost)} are too large to compute.")
    if subject.funding is not None:
        if subject.schedule.hedges:
            notes.append("The return and its volatility are those of the assets, without swaps.")
        notes.append(_fixed_start(subject))
        notes.append(funding.same_money(subject, len(subject.compared_mixes)))
    notes.append(subject.outcome.explanation)
    notes.append("A standard deviation is the typical distance of an outcome from the average.")
    rows = [[each.name, *each.cells] for each in measures]
    header = ["", *map(subject.name_throughout, subject.compared_mixes)]
    return ReportTable("Key figures", header, rows, " ".join(filter(None, notes)))


def section(subject: Subject) -> Section:
    """Return the section on the mixes."""
    measures, several = _measures(subject), len(subject.compared_mixes) > 1
    if len(subject.problem.assets) == 1 and not several:
        return Section("Outcome", "The outcome", [_figures(subject, measures)])
    blocks: list[Content] = [_picture(subject, measures)] if several else []
    blocks += [_figures(subject, measures), allocation.picture(subject)]
    shown = [row[0] for row in allocation.headline_table(subject).rows]
    blocks += [*allocation.weight_tables(subject), *ranges.blocks(subject, shown)]
    if subject.weights.min() < -HELD:
        blocks.append("A negative share is a short position: the fund borrows that asset.")
    return Section("Allocation", "The mixes compared" if several else "The allocation", blocks)
