"""How the figure and the mix move if an asset's return or volatility is other than assumed."""

from dataclasses import replace

from alm_opt.charts import style
from alm_opt.markets.calibration import Changes, Dial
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


def _changes(subject: Subject, market: Changes) -> Changes:
    # The current mix would be evaluated again with each, to no purpose.
    return {"market": market, "unset": [] if subject.current is None else ["strategy.current"]}


def _kept(subject: Subject, dial: Dial) -> list[Cell]:
    constant = (subject.weights == subject.weights[0]).all()
    mix = subject.weights[0] if constant else subject.weights.T
    weights = dict(zip(subject.problem.assets, mix.tolist(), strict=True))
    riskier = dial.riskier(_POINT) if dial.riskier else None
    return [
        ""
        if market is None
        else subject.change_to(attempt(subject.problem, _changes(subject, market), weights))
        for market in (dial.earning(-_POINT), dial.earning(_POINT), riskier)
    ]


def _reoptimised(subject: Subject, place: int) -> list[Cell]:
    dial = subject.market.dial(place)
    lower, higher = (
        attempt(subject.problem, _changes(subject, dial.earning(move)))
        for move in (-_POINT, _POINT)
    )
    shares = [
        ""
        if (weights := result.by_year) is None
        else mix_cells(weights[subject.first_free])[place].marked(result.status == "unproven")
        for result in (lower, subject.result, higher)
    ]
    return [dial.name, *shares, subject.change_to(lower), subject.change_to(higher)]


def _dials(subject: Subject) -> list[Dial]:
    dials = map(subject.market.dial, range(len(subject.problem.assets)))
    return [dial for place, dial in enumerate(dials) if dial.reach or place in subject.held]


def _notes(subject: Subject) -> str:
    notes = []
    if len(subject.held) < len(subject.problem.assets):
        notes.append("An asset that the mix does not hold has no effect, and is left out.")
    notes += [dial.reach for dial in _dials(subject) if dial.reach]
    if subject.market.convention in ("geometric_return", "excess_return"):
        notes.append(
            "Returns are given as compound rates. More volatility at the same compound rate "
            "raises the average return, so it can improve the figure."
        )
    return " ".join(notes)


def _all_kept(subject: Subject) -> list[tuple[str, list[Cell]]]:
    return [(dial.name, _kept(subject, dial)) for dial in _dials(subject)]


def kept_picture(subject: Subject, kept: list[tuple[str, list[Cell]]] | None = None) -> Picture:
    """Return the chart of the changes with the mix kept, computing them unless they are given."""
    return changes_picture(subject, "With the mix kept", kept or _all_kept(subject), _LOOKS)


def section(subject: Subject) -> Section:
    """Return the section on sensitivities."""
    count, kept = len(subject.problem.assets), _all_kept(subject)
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
    if subject.recommends and not subject.slow and count <= _REOPTIMISED:
        when = f" in year {subject.first_free + 1}" if len(subject.layout.first_year) > 1 else ""
        header = ["Asset", "Share if its return is lower", "Share as assumed", "Share if higher"]
        blocks.append(
            Table(
                "With the mix re-optimised",
                [*header, "Change if lower", "Change if higher"],
                [_reoptimised(subject, place) for place in range(count)],
                f"The asset's share of the best mix{when} if its own return is one point lower or "
                f"higher, and the {subject.change_heading[0].lower()}{subject.change_heading[1:]} "
                "that follows. A share that swings widely rests on a fine judgement.",
            )
        )
    return Section("Sensitivity", "If the assumptions are wrong", blocks)
