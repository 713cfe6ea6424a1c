"""Which limits bind at an optimum, and what a rise of each is worth."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from alm_opt.base.records import LimitEntry
from alm_opt.checks.limits import BINDING
from alm_opt.maths import Indices
from alm_opt.model.limits import TREND, AppliedLimit
from alm_opt.optimisation.search.hurdle_years import HurdleYears
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.optimum import optimise
from alm_opt.optimisation.search.point import Point


def limit_prices(local_search: LocalSearch, point: Point, years: HurdleYears) -> list[LimitEntry]:
    """Return each limit's name, whether it binds, and its shadow price in all and by side."""
    entries = []
    for limit in local_search.formulation.schedule.limits:
        priced = _linear_prices if limit.is_linear else _nonlinear_prices
        prices = priced(local_search, point, limit, years)
        # The total is for a rise of the bounds, which leaves a trend as it is.
        total = sum((own for side, own in prices.items() if side != TREND or not limit.bounds), 0.0)
        entries.append(
            LimitEntry(name=limit.name, binding=bool(prices), shadow_price=total, sides=prices)
        )
    return entries


def _linear_prices(
    local_search: LocalSearch, point: Point, limit: AppliedLimit, years: HurdleYears
) -> dict[str, float]:
    """Return the derivative of the figure with respect to each bound that binds."""
    instance, sums, tight = local_search.instance, local_search.program.linear @ point.x, {}
    for side, rows in local_search.compiled.limits[limit.name].items():
        bounds = (instance.row_lower if side == "min" else instance.row_upper)[rows]
        if np.any(touching := abs(sums[rows] - bounds) <= BINDING):
            tight[side] = rows[touching]
    if {"min", "max"} <= tight.keys() and limit.bounds["min"] == limit.bounds["max"]:
        tight["exact"] = np.append(tight.pop("min"), tight.pop("max"))

    def raised(rows: Indices, step: float) -> LocalSearch:
        rise = np.zeros(len(instance.row_lower))
        rise[rows] = step
        lower, upper = instance.row_lower + rise, instance.row_upper + rise
        return local_search.on(replace(instance, row_lower=lower, row_upper=upper))

    prices = {}
    for side, rows in tight.items():
        if _is_smooth(point) and local_search.region.can_follow(point.x, rows, BINDING):
            price = _multipliers(point, rows)
        else:
            price = _difference(local_search, point, partial(raised, rows), years)
        prices[side] = price / limit.scale
    return prices


def _nonlinear_prices(
    local_search: LocalSearch, point: Point, limit: AppliedLimit, years: HurdleYears
) -> dict[str, float]:
    """Return the same for a risk whose rows are its slack."""
    rows = local_search.compiled.named.get(limit.name, np.zeros(0, dtype=np.intp))
    own = np.isin(local_search.compiled.nonlinear_constraints, rows)
    tolerance = local_search.formulation.risk_tolerance
    if not np.any(point.evaluation.slacks()[own] <= tolerance):
        return {}

    def raised(step: float) -> LocalSearch:
        return local_search.with_risk_cap(limit.name, limit.bounds["max"] + step * limit.scale)

    # A combination has no gradient at zero.
    smooth = _is_smooth(point) and abs(limit.bounds["max"]) > tolerance * limit.scale
    price = (
        -_multipliers(point, rows) if smooth else _difference(local_search, point, raised, years)
    )
    return {"max": price / limit.scale + 0.0}


def _is_smooth(point: Point) -> bool:
    return bool(point.solved and np.all(point.evaluation.risk > 0) and not point.saturated)


def _multipliers(point: Point, rows: Indices) -> float:
    assert point.solution is not None
    return float(point.solution.prices[rows].sum() * point.evaluation.figure_per_loss()) + 0.0


def _difference(
    local_search: LocalSearch,
    point: Point,
    raised: Callable[[float], LocalSearch],
    years: HurdleYears,
) -> float:
    """Return a finite difference: forward, or backward where the bounds cannot rise.

    At a degenerate corner the multipliers say little.
    """
    if point.saturated:
        return 0.0
    for step in (local_search.difference_step, -local_search.difference_step):
        moved = raised(step)
        if moved.region.extreme() is None:
            continue
        after = moved.minimise(point.weights, point.x) if _is_smooth(point) else None
        if after is None or not after.solved:
            after = optimise(moved).point
        if after is not None:
            years.add_missed(after.evaluation)
            change = after.loss - point.loss
            if abs(change) > point.noise:
                return float(change * point.evaluation.figure_per_loss() / step)
            return 0.0
    return 0.0
