"""The years ahead: the fan of assets with its hurdles, and the cash flows."""

import math
from itertools import groupby

import numpy as np

from alm_opt.charts import style
from alm_opt.charts.plotter import Scale, rounded_out
from alm_opt.charts.timelines import Bar, CashFlows, Fan, Layer
from alm_opt.formulas import Floats
from alm_opt.records import HurdleEntry, reserves_of
from alm_opt.reports.content import (
    Block,
    Cell,
    Picture,
    Section,
    Table,
    chance,
    money,
    plain,
    share,
    span,
)
from alm_opt.reports.subject import Subject

_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
#: The simulation has too few paths for a percentile further out.
_FURTHEST = 0.001
#: The most letters that the names of hurdles may take up in the legend.
_LEGEND = 40
#: The fan stops when this share of the payments is made, unless that saves only a few years.
_PAID, _FEW_YEARS = 0.95, 6


def _by_name(subject: Subject) -> dict[str, list[HurdleEntry]]:
    return {name: list(run) for name, run in groupby(subject.result.hurdles, lambda h: h.name)}


def _start(subject: Subject, opening: float) -> str:
    """Return what the simulated fund starts from, and what it receives on the way."""
    description, top_up = subject.description, subject.description.top_up
    if not subject.owes:
        return ""
    amount = subject.with_unit(money(opening))
    if description.capital is not None:
        words = f"its capital of {subject.with_unit(plain(description.capital))}"
    elif description.sets_reserve:
        words = f"the reserve of {amount}"
    elif subject.in_chance:
        words = f"{amount}, which would just suffice if held in cash"
    else:
        words = f"{amount}, the average present value of the obligations, as no capital is given"
    if top_up is not None:
        added = (top_up.amount or 0.0) if subject.in_chance else subject.result.value or 0.0
        if added:
            move = "receives" if added > 0 else "releases"
            words += f", and {move} {subject.with_unit(money(abs(added)))} {top_up.when}"
    return f" The fund starts from {words}."


def _last_year(subject: Subject) -> float:
    """Return where the fan stops: once nearly all is paid, and every hurdle is past.

    After that a surplus or a deficit only compounds, and would flatten the years that matter.
    """
    paid = subject.problem.plan.payments()[1].cumsum()
    if not subject.problem.plan.liable or not paid[-1]:
        return math.inf
    year = max(
        [int(np.argmax(paid >= _PAID * paid[-1])), *(h.year for h in subject.result.hurdles)]
    )
    return float(year) if year < len(paid) - _FEW_YEARS else math.inf


def _scale(subject: Subject, bands: Floats) -> Scale:
    """Return the fan's axis, which stops short if the far outcomes would flatten the near ones."""
    hurdles = (each.level for each in subject.result.hurdles)
    name, start = subject.in_money("Assets"), max([bands[0, 2], *hurdles])
    if subject.owes and bands[0, 2] > 0:
        ceiling = 2.5 * start
    else:
        ceiling = 1.25 * max(bands[:, 2].max(), 1.5 * max(start, -bands.min()))
    if not abs(bands).max() > (1.5 if subject.owes else 2.2) * ceiling > 0:
        return Scale(name)
    floor = max(min(bands.min(), 0.0), -ceiling / 2)
    return Scale(name, False, *rounded_out(float(floor), float(ceiling)))


