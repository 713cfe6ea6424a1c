"""Which limits bind at an optimum, and what a rise of each is worth."""

from dataclasses import replace

import numpy as np

from alm_opt.base.records import LimitEntry
from alm_opt.checks.limits import BINDING
from alm_opt.maths import Indices
from alm_opt.optimisation.search.hurdle_years import HurdleYears
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.optimum import optimise
from alm_opt.optimisation.search.point import Point


def limit_prices(local_search: LocalSearch, point: Point, years: HurdleYears) -> list[LimitEntry]:
    """Return each limit's name, whether it binds, and its shadow price in all and by side."""
    instance, entries = local_search.instance, []
    sums = local_search.program.linear @ point.x
    for name, sides in local_search.compiled.limits.items():
        tight = {}
        for side, rows in sides.items():
            bounds = (instance.row_lower if side == "min" else instance.row_upper)[rows]
            if np.any(touching := abs(sums[rows] - bounds) <= BINDING):
                tight[side] = rows[touching]
        limit = next(
            limit for limit in local_search.formulation.schedule.limits if limit.name == name
        )
        if len(tight) == 2 and limit.bounds["min"] == limit.bounds["max"]:
            tight = {"exact": np.concatenate([*tight.values()])}
        prices = {side: _price(local_search, point, rows, years) for side, rows in tight.items()}
        total = sum(prices.values(), 0.0)
        entries.append(LimitEntry(name=name, binding=bool(tight), shadow_price=total, sides=prices))
    return entries


def _price(local_search: LocalSearch, point: Point, rows: Indices, years: HurdleYears) -> float:
    """Return the derivative of the figure with respect to the rows' bounds."""
    if point.saturated:
        return 0.0
    smooth = point.solved and np.all(point.evaluation.risk > 0)
    if (
        smooth
        and point.solution is not None
        and local_search.region.can_follow(point.x, rows, BINDING)
    ):
        return float(point.solution.prices[rows].sum() * point.evaluation.figure_per_loss()) + 0.0
    # At a degenerate corner the multipliers say little, so take a finite difference: forward,
    # or backward where the bounds cannot rise.
    for step in (local_search.difference_step, -local_search.difference_step):
        rise = np.zeros(len(local_search.instance.row_lower))
        rise[rows] = step
        lower = local_search.instance.row_lower + rise
        upper = local_search.instance.row_upper + rise
        moved = local_search.on(replace(local_search.instance, row_lower=lower, row_upper=upper))
        if moved.region.extreme() is None:
            continue
        after: Point | None = moved.minimise(point.weights, point.x) if smooth else None
        if after is None or not after.solved:
            after = optimise(moved).point
        if after is not None:
            years.add_missed(after.evaluation)
            change = after.loss - point.loss
            if abs(change) > point.noise:
                return float(change * point.evaluation.figure_per_loss() / step)
            return 0.0
    return 0.0
