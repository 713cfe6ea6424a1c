"""Which limits bind at an optimum, and what a rise of each is worth."""

from dataclasses import replace

import numpy as np

from alm_opt.checks.limits import BINDING
from alm_opt.formulas import Indices
from alm_opt.records import LimitEntry
from alm_opt.search.descent import Descent
from alm_opt.search.hurdle_years import HurdleYears
from alm_opt.search.optimum import optimise
from alm_opt.search.point import Point


def limit_prices(descent: Descent, point: Point, years: HurdleYears) -> list[LimitEntry]:
    """Return each limit's name, whether it binds, and its shadow price in all and by side."""
    instance, entries = descent.instance, []
    sums = descent.program.linear @ point.x
    for name, sides in descent.compiled.limits.items():
        tight = {}
        for side, rows in sides.items():
            bounds = (instance.row_lower if side == "min" else instance.row_upper)[rows]
            if np.any(touching := abs(sums[rows] - bounds) <= BINDING):
                tight[side] = rows[touching]
        rule = next(rule for rule in descent.setup.layout.rules if rule.name == name)
        if len(tight) == 2 and rule.bounds["min"] == rule.bounds["max"]:
            tight = {"exact": np.concatenate([*tight.values()])}
        prices = {side: _price(descent, point, rows, years) for side, rows in tight.items()}
        total = sum(prices.values(), 0.0)
        entries.append(LimitEntry(name=name, binding=bool(tight), shadow_price=total, sides=prices))
    return entries


def _price(descent: Descent, point: Point, rows: Indices, years: HurdleYears) -> float:
    """Return the slope of the figure as the rows' bounds rise."""
    if point.settled:
        return 0.0
    smooth = point.solved and np.all(point.outcome.risk > 0)
    if smooth and point.solution is not None and descent.region.can_follow(point.x, rows, BINDING):
        return float(point.solution.prices[rows].sum() * point.outcome.figure_per_loss()) + 0.0
    # At a degenerate corner the multipliers say little, so move the bounds and look. Where they
    # cannot rise, the slope is the one on the way down.
    for nudge in (descent.nudge, -descent.nudge):
        rise = np.zeros(len(descent.instance.row_lower))
        rise[rows] = nudge
        lower, upper = descent.instance.row_lower + rise, descent.instance.row_upper + rise
        moved = descent.on(replace(descent.instance, row_lower=lower, row_upper=upper))
        if moved.region.extreme() is None:
            continue
        after: Point | None = moved.descend(point.weights, point.x) if smooth else None
        if after is None or not after.solved:
            after = optimise(moved).point
        if after is not None:
            years.add_missed(after.outcome)
            change = after.loss - point.loss
            return (
                float(change * point.outcome.figure_per_loss() / nudge)
                if abs(change) > point.noise
                else 0.0
            )
    return 0.0
