"""Short selling that no limit holds in: how far the search goes before it says `unbounded`."""

from dataclasses import replace

import numpy as np

from alm_opt.analytic.formulation import Formulation
from alm_opt.maths import Floats
from alm_opt.nlp.program import Instance
from alm_opt.optimisation.search.region import Region

#: The edge: a weight, a yearly drift or a volatility that no fund could mean.
WEIGHT, DRIFT, VOLATILITY = 1000.0, 2.0, 2.0


def open_weight(formulation: Formulation, region: Region) -> tuple[int, int] | None:
    """Return the block and asset of a weight that the limits leave unbounded, if there is one."""
    schedule, mix, seen = formulation.schedule, region.compiled.assets, set()
    for block in schedule.free if schedule.short_selling and mix.shape[1] > 1 else ():
        lower, upper = np.isfinite(region.lower[mix[block]]), np.isfinite(region.upper[mix[block]])
        # Weights add up to one, so floors on all of them cap each, and the other way round.
        if lower.all() or upper.all():
            continue
        unlimited = not (schedule.steps or (lower | upper).any())
        if unlimited and len(region.compiled.block_rows[block][0]) == 1:
            return block, 0
        limits = tuple(rule.name for rule in schedule.limits if block in schedule.bound_by(rule))
        for place in np.flatnonzero(~lower) if limits not in seen else ():
            costs = np.zeros(len(region.lower))
            costs[mix[block, place]] = 1.0
            if region.extreme(costs) is np.inf:
                return block, int(place)
        seen.add(limits)
    return None


def fenced(formulation: Formulation, region: Region) -> Instance:
    """Return an instance whose free weights, drifts and volatilities stay within the edge."""
    compiled, instance, schedule = region.compiled, region.instance, formulation.schedule
    lower, upper = instance.lower.copy(), instance.upper.copy()
    for columns, edge in (
        (compiled.assets[schedule.free], WEIGHT),
        (compiled.stages["drift"][schedule.free_stages], DRIFT),
        (compiled.stages[formulation.parameters.law.root][schedule.free_stages], VOLATILITY),
    ):
        lower[columns], upper[columns] = np.clip([lower[columns], upper[columns]], -edge, edge)
    return replace(instance, lower=lower, upper=upper)


def reach(formulation: Formulation, weights: Floats) -> Floats:
    """Return how far each set of weights goes towards the edge, which is at 1."""
    schedule = formulation.schedule
    drift, variance = formulation.parameters.law.stages(schedule.by_stage(weights))[:2]
    risk = np.maximum(abs(drift) / DRIFT, np.sqrt(abs(variance)) / VOLATILITY)
    size = abs(weights[..., schedule.free, :]).max(axis=(-1, -2)) / WEIGHT
    return np.asarray(np.maximum(risk[..., schedule.free_stages].max(axis=-1), size))


def drawn_in(formulation: Formulation, weights: Floats) -> Floats:
    """Return sets of weights with those beyond the edge drawn in to it, towards the mildest."""
    far = reach(formulation, weights)
    anchor, outside = weights[np.argmin(far)], np.flatnonzero(far > 1)
    low, high = np.zeros(len(outside)), np.ones(len(outside))
    for _ in range(24):
        middle = (low + high) / 2
        inside = (
            reach(formulation, anchor + middle[:, None, None] * (weights[outside] - anchor)) < 1
        )
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    weights = weights.copy()
    weights[outside] = anchor + low[:, None, None] * (weights[outside] - anchor)
    return weights
