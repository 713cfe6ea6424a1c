"""The recommended, current and candidate mixes side by side."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from alm_opt.charts.bars import Bars, Series
from alm_opt.charts.panels import Panels
from alm_opt.reports import allocation
from alm_opt.reports.content import (
    Block,
    Cell,
    Picture,
    Section,
    Table,
    money,
    percent,
    quoted,
    value_of,
)
from alm_opt.reports.limits import missed_by
from alm_opt.reports.subject import HELD, Subject, figure_of


class Measure(NamedTuple):
    """One figure of each mix. One with a short `heading` is in the chart too."""

    name: str
    cells: Sequence[Cell]
    heading: str = ""


def _measures(subject: Subject) -> list[Measure]:
    results = [each.result for each in subject.contenders]
    year = subject.market.years_return(subject.mix, subject.first_free)[0]
    returns = [subject.market.years_return(each.mix(year), year) for each in subject.contenders]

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
            "Volatility",
        ),
        Measure(
            subject.figure_heading,
            [figure_of(each, subject.result.value) for each in results],
            subject.figure_heading,
        ),
        Measure(subject.in_money(f"Average {subject.outcome}"), amounts([r.mean for r in results])),
        Measure(
            subject.in_money("Its standard deviation"), amounts([r.deviation for r in results])
        ),
    ]


def _picture(subject: Subject, measures: Sequence[Measure]) -> Picture:
    names, panels = [each.name for each in subject.contenders], []
    for name, cells, heading in measures:
        if heading:
            texts = list(map(str, cells))
            series = Series(name, subject.contenders[0].colour, list(map(value_of, cells)), texts)
            panels.append(Bars(names, [series], heading, "%" in "".join(texts)))
    chart = Panels(panels, [each.colour for each in subject.contenders])
    better = "lower" if subject.improves(-1) else "higher"
    note = f"A {better} {subject.name.lower()} is better."
    return Picture("The mixes side by side", chart, f"Each column has its own scale. {note}", note)


def _figures(subject: Subject, measures: Sequence[Measure]) -> Table:
    notes = [
        f"{quoted([each.name])} misses {quoted(missed)}."
        for each in subject.contenders[1:]
        if (missed := missed_by(each.result))
    ]
    if subject.owes:
        notes.append("The present value is the sum needed today, at the returns that a mix earns.")
    notes.append("A standard deviation is the typical distance of an outcome from the average.")
    rows = [[each.name, *each.cells] for each in measures]
    header = ["", *(each.name for each in subject.contenders)]
    return Table("Key figures", header, rows, " ".join(notes))


def section(subject: Subject) -> Section:
    """Return the section on the mixes."""
    measures, several = _measures(subject), len(subject.contenders) > 1
    if len(subject.problem.assets) == 1:
        return Section("Outcome", "The outcome", [_figures(subject, measures)])
    blocks: list[Block] = [_picture(subject, measures)] if several else []
    blocks += [_figures(subject, measures), allocation.picture(subject)]
    blocks += allocation.weight_tables(subject)
    if subject.weights.min() < -HELD:
        blocks.append("A negative share is a short position: the fund borrows that asset.")
    return Section("Allocation", "The mixes compared" if several else "The allocation", blocks)
