"""How the figure and the mix move if an asset's return or volatility is other than assumed."""

from dataclasses import replace
from typing import NamedTuple

from alm_opt.display.charts import style
from alm_opt.optimisation.solution import Solution
from alm_opt.reports.allocation import mix_cells
from alm_opt.reports.comparison import CHARTED, changes_picture
from alm_opt.reports.content import (
    Cell,
    Content,
    Picture,
    ReportTable,
    Section,
    quoted,
    value_of,
    visible,
)
from alm_opt.reports.markets.view import Sensitivity
from alm_opt.reports.subject import Subject, attempt

_POINT = 0.01
_LEGEND = (
    ("Return 1 point lower", style.RED),
    ("Return 1 point higher", style.BLUE),
    ("Volatility 1 point higher", style.GREY),
)
#: Beyond this many assets, solving again for each would take too long.
_REOPTIMISED = 20
_PAGE_ROWS = 20


class _Moved(NamedTuple):
    """The result's mix with one asset's return lower and higher, and with more volatility."""

    sensitivity: Sensitivity
    held: bool
    lower: Solution
    higher: Solution
    riskier: Solution | None


def _sensitivities(subject: Subject) -> dict[int, Sensitivity]:
    """Return the estimates that can be moved, by their assets' places.

    A move of the curves is no estimate. What it does to a fund is for the stress tests, and a book
    that opens at its value on the curve would be given another capital.
    """
    valued = subject.schedule.hedges or subject.flows.opens_at_value
    sensitivities = {
        at: subject.market_view.sensitivity(at) for at in range(len(subject.problem.assets))
    }
    return {
        at: each for at, each in sensitivities.items() if each and not (each.reprices and valued)
    }


def _all_moved(subject: Subject) -> list[_Moved]:
    """Move each asset that the result's mix or today's holds."""
    found = []
    for place, sensitivity in _sensitivities(subject).items():
        held = bool(sensitivity.side_effects) or place in subject.held
        if held or (subject.current is not None and subject.current[place]):
            lower, higher = (
                subject.kept({"market": sensitivity.move_return(m)}) for m in (-_POINT, _POINT)
            )
            riskier = None
            if held and sensitivity.move_volatility:
                riskier = subject.kept({"market": sensitivity.move_volatility(_POINT)})
            found.append(_Moved(sensitivity, held, lower, higher, riskier))
    return found


def _reoptimised(subject: Subject, place: int, sensitivity: Sensitivity) -> list[Cell]:
    lower, higher = (
        attempt(subject.problem, {"market": sensitivity.move_return(move)})
        for move in (-_POINT, _POINT)
    )
    shares = [
        ""
        if (weights := result.by_year) is None
        else mix_cells(weights[subject.first_free])[place].marked(result.status == "unproven")
        for result in (lower, subject.result, higher)
    ]
    return [sensitivity.name, *shares, subject.change_to(lower), subject.change_to(higher)]


def _notes(subject: Subject) -> str:
    notes = []
    if len(subject.held) < len(subject.problem.assets):
        notes.append("An asset that the mix does not hold has no effect, and is left out.")
    notes += [
        sensitivity.side_effects
        for sensitivity, *_ in subject.once(_all_moved)
        if sensitivity.side_effects
    ]
    if subject.market.convention in ("geometric_return", "excess_return"):
        notes.append(
            "Returns are given as compound rates. More volatility at the same compound rate "
            "raises the average return, so it can improve the figure."
        )
    return " ".join(notes)


def _all_kept(subject: Subject) -> list[tuple[str, list[Cell]]]:
    return [
        (sensitivity.name, ["" if each is None else subject.change_to(each) for each in moved])
        for sensitivity, held, *moved in subject.once(_all_moved)
        if held
    ]


