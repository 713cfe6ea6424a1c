"""Whether other splits among the government funds are exactly as good as the one found."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from alm_opt.base.errors import in_a_sentence
from alm_opt.checks.answer import Answer
from alm_opt.checks.limits import BINDING, excess, losses_of
from alm_opt.maths import Floats
from alm_opt.model.limits import AppliedLimit

#: The largest trade that is tried, and the least change of a weight that is worth naming.
_LARGEST, _LEAST = 0.1, 0.005


def undetermined_funds(answer: Answer) -> list[str]:
    """Return the funds whose weights in a free mix can move, within the limits, to no effect."""
    schedule, moved = answer.description.schedule, set[int]()
    for block in schedule.free:
        years = np.flatnonzero(schedule.block == block)
        trades = answer.description.market.model.equivalent_trades(years)
        if trades.size:
            limits = [limit for limit in schedule.limits if block in schedule.bound_by(limit)]
            trades = np.pad(trades, ((0, len(schedule.hedges)), (0, 0)))
            moved |= _movable(answer, block, trades, limits)
        if moved:
            break
    return [schedule.assets[at] for at in sorted(moved)]


def _movable(answer: Answer, block: int, trades: Floats, limits: list[AppliedLimit]) -> set[int]:
    """Return the places of a block's weights that some combination of the trades can move."""
    weights, short_selling = answer.weights[block], answer.description.schedule.short_selling
    rows = [] if short_selling else [LinearConstraint(trades, -weights - BINDING)]
    for limit in limits:
        low = limit.bounds.get("min", -np.inf) / limit.scale
        high = limit.bounds.get("max", np.inf) / limit.scale
        if np.any(change := (limit.rows @ trades / limit.scale).round(12)):
            sums = limit.rows @ weights / limit.scale
            rows.append(LinearConstraint(change, low - sums - BINDING, high - sums + BINDING))
    moved: set[int] = set()
    for direction in (sign * row for row in trades if row.any() for sign in (1, -1)):
        found = milp(direction, constraints=rows, bounds=Bounds(-_LARGEST, _LARGEST)).x
        if found is not None and _keeps(answer, limits, weights + trades @ found):
            moved.update(np.flatnonzero(abs(trades @ found) > _LEAST).tolist())
    return moved


def _keeps(answer: Answer, limits: list[AppliedLimit], weights: Floats) -> bool:
    """Say whether weights keep the limits. Not all of them are linear in the trades."""
    return all(
        np.all(
            excess(limit.measured(weights, losses_of(answer)), side, bound)
            <= 100 * BINDING * limit.scale
        )
        for limit in limits
        for side, bound in limit.bounds.items()
    )


def tie_warnings(answer: Answer) -> list[str]:
    """Return a warning if an optimum's split among the government funds is arbitrary."""
    if not (funds := undetermined_funds(answer)):
        return []
    rates = answer.description.market.rates
    remedy = "keep fewer funds, or limit their weights"
    if rates is not None and rates.slope is None:
        remedy = f"add a second factor with market.rates.slope, {remedy}"
    named = in_a_sentence([f'"{name}"' for name in funds])
    return [
        f"The split among {named} is not determined. The model has too few factors to tell them "
        "apart, so a bullet and a barbell with the same exposure give the same figure, and the "
        f"split shown is arbitrary. To choose one, {remedy}."
    ]
