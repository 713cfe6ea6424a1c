"""The limits: where the mix stands against each, and what moving one is worth."""

import numpy as np

from alm_opt.base.records import LimitEntry
from alm_opt.checks.limits import judged_sums, limits_missed
from alm_opt.model.hedges import HEDGES
from alm_opt.model.limits import STEP, TREND, TURNOVER, AppliedLimit
from alm_opt.model.schedule import Schedule
from alm_opt.optimisation.solution import Solution
from alm_opt.reports.content import (
    Cell,
    Content,
    Number,
    ReportTable,
    Section,
    money,
    percent,
    plain,
    quoted,
    share,
    span,
)
from alm_opt.reports.subject import Subject

SIDES = {
    "min": "floor",
    "max": "cap",
    "exact": "fixed share",
    TREND: "move allowed against the trend",
}
_SETTINGS = {
    STEP: "largest step",
    TURNOVER: "turnover",
    "strategy.short_selling": "no short selling",
    **{f"strategy.hedge.{name}": f"{label} limit" for name, label in HEDGES.items()},
}


def called(name: str) -> str:
    """Return a limit's name, in words if it is a key of the strategy."""
    return _SETTINGS.get(name, name)


def missed_by(result: Solution) -> list[str]:
    """Return the names of all that is asked of a given mix and that it misses."""
    if (answer := result.answer) is None:
        return []
    limits = limits_missed(answer, result.problem.description.schedule)
    return [*map(called, limits), *answer.missed_hurdles()]


def bound(limit: AppliedLimit, value: float) -> Number:
    """Return a limit's floor or cap, as a percentage if it is a share."""
    return share(value) if limit.is_share else plain(value)


def covers(schedule: Schedule, limit: AppliedLimit) -> str:
    """Return what a limit applies to, in words."""
    if limit.subject is not None:
        return limit.subject
    names = [schedule.names[at] for at in np.flatnonzero(limit.uses)]
    short = len(names) == 1 or len("".join(names)) <= 60
    words = (", ".join(names) or "no assets") if short else f"{len(names)} assets"
    if len(limit.rows) > 1:
        words = "each asset" if len(names) == len(schedule.assets) else f"each of {words}"
    elif not np.isin(limit.rows, (0, 1)).all():
        words = f"a weighted sum of {words}"
    years = range(1, len(schedule.block) + 1)[limit.years]
    return (
        f"{words}, in {span(years[0], years[-1])}"
        if 0 < len(years) < len(schedule.block)
        else words
    )


def _standing(subject: Subject) -> ReportTable:
    schedule, rows = subject.schedule, []
    binding = {entry.name for entry in subject.result.limits if entry.binding}
    missed = limits_missed(subject.own.answer, schedule)
    for limit in schedule.limits:
        sums = judged_sums(subject.own.answer, schedule, limit)[1]
        ends = [float(sums.min()), float(sums.max())] if sums.size else []
        like = max(1.0, limit.scale)
        held: list[Cell] = [
            percent(end) if limit.is_share else money(end, max(abs(end), like)) for end in ends
        ]
        state = "Binds" if limit.name in binding else "Has room"
        if not subject.recommends or subject.result.status == "evaluated":
            state = "Broken" if limit.name in missed else "Met"
        bounds = [
            bound(limit, limit.bounds[s]) if s in limit.bounds else "" for s in ("min", "max")
        ]
        row: list[Cell] = [
            called(limit.name),
            covers(schedule, limit),
            *bounds,
            *(held or ["", ""]),
            (limit.trend or "").capitalize(),
        ]
        rows.append([*row, state if ends else "Not in force"])
    header = [
        "Limit",
        "Applies to",
        "Floor",
        "Cap",
        "Lowest held",
        "Highest held",
        "Trend",
        "State",
    ]
    if all(str(row[4]) == str(row[5]) for row in rows):
        header[5], rows = "Held", [[*row[:4], "", *row[5:]] for row in rows]
    return ReportTable("Where the mix stands", header, rows).without_empty_columns()


def _money_per_chance(subject: Subject) -> float | None:
    """Return the extra capital, or the reduction in the target, that adds one to the probability.

    It is a derivative at the result's own weights. There is none where the chance does not move.
    """
    keys, step = subject.question.money_keys(), 1e-3 * (subject.result.deviation or 0.0)
    if not keys or not step:
        return None
    above, below = (
        subject.kept({key: start + move for key, start in keys.items()}).value
        for move in (step, -step)
    )
    if above is None or below is None or abs(above - below) < 1e-10:
        return None
    return 2 * step / (above - below) * subject.flows.loss_sign


def _move(limit: AppliedLimit, side: str) -> str:
    start = 0.0 if side == TREND else limit.bounds["max" if side == "exact" else side]
    return f"from {bound(limit, start)} to {bound(limit, round(start + limit.step, 12))}"


def _prices(subject: Subject, binding: list[LimitEntry]) -> list[Content]:
    limits = {limit.name: limit for limit in subject.schedule.limits}
    rate = _money_per_chance(subject)
    effects = [
        (limits[each.name], side, price * limits[each.name].step)
        for each in binding
        for side, price in each.sides.items()
    ]
    effects.sort(key=lambda entry: -abs(entry[2]))
    rows: list[list[Cell]] = []
    for limit, side, effect in effects:
        judged = "Better" if subject.metric.improves(effect) else "Worse"
        rows.append(
            [
                called(limit.name),
                f"Raise the {SIDES[side]} {_move(limit, side)}",
                subject.change(effect).marked(subject.unproven),
                "" if rate is None else money(effect * rate, 100 * abs(effects[0][2] * rate)),
                judged if abs(effect) > 1e-11 * abs(subject.result.value or 1.0) else "No effect",
            ]
        )
    same_as = f"Same as {subject.outcome.easing}"
    in_points = all(limit.moves_by_a_point for limit, _, _ in effects)
    table = ReportTable(
        f"What {'one more percentage point' if in_points else 'a small rise'} is worth",
        ["Limit", "Move", subject.metric.change_heading, subject.in_money(same_as), "Which is"],
        rows,
        "Each limit is moved alone, and the mix adjusts. These are rates for a small move, and "
        "cannot be multiplied up to a large one.",
    )
    limit, side, effect = effects[0]
    lead = (
        "A limit binds when the mix is pressed against it. That is so for "
        f"{quoted([called(entry.name) for entry in binding])}."
    )
    if rows[0][-1] != "No effect":
        part = f"the {SIDES[side]} of " if side == TREND else ""
        lead += (
            f' Raising {part}"{called(limit.name)}" {_move(limit, side)} would '
            f"{'raise' if effect > 0 else 'lower'} the {subject.metric.name.lower()} by about "
            f"{subject.size_of(effect)}."
        )
    return [lead, table.without_empty_columns()]


def section(subject: Subject) -> Section | None:
    """Return the section on the limits, if there are any."""
    if not subject.schedule.limits:
        return None
    blocks: list[Content] = []
    priced = all(limit.shadow_price is not None for limit in subject.result.limits)
    if subject.recommends and priced:
        binding = [limit for limit in subject.result.limits if limit.sides]
        loose = "No limit binds: the mix has room under each, so easing one a little gains nothing."
        blocks = _prices(subject, binding) if binding else [loose]
    return Section("Limits", "The limits", [*blocks, _standing(subject)])
