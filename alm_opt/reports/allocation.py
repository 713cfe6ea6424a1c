"""The mix or glide path: on the first screen, and in full."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from alm_opt.base.formatting import percentages
from alm_opt.display.charts import style
from alm_opt.display.charts.bars import BarChart, BarSeries
from alm_opt.display.charts.glide_path import GlidePathChart
from alm_opt.maths import Floats
from alm_opt.model.hedges import HEDGES
from alm_opt.optimisation.solution import Solution
from alm_opt.reports import ranges
from alm_opt.reports.content import Cell, Number, Picture, ReportTable, percent, signed, span
from alm_opt.reports.subject import HELD, Subject

_HEADLINE_ROWS, _CHART_ROWS, _PAGE_PERIODS = 12, 16, 6
#: A longer name takes two lines on the first screen, where fewer then fit.
SHORT_NAME, _LONG_ROWS = 28, 8
SWAPS = "A hedge is the share of each payment that is swapped. It takes no money today."


def hedge_rows(results: Sequence[Solution]) -> list[tuple[str, list[Number]]]:
    """Return each result's share of each hedge that one of them has, or could choose."""
    rows = []
    for name, label in HEDGES.items():
        shares = [getattr(each.hedge, name, 0.0) for each in results]
        allowed = (each.problem.description.hedges.get(name, (0, 0))[1] for each in results)
        if any(shares) or any(allowed):
            rows.append((label, list(map(percent, shares))))
    return rows


def mix_cells(weights: Floats) -> list[Number]:
    """Return a whole mix as percentages that add up to 100 as they are written."""
    pairs = zip(weights.tolist(), percentages(weights), strict=True)
    return [Number(weight, f"{shown:,.1f}%") for weight, shown in pairs]


def _total(cells: Sequence[Number]) -> Number:
    """Return a sum of weights that agrees with them as they are written."""
    written = sum(cell.as_written for cell in cells)
    return Number(sum(cell.value for cell in cells), percent(written / 100).digits)


def periods(subject: Subject) -> list[tuple[int, int]]:
    """Return the first and last year of each run of years that hold one mix."""
    rounded = subject.weights.round(9) + 0.0
    runs = groupby(range(len(rounded)), key=lambda year: rounded[year].tobytes())
    return [(years[0] + 1, years[-1] + 1) for years in (list(run) for _, run in runs)]


def _largest(subject: Subject, mixes: Floats, most: int) -> list[tuple[str, list[int]]]:
    """Return at most `most` rows of assets that these mixes hold, the small ones sharing one."""
    size, assets = abs(mixes).max(axis=0), subject.problem.assets
    order = [int(at) for at in np.argsort(-size, kind="stable") if size[at] > HELD]
    own = order if len(order) <= most else order[: most - 1]
    rest = order[len(own) :]
    rows = [(assets[at], [at]) for at in sorted(own, key=lambda at: -abs(mixes[0, at]))]
    if rest:
        rows.append((f"{len(rest)} other assets", rest))
    return rows


def _compared(subject: Subject, most: int) -> list[tuple[str, list[Number]]]:
    """Return the first mix that is chosen, and the current one if there is one, by asset."""
    mixes = [each.mix(subject.first_free) for each in subject.pair]
    columns = [mix_cells(mix) for mix in mixes]
    return [
        (name, [_total([column[at] for at in places]) for column in columns])
        for name, places in _largest(subject, np.array(mixes), most)
    ]


def _headline_rows(subject: Subject) -> int:
    return _LONG_ROWS if max(map(len, subject.problem.assets)) > SHORT_NAME else _HEADLINE_ROWS


def headline_table(subject: Subject) -> ReportTable:
    """Return the mix for the first screen, with its ranges and beside the current one."""
    runs, year, near = periods(subject), subject.first_free + 1, subject.once(ranges.nearly_best)
    hedges = hedge_rows([each.result for each in subject.pair])
    rows: list[list[Cell]] = []
    for name, cells in (*_compared(subject, _headline_rows(subject) - len(hedges)), *hedges):
        row: list[Cell] = [name, cells[0]]
        if near:
            row.append(ranges.in_words(near.get(name)))
        row += cells[1:]
        if len(cells) == 2:
            written = signed(cells[0].as_written - cells[1].as_written, 1).digits
            row.append(Number((cells[0].value - cells[1].value) * 100, written))
        rows.append(row)
    header = ["Asset", "Share"]
    notes = [SWAPS] if hedges else []
    if near:
        header.append("Nearly best")
        notes.append(ranges.meaning(subject))
    if subject.today:
        header += ["Current", "Change, points"]
    if len(runs) == 1:
        if len(subject.problem.assets) > 1:
            notes.insert(0, "Held in every year.")
        return ReportTable(subject.mix_name, header, rows, " ".join(notes))
    when = span(*next(period for period in runs if period[1] >= year))
    note = "The mix changes over the years: see the allocation."
    if year > 1:
        note = (
            f"Until then the mix is fixed by the model, in {span(1, year - 1)}: see the allocation."
        )
    return ReportTable(f"{subject.mix_name}, {when}", header, rows, " ".join([note, *notes]))


