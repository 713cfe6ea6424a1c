"""How the figure and the mix move if an asset's return or volatility is other than assumed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from alm_opt.charts import style
from alm_opt.markets.listed import CASH
from alm_opt.reports.allocation import mix_cells
from alm_opt.reports.comparison import changes_picture
from alm_opt.reports.content import Block, Cell, Picture, Section, Table, value_of, visible
from alm_opt.reports.subject import Subject, attempt

_POINT = 0.01
_LOOKS = (
    ("Return 1 point lower", style.RED),
    ("Return 1 point higher", style.BLUE),
    ("Volatility 1 point higher", style.GREY),
)
#: Beyond this many assets, solving again for each would take too long.
_REOPTIMISED = 20
_PAGE_ROWS = 20


class _Dial(NamedTuple):
    """An asset, and the changes to the market that move its return or raise its volatility."""

    name: str
    place: int
    earning: Callable[[float], dict[str, Any]]
    riskier: dict[str, Any] | None


def _dial(subject: Subject, place: int) -> _Dial:
    market, asset = subject.market, subject.problem.assets[place]
    stated, rate = float(market.stated_return[place]), market.short_rate
    if place == 0 and rate is not None:
        return _Dial(
            f"{CASH} (the short rate)",
            place,
            lambda move: {"short_rate": {"start": rate.start + move, "mean": rate.mean + move}},
            {"short_rate": {"volatility": rate.volatility + _POINT}},
        )
    if place == 0 and subject.description.market.risk_free is not None:
        return _Dial(asset, place, lambda move: {"risk_free": stated + move}, None)
    volatility = float(market.stated_volatility[place])
    return _Dial(
        asset,
        place,
        lambda move: {market.convention: {asset: stated + move}},
        {"volatility": {asset: volatility + _POINT}} if volatility else None,
    )


def _changes(subject: Subject, market: dict[str, Any]) -> dict[str, Any]:
    # The current mix would be evaluated again with each, to no purpose.
    return {"market": market, "unset": [] if subject.current is None else ["strategy.current"]}


def _kept(subject: Subject, dial: _Dial) -> list[Cell]:
    constant = (subject.weights == subject.weights[0]).all()
    frame: Any = subject.result.weights
    weights = frame.iloc[0] if constant else frame
    return [
        ""
        if market is None
        else subject.change_to(attempt(subject.problem, _changes(subject, market), weights))
        for market in (dial.earning(-_POINT), dial.earning(_POINT), dial.riskier)
    ]


def _reoptimised(subject: Subject, dial: _Dial) -> list[Cell]:
    lower, higher = (
        attempt(subject.problem, _changes(subject, dial.earning(move)))
        for move in (-_POINT, _POINT)
    )
    shares = [
        ""
        if (weights := result._by_year) is None
        else mix_cells(weights[subject.first_free])[dial.place].marked(result.status == "unproven")
        for result in (lower, subject.result, higher)
    ]
    return [dial.name, *shares, subject.change_to(lower), subject.change_to(higher)]


def _notes(subject: Subject) -> str:
    notes = []
    if len(subject.held) < len(subject.problem.assets):
        notes.append("An asset that the mix does not hold has no effect, and is left out.")
    if subject.market.short_rate is not None:
        notes.append("Every asset earns the short rate, so moving it moves them all.")
    if subject.market.convention in ("geometric_return", "excess_return"):
        notes.append(
            "Returns are given as compound rates. More volatility at the same compound rate "
            "raises the average return, so it can improve the figure."
        )
    return " ".join(notes)


def _all_kept(subject: Subject) -> list[tuple[str, list[Cell]]]:
    places = {*subject.held, *([] if subject.market.short_rate is None else [0])}
    dials = (_dial(subject, place) for place in sorted(places))
    return [(dial.name, _kept(subject, dial)) for dial in dials]


def kept_picture(subject: Subject, kept: list[tuple[str, list[Cell]]] | None = None) -> Picture:
    """Return the chart of the changes with the mix kept, computing them unless they are given."""
    return changes_picture(subject, "With the mix kept", kept or _all_kept(subject), _LOOKS)


def section(subject: Subject) -> Section:
    """Return the section on sensitivities."""
    dials = [_dial(subject, place) for place in range(len(subject.problem.assets))]
    kept = _all_kept(subject)
    lead = (
        "Returns and volatilities are estimates. Here each is moved by one percentage point, in "
        "every year, with all else unchanged."
    )
    moved = [(abs(value_of(cells[0])), name, cells[0]) for name, cells in kept]
    if moved := [each for each in moved if abs(visible(each[2])) > 0]:
        _, name, cell = max(moved, key=lambda each: each[0])
        difference = value_of(cell) / (100 if subject.in_chance else 1)
        lead += f' The return of "{name}" matters most: one' if len(kept) > 1 else " One"
        lead += (
            f" point less{' return' * (len(kept) == 1)} would "
            f"{'raise' if difference > 0 else 'lower'} the {subject.name.lower()} by "
            f"{subject.size_of(difference)}."
        )
        if subject.improves(difference):
            lead += (
                " A lower return can improve the figure where the asset is sold short, or where "
                "it narrows the spread of outcomes, which this goal counts as a gain."
            )
    table = Table(
        f"{subject.change_heading}, with the mix kept",
        ["Asset", *(name for name, _ in _LOOKS)],
        [[name, *cells] for name, cells in kept],
        _notes(subject),
    ).without_empty_columns()
    blocks: list[Block] = [lead, kept_picture(subject, kept), table]
    if len(kept) > _PAGE_ROWS:
        elsewhere = f"The workbook has all {len(kept)} holdings. {table.note}".strip()
        blocks[-1:] = [replace(table, page_rows=[]), elsewhere]
    if subject.recommends and not subject.slow and len(dials) <= _REOPTIMISED:
        when = f" in year {subject.first_free + 1}" if len(subject.layout.first_year) > 1 else ""
        header = ["Asset", "Share if its return is lower", "Share as assumed", "Share if higher"]
        blocks.append(
            Table(
                "With the mix re-optimised",
                [*header, "Change if lower", "Change if higher"],
                [_reoptimised(subject, dial) for dial in dials],
                f"The asset's share of the best mix{when} if its own return is one point lower or "
                f"higher, and the {subject.change_heading[0].lower()}{subject.change_heading[1:]} "
                "that follows. A share that swings widely rests on a fine judgement.",
            )
        )
    return Section("Sensitivity", "If the assumptions are wrong", blocks)