def on_the_gain(subject: Subject) -> str:
    """Return whether the gain over today's mix outlasts each move of a return; empty if none."""

    def gain(result: Solution, current: Solution) -> float | None:
        if result.value is None or current.value is None:
            return None
        return subject.metric.sense * (current.value - result.value)

    if (today := subject.today) is None:
        return ""
    if subject.change(gain(subject.result, today.result) or 0.0).as_written <= 0:
        return ""
    gains = [
        (found, each.sensitivity.name, way)
        for each in subject.once(_all_moved)
        for result, move, way in ((each.lower, -_POINT, "less"), (each.higher, _POINT, "more"))
        if (found := gain(result, today.under({"market": each.sensitivity.move_return(move)})))
        is not None
    ]
    if not gains:
        return ""
    least, name, way = min(gains)
    if least > 0:
        return (
            f"The gain stays at {subject.size_of(least)} or more "
            "if any one return is off by one point a year."
        )
    return (
        f'The current mix would do better if "{name}" returned one point {way} a year than assumed.'
    )


def kept_picture(subject: Subject) -> Picture | None:
    """Return the chart of the changes with the mix kept, if any estimate bears on it."""
    kept = _all_kept(subject)
    return changes_picture(subject, "With the mix kept", kept, _LEGEND) if kept else None


def _most_moved(subject: Subject) -> tuple[str, float] | None:
    """Return the asset whose lower return moves the figure most, and by how much."""
    kept = _all_kept(subject)
    moved = [(name, value_of(cells[0])) for name, cells in kept if abs(visible(cells[0])) > 0]
    if not moved:
        return None
    name, change = max(moved, key=lambda each: abs(each[1]))
    return name, change / subject.metric.change_scale


def greatest(subject: Subject) -> str:
    """Return a sentence on the return that matters most; empty if none does."""
    if (found := _most_moved(subject)) is None:
        return ""
    name, difference = found
    return (
        f'One point less return a year on "{name}" would '
        f"{'raise' if difference > 0 else 'lower'} the {subject.metric.name.lower()} by "
        f"{subject.size_of(difference)}."
    )


def section(subject: Subject) -> Section | None:
    """Return the section on sensitivities."""
    count, kept = len(subject.problem.assets), _all_kept(subject)
    if (picture := kept_picture(subject)) is None:
        return None
    wide = {
        sensitivity.name: sensitivity.side_effects
        for sensitivity, *_ in subject.once(_all_moved)
        if sensitivity.side_effects
    }
    rest = f"; {quoted([*wide])} moves the others too" if wide else ", with all else unchanged"
    lead = (
        "Returns and volatilities are estimates. Here each is moved by one percentage point, in "
        f"every year{rest}. {greatest(subject)}"
    ).strip()
    if (
        (found := _most_moved(subject))
        and subject.metric.improves(found[1])
        and found[0] not in wide
    ):
        lead += (
            " A lower return can improve the figure where the asset is sold short, or where "
            "it narrows the spread of outcomes, which this goal counts as a gain."
        )
    table = ReportTable(
        f"{subject.metric.change_heading}, with the mix kept",
        ["Asset", *(name for name, _ in _LEGEND)],
        [[name, *cells] for name, cells in kept],
        _notes(subject),
    ).without_empty_columns()
    blocks: list[Content] = [lead, picture, table]
    if len(kept) <= CHARTED:
        # The chart has all these figures.
        picture = picture._replace(note=f"{picture.note} {table.note}".strip())
        blocks[1:] = [picture, replace(table, page_rows=[])]
    elif len(kept) > _PAGE_ROWS:
        elsewhere = f"The workbook has all {len(kept)} holdings. {table.note}".strip()
        blocks[-1:] = [replace(table, page_rows=[]), elsewhere]
    if subject.recommends and not subject.slow and count <= _REOPTIMISED:
        when = f" in year {subject.first_free + 1}" if len(subject.schedule.first_year) > 1 else ""
        change, limited = subject.metric.change_heading, ""
        if not all(limit.is_linear for limit in subject.schedule.risks):
            limited = " This mix keeps the limits on risks, which the kept mix may then miss."
        header = ["Asset", "Share if its return is lower", "Share as assumed", "Share if higher"]
        blocks.append(
            ReportTable(
                "With the mix re-optimised",
                [*header, "Change if lower", "Change if higher"],
                [_reoptimised(subject, *each) for each in _sensitivities(subject).items()],
                f"The asset's share of the best mix{when} if that return is one point lower or "
                f"higher, and the {change[0].lower()}{change[1:]} "
                "that follows. A share that swings widely rests on a fine judgement." + limited,
            )
        )
    return Section("Sensitivity", "If the assumptions are wrong", blocks)
