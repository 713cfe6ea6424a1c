"""Where the fund's risk comes from, and what sudden moves would do."""

from collections.abc import Sequence

from alm_opt.display.charts.bars import BarChart, BarSeries
from alm_opt.reports import funding
from alm_opt.reports.content import (
    Cell,
    Content,
    Number,
    Picture,
    ReportTable,
    Section,
    fixed,
    money,
    percent,
    quoted,
    signed,
)
from alm_opt.reports.subject import Subject

#: The most sources of risk that get a bar of their own.
_SOURCES = 8


def _bars(subject: Subject, rows: Sequence[tuple[str, list[Number]]], axis: str) -> BarChart:
    """Return a bar for the result's mix and for today's; they come first in each row."""
    names, figures = zip(*rows, strict=True)
    series = [
        BarSeries(
            subject.name_today(mix),
            mix.colour,
            [cell.value for cell in cells],
            list(map(str, cells)),
        )
        for mix, cells in zip(subject.pair, zip(*figures, strict=True), strict=False)
    ]
    return BarChart(names, series, axis)


def _sources(subject: Subject) -> list[Content]:
    outlooks = subject.once(funding.outlooks)
    if 1 not in outlooks[0]:
        return []
    totals = [100 * each[1].at_risk for each in outlooks]
    factors = subject.market.by_year(1)[1][0]
    shares = [subject.balance_sheet(mix).risk_shares(factors) for mix in subject.compared_mixes]
    rows = [
        (same[0][0], [fixed(part * total) for (_, part), total in zip(same, totals, strict=True)])
        for same in zip(*shares, strict=True)
    ]
    whole, pair = ("Total", list(map(fixed, totals))), len(subject.pair)
    drawn = [row for row in rows if any(cell.as_written for cell in row[1][:pair])]
    if len(drawn) > _SOURCES:
        drawn.sort(key=lambda row: -max(abs(cell.value) for cell in row[1][:pair]))
        rest = zip(*(cells for _, cells in drawn[_SOURCES - 1 :]), strict=True)
        others = [fixed(sum(cell.value for cell in cells)) for cells in rest]
        drawn[_SOURCES - 1 :] = [(f"{len(drawn) - _SOURCES + 1} other sources", others)]
    axis = "Funding ratio at risk in one year, points"
    note = "The sources add up to the total, but for rounding; a negative one offsets the others."
    if subject.market.offers:
        note += " Rates and inflation act on the liabilities, the bonds and the swaps together."
    chart = _bars(subject, [*drawn, whole], axis)
    header = ["Source", *map(subject.name_today, subject.compared_mixes)]
    name = subject.name_today(subject.own).lower()
    return [
        f"In one year out of 20, the funding ratio under the {name} ends at "
        f"least {whole[1][0]} points below its middle outcome. That is the ratio at risk.",
        Picture("Where the one-year risk comes from", chart, note),
        ReportTable(axis, header, [[name, *cells] for name, cells in (*rows, whole)], note, []),
    ]


def _stresses(subject: Subject) -> list[Content]:
    sheets = [subject.balance_sheet(mix) for mix in subject.compared_mixes]
    found = [sheet.stresses() for sheet in sheets]
    if not found[0]:
        return []
    before, like, mixes = sheets[0].ratio, subject.liabilities, len(found)
    rows: list[list[Cell]] = [
        ["Today", money(like), *[money(sheets[0].assets, like), percent(before)] * mixes]
    ]
    changes = []
    for same in zip(*found, strict=True):
        name, owed = same[0].name, same[0].liabilities
        rows.append([name, money(owed, like)])
        for each in same:
            ratio = percent(each.assets / owed) if owed > 0 else funding.NOTHING_OWED
            rows[-1] += [money(each.assets, like), ratio]
        if owed > 0:
            changes.append((name, [signed(100 * (e.assets / owed - before), 1) for e in same]))
    note = "The fund is revalued an instant after the move, with the mix already in place."
    if subject.market.offers:
        note += (
            " So are its swaps and liabilities. A curve moves at all terms alike, unless its "
            "ultimate rate is fixed; an asset with no duration ignores it."
        )
    if len(changes) < len(found[0]):
        note += " A move that leaves no positive liabilities has no funding ratio, and no bar."
    if fallen := found[0][-1].fallen:
        note += f" The fall is in {quoted(fallen, 8)}; a group called growth chooses those."
    header = ["Stress", subject.in_money("Liabilities")]
    for name in map(subject.name_today, subject.compared_mixes):
        header += [f"{name}: assets", f"{name}: ratio"]
    chart = _bars(subject, changes, "Change in the funding ratio, points")
    shown = range(2 + 2 * len(subject.pair))
    return [
        Picture("Stress tests", chart, note),
        ReportTable("The fund after each stress", header, rows, page_columns=shown),
    ]


def section(subject: Subject) -> Section | None:
    """Return the section on the sources of risk and the stress tests."""
    if subject.funding is None:
        return None
    blocks = [*_sources(subject), *_stresses(subject)]
    return Section("Risk", "What could go wrong", blocks) if blocks else None