def _glide_path(subject: Subject) -> Picture:
    rows = _largest(subject, subject.weights, _CHART_ROWS)
    # The sum of many small holdings would dwarf each of the large ones.
    places = [own[0] for _, own in rows if len(own) == 1]
    path = GlidePathChart([subject.problem.assets[at] for at in places], subject.weights[:, places])
    notes, some = [], ""
    if not path.stacks:
        notes.append(
            "Each strip is one asset's share, all to one scale, with its lowest and highest share "
            "on the right."
        )
    if path.weights.min() < -HELD:
        notes.append("Orange is a short position.")
    if len(places) < len(subject.held):
        some = f"These are the {len(places)} largest of {len(subject.held)} holdings."
    return Picture("The mix, year by year", path, " ".join([*notes, some]).strip(), some)


def picture(subject: Subject) -> Picture:
    """Return the chart of the mix, or of the glide path if the mix changes."""
    if len(periods(subject)) > 1:
        return _glide_path(subject)
    rows = _compared(subject, len(subject.problem.assets))
    note = ""
    if len(rows) > _CHART_ROWS:
        rows = sorted(rows, key=lambda row: -max(abs(cell.value) for cell in row[1]))
        note = f"These are the {_CHART_ROWS} largest of {len(rows)} holdings."
    names, cells = zip(*rows[:_CHART_ROWS], strict=True)
    legend = ((subject.mix_name, style.BLUE), ("Current mix", style.ORANGE))
    series = [
        BarSeries(name, colour, [cell.value for cell in column], list(map(str, column)))
        for (name, colour), column in zip(legend, zip(*cells, strict=True), strict=False)
    ]
    # The first page shows this already.
    return Picture(
        "The mix", BarChart(names, series, "Share of the assets", True), note, on_page=False
    )


def weight_tables(subject: Subject) -> list[ReportTable]:
    """Return the weights of every period by asset, then by group."""
    runs, assets = periods(subject), subject.problem.assets
    mixes = [subject.weights[first - 1] for first, _ in runs]
    header = [span(*period).capitalize() for period in runs]
    shown = sorted({*np.linspace(1, len(runs), _PAGE_PERIODS).round().astype(int).tolist()})
    notes = []
    if len(shown) < len(mixes):
        notes.append("The page shows some of the years; the workbook has all.")
    if len(runs) == 1:
        header = [subject.mix_name]
    for other in subject.compared_mixes[1:]:
        mixes, header = [*mixes, other.mix(0)], [*header, other.name]
        shown.append(len(mixes))
    columns, picked = [mix_cells(mix) for mix in mixes], [0, *shown]
    used = np.flatnonzero(abs(np.array(mixes)).max(axis=0) > HELD).tolist()
    if len(used) < len(assets):
        notes.append("The page leaves out the assets that are never held.")
    rows: list[list[Cell]] = [[name, *(c[at] for c in columns)] for at, name in enumerate(assets)]
    others = [each.result for each in subject.compared_mixes[1:]]
    rows += [[name, *cells] for name, cells in hedge_rows([subject.result] * len(runs) + others)]
    used += range(len(assets), len(rows))
    repeated = len(mixes) == len(subject.pair) and len(used) <= _headline_rows(subject)
    by_asset = ReportTable(
        "Shares by asset",
        ["Asset", *header],
        rows,
        " ".join(notes),
        [] if repeated else used,
        picked,
    )
    universe = subject.market.universe
    groups: list[list[Cell]] = [
        [name, *(percent(float(mix[universe.members(name)].sum())) for mix in mixes)]
        for name, members in universe.groups.items()
        if members
    ]
    note = "A group is rounded by itself, so it can differ a little from the sum of its assets."
    return [
        by_asset,
        ReportTable("Shares by group", ["Group", *header], groups, note, None, picked),
    ]
