"""Warnings about trends that have no effect, or that the fixed phases break."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from alm_opt.model.description import Description
from alm_opt.model.limits import AppliedLimit
from alm_opt.model.schedule import Schedule

_ROUNDING = 1e-8


def trend_warnings(description: Description) -> Iterator[str]:
    """Yield those warnings, for each limit with a trend."""
    if any(limit.trend for limit in description.limits):
        for limit in description.schedule.limits:
            words = _warning(description, description.schedule, limit) if limit.trend else None
            if words is not None:
                yield f'The trend of the limit "{limit.name}" {words}'


def _warning(description: Description, schedule: Schedule, limit: AppliedLimit) -> str | None:
    years = range(len(schedule.block))[limit.years]
    if not limit.uses[: len(schedule.assets)].any():
        return "has no effect, as it covers no asset, and the hedges are the same in all years."
    if len({*schedule.block[limit.years].tolist()}) < 2:
        if description.strategy.rebalancing == "constant":
            return 'has no effect on a constant mix. For a glide path add rebalancing = "variable".'
        return "has no effect, as one mix is held in all its years. Let those include a review."
    # With no free mix at all, the result says what the given ones miss.
    weights = schedule.given_weights()
    for before, year in pairwise(years if schedule.free else ()):
        pair = schedule.block[[before, year]].tolist()
        moves = limit.against_trend @ (weights[pair[1]] - weights[pair[0]])
        if {*pair} <= schedule.fixed.keys() and np.any(moves > _ROUNDING):
            return f"is broken in year {year + 1}, between two fixed phases. Those stay as given."
    return None