def assets_section(subject: Subject) -> Section:
    """Return the section on how the assets may develop."""
    result, evaluation, hurdles = subject.result, subject.result.outcome, _by_name(subject)
    assert evaluation is not None
    asked = [subject.problem.goal.confidence, *(each.confidence for each in result.hurdles)]
    tail = round(1 - max(each or 0.0 for each in asked), 10)
    tails = [tail] if _FURTHEST <= tail < _LEVELS[0] else []
    frame = result.percentiles([*tails, *_LEVELS])
    years, values = frame.index.to_numpy(float), frame.to_numpy()
    named = len(hurdles) <= 2 and len("".join(hurdles)) <= _LEGEND
    groups = hurdles if named else {"Hurdles": list(result.hurdles)}
    drawn = values[years <= _last_year(subject)]
    fan = Fan(
        years[: len(drawn)],
        drawn[:, len(tails) :],
        _scale(subject, drawn[:, len(tails) :]),
        [Bar(name, [h.year for h in own], [h.level for h in own]) for name, own in groups.items()],
        [(f"{share(each)} fall below", drawn[:, 0]) for each in tails],
    )
    lead = (
        f"The assets at each year end under the {subject.mix_name.lower()}, by simulation, after "
        f"the payments due then.{_start(subject, evaluation.opening_capital * subject.setup.unit)}"
    )
    notes = ["One outcome in 20 lies below the light band, and one in 20 above it."]
    notes += ["Red marks are hurdles."] * bool(hurdles)
    notes += ["Outcomes further out run off the chart."] * (fan.scale.high is not None)
    if len(drawn) < len(years):
        notes.append(
            f"The chart stops at year {plain(fan.years[-1])}, by when at least {share(_PAID)} of "
            "the payments are made; the table goes on to the end."
        )
    notes += ["Below zero is a deficit, which grows at the mix's return."] * bool(values.min() < 0)
    stride = style.stride(len(years), 8)
    like = float(abs(values[:, -3]).max())
    table = Table(
        subject.in_money("Assets at the year end"),
        ["Year", *(f"{share(level)} fall below" for level in (*tails, *_LEVELS))],
        [
            [plain(year), *(money(each, like) for each in row)]
            for year, row in zip(years.tolist(), values.tolist(), strict=True)
        ],
        "Simulated, so the last digits are not exact.",
        sorted({*range(stride, len(years) - 1 - stride // 2, stride), len(years) - 1}),
    )
    blocks: list[Block] = [lead, Picture("The range of outcomes", fan, " ".join(notes)), table]
    return Section("Assets", "How the assets may develop", blocks + _hurdles(subject))


def _hurdles(subject: Subject) -> list[Block]:
    result, hurdles = subject.result, _by_name(subject)
    if not hurdles:
        return []

    def cells(own: list[HurdleEntry]) -> list[Cell]:
        worst = min(own, key=lambda each: each.probability)
        reserves = reserves_of(own)
        state = "Has room"
        if any(each.binding for each in own):
            state = "Sets the reserve" if reserves else "Binds"
        if worst.probability < worst.confidence - 1e-6:
            state = "Capital falls short" if reserves else "Missed"
        return [
            worst.name,
            span(own[0].year, own[-1].year).capitalize(),
            plain(worst.level),
            share(worst.confidence),
            chance(worst.probability).marked(subject.unproven),
            subject.figure(max(reserves)).marked(subject.unproven) if reserves else "",
            state,
        ]

    header = ["Hurdle", "When", subject.in_money("Level"), "Chance asked for", "Lowest chance"]
    header += [subject.in_money("Reserve it needs"), "State"]
    note = (
        "A hurdle is a level that the assets must reach in each of its years, taken one at a time."
    )
    if result.verified and result.verified.all_hurdles:
        together = result.verified.all_hurdles.value
        note += (
            f" The simulated chance of clearing every hurdle in every year is {chance(together)}."
            if together < 1
            else " Every simulated path cleared them all."
        )
    if subject.description.sets_reserve and subject.description.capital is not None:
        note += " The chances are from the capital, not from the reserve."
    by_year = [cells([each]) for each in result.hurdles]
    return [
        Table("Hurdles", header, list(map(cells, hurdles.values())), note).without_empty_columns(),
        Table("Hurdles by year", header, by_year, page_rows=[]).without_empty_columns(),
    ]


def cash_flow_section(subject: Subject) -> Section:
    """Return the section on the money paid in and out."""
    plan = subject.description.plan
    flows, (paid_in, paid_out) = plan.flows, plan.payments()
    lead = plan.payments_are.format(opening=subject.with_unit(money(flows.amounts[0])))
    like = float(max(paid_in.sum(), paid_out.sum()))
    totals = [
        f"{subject.with_unit(plain(round(amounts.sum(), money(like).decimals)))} is paid {way}"
        for amounts, way in ((paid_in, "in"), (paid_out, "out"))
        if amounts.any()
    ]
    lead += f", {' and '.join(totals) or 'nothing is paid'}."
    notes = list(subject.result.notes)
    if flows.per_year > 1:
        notes.append(f"A bar adds up the year that {'ends' if subject.owes else 'starts'} there.")
    rows = [
        [plain(at), money(float(paid_in[at]), like / 10), money(float(paid_out[at]), like / 10)]
        for at in range(len(paid_in))
    ]
    header = ["Years from now", subject.in_money("Paid in"), subject.in_money("Paid out")]
    layers = [
        Layer("Paid in", style.BLUE, paid_in),
        Layer("Paid out", style.ORANGE, -paid_out if paid_in.any() else paid_out),
    ]
    chart = CashFlows(layers, subject.in_money("Amount"))
    blocks: list[Block] = [
        lead,
        Picture("Payments by year", chart, " ".join(notes)),
        Table("Payments by year", header, rows, " ".join(notes), page_rows=[]),
    ]
    return Section("Cash flows", "The cash flows", blocks, appendix=True)
