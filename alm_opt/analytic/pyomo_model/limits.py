"""The linear limits as rows of the Pyomo model."""

import numpy as np
import pyomo.core as pyo

from alm_opt.analytic.pyomo_model.rows import weighted
from alm_opt.model.limits import TREND, AppliedLimit
from alm_opt.model.schedule import Schedule


def add_limits(model: pyo.Block, schedule: Schedule, mixes: list[list[pyo.Var]]) -> None:
    """Add `limit[name, side, year, sum]`, with its `bound[name, side]`."""
    limits = [limit for limit in schedule.limits if limit.is_linear]
    sides = [(limit.name, side) for limit in limits for side in limit.bounds]
    model.bound = pyo.Param(pyo.Any, mutable=True, initialize=dict.fromkeys(sides, 0.0))
    model.limit = pyo.Constraint(pyo.Any)
    for limit in limits:
        bounds = {side: model.bound[limit.name, side] / limit.scale for side in limit.bounds}
        blocks = [
            (int(schedule.first_year[block]), mixes[block]) for block in schedule.bound_by(limit)
        ]
        if limit is schedule.turnover:
            bought = _add_purchases(model, schedule)
            blocks = [(year, bought) for year, _ in blocks]
        for number, row in enumerate(limit.rows / limit.scale, 1):
            places = np.flatnonzero(row).tolist() or [0]
            factors = row[places].tolist()
            for year, mix in blocks:
                used = [mix[place] for place in places]
                body = used[0] if factors == [1.0] else weighted(factors, used)
                for side, bound in bounds.items():
                    ends = (bound, body, None) if side == "min" else (None, body, bound)
                    model.limit[limit.name, side, year, number] = ends
        _add_trend(model, schedule, limit, mixes)


def _add_trend(
    model: pyo.Block, schedule: Schedule, limit: AppliedLimit, mixes: list[list[pyo.Var]]
) -> None:
    """Cap at zero each review's move against the trend. The hedges never move."""
    for year, (earlier, later) in schedule.trend_reviews(limit).items():
        for number, row in enumerate(limit.against_trend[:, : len(schedule.assets)], 1):
            if places := np.flatnonzero(row).tolist():
                used = [mixes[block][place] for block in (later, earlier) for place in places]
                move = weighted([*row[places].tolist(), *(-row[places]).tolist()], used)
                model.limit[limit.name, TREND, year, number] = (None, move, 0.0)


def _add_purchases(model: pyo.Block, schedule: Schedule) -> list[pyo.Var]:
    """Add `bought[asset]`, which is at least the first free weight less the `current` one."""
    model.current = pyo.Param(schedule.assets, mutable=True, initialize=0.0)
    model.bought = pyo.Var(schedule.assets, bounds=(0, None), initialize=0.0)
    model.purchase = pyo.Constraint(pyo.Any)
    for asset in schedule.assets:
        pair = model.mix[schedule.first_free_year, asset], model.bought[asset]
        model.purchase[asset] = (None, weighted((1.0, -1.0), pair), model.current[asset])
    return list(model.bought.values())
