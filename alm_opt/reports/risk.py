"""Where the fund's risk comes from, and what sudden moves would do."""

import math
from collections.abc import Sequence

from alm_opt.display.charts.bars import BarChart, BarSeries
from alm_opt.model.risks.defaults import CONFIDENCE, credit_assets, default_stresses, growth_assets
from alm_opt.model.risks.kinds import StressTest, ValueAtRisk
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
    share,
    signed,
)
from alm_opt.reports.subject import Subject

#: The most sources of risk that get a bar of their own.
_SOURCES = 8
#: With more of the model's own risks than this, they get a table alone.
_BARS = 16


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


def _in_money(subject: Subject) -> str:
    """Return the sentence on the value at risk of the result's mix and of today's."""
    risk, losses = ValueAtRisk("", CONFIDENCE, None), []
    for answer in (mix.answer for mix in subject.pair):
        loss = float(answer.losses(answer.weights[0], subject.capital).of(risk))
        losses.append(subject.with_unit(money(loss, subject.liabilities)))
    today = f", against {losses[1]} under the current mix" if losses[1:] else ""
    return (
        f"In money, the one-year value at risk at {share(CONFIDENCE)} is {losses[0]}{today}: "
        "the surplus falls by more than that in one year out of 20."
    )


def _sources(subject: Subject) -> list[Content]:
    if not (totals := [100 * each for each in subject.once(funding.ratios_at_risk)]):
        return []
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
        f"least {whole[1][0]} points below its middle outcome. That is the ratio at risk. "
        + _in_money(subject),
        Picture("Where the one-year risk comes from", chart, note),
        ReportTable(axis, header, [[name, *cells] for name, cells in (*rows, whole)], note, []),
    ]


def _stresses(subject: Subject) -> list[Content]:
    register = subject.description.register_of(default_stresses(subject.market), subject.capital)
    tests = [each for each in register.measures.values() if isinstance(each, StressTest)]
    if not tests:
        return []
    sheet, like = subject.balance_sheet(subject.own), subject.liabilities
    mixes = [mix.answer.weights[0] for mix in subject.compared_mixes]
    rows: list[list[Cell]] = [
        ["Today", money(like), *[money(sheet.assets, like), percent(sheet.ratio)] * len(mixes)]
    ]
    changes = []
    for test in tests:
        rows.append([test.name, money(test.liabilities or 0.0, like)])
        ratios = [*map(test.ratio, mixes)]
        for mix, ratio in zip(mixes, ratios, strict=True):
            after = funding.NOTHING_OWED if ratio is None else percent(ratio)
            rows[-1] += [money(test.assets_after(mix), like), after]
        if moves := [signed(100 * (r - sheet.ratio), 1) for r in ratios if r is not None]:
            changes.append((test.name, moves))
    note = "The fund is revalued an instant after the move, with the mix already in place."
    if subject.market.offers:
        note += (
            " So are its swaps and liabilities. A curve moves at all terms alike, unless its "
            "ultimate rate is fixed; an asset with no duration ignores it."
        )
    if len(changes) < len(tests):
        note += " A move that leaves no positive liabilities has no funding ratio, and no bar."
    if credit := credit_assets(subject.market):
        note += (
            f" The spreads are those of {quoted(credit, 8)}; a group called credit chooses those."
        )
    if fallen := growth_assets(subject.market):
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


def _own_risks(subject: Subject) -> list[Content]:
    """Return the risks that the model names, for each mix on the same money."""
    if not subject.result.risks:
        return []
    found = [mix.answer.risks(subject.capital) for mix in subject.compared_mixes]
    names, like = [*map(subject.name_today, subject.compared_mixes)], subject.capital
    rows: list[list[Cell]] = []
    ratios: list[list[Cell]] = []
    bars, above = [], []
    for same in zip(*found, strict=True):
        name, cap = same[0].name, same[0].max
        losses = [money(each.loss, like) for each in same]
        risk = subject.description.register.measures[name]
        rows.append([name, risk.words, "" if cap is None else money(cap, like), *losses])
        # What is left to post would dwarf the losses.
        bars += [] if risk.tests_swaps else [(name, losses)]
        if same[0].ratio is not None:
            ratios.append([name, *(percent(each.ratio or 0.0) for each in same)])
        most = math.inf if cap is None else money(cap, like).as_written
        if over := [mix for mix, loss in zip(names, losses, strict=True) if loss.as_written > most]:
            above.append(f"{quoted([name])} is above its cap under {quoted(over)}.")
    note = "Each is a loss of surplus, for the mix as it is held today. A negative loss is a gain"
    if len(bars) < len(rows):
        note += "; in a collateral test it is what is left after the calls are met"
    header = ["Risk", "What it measures", "Cap", *names]
    table = ReportTable(
        subject.in_money("The loss under each risk"), header, rows, " ".join([f"{note}.", *above])
    )
    blocks: list[Content] = [table.without_empty_columns()]
    if 1 < len(bars) <= _BARS:
        blocks.insert(
            0, Picture("The model's own risks", _bars(subject, bars, subject.in_money("Loss")))
        )
    if ratios:
        blocks.append(
            ReportTable("The funding ratio after each of those stresses", ["Risk", *names], ratios)
        )
    return blocks


def section(subject: Subject) -> Section | None:
    """Return the section on the model's own risks, the sources of risk and the stress tests."""
    blocks = _own_risks(subject)
    if subject.funding is not None:
        blocks += [*_sources(subject), *_stresses(subject)]
    return Section("Risk", "What could go wrong", blocks) if blocks else None
