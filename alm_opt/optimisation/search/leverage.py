"""A cap on leverage where no limit bounds short selling. An optimum at it is `unbounded`."""

from dataclasses import replace

import numpy as np

from alm_opt.analytic.formulation import Formulation
from alm_opt.maths import Floats
from alm_opt.nlp.program import Instance
from alm_opt.optimisation.search.region import Region

#: The leverage cap: a weight, a yearly drift or a volatility that no fund could mean.
MAX_WEIGHT, MAX_DRIFT, MAX_VOLATILITY = 1000.0, 2.0, 2.0


def unbounded_weight(formulation: Formulation, region: Region) -> tuple[int, int] | None:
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
        limits = tuple(limit.name for limit in schedule.limits if block in schedule.bound_by(limit))
        for place in np.flatnonzero(~lower) if limits not in seen else ():
            costs = np.zeros(len(region.lower))
            costs[mix[block, place]] = 1.0
            if region.extreme(costs) is np.inf:
                return block, int(place)
        seen.add(limits)
    return None


def with_leverage_cap(formulation: Formulation, region: Region) -> Instance:
    """Return an instance whose free weights, drifts and volatilities stay within the cap."""
    compiled, instance, schedule = region.compiled, region.instance, formulation.schedule
    lower, upper = instance.lower.copy(), instance.upper.copy()
    for columns, cap in (
        (compiled.assets[schedule.free], MAX_WEIGHT),
        (compiled.stages["drift"][schedule.free_stages], MAX_DRIFT),
        (compiled.stages[formulation.parameters.law.root][schedule.free_stages], MAX_VOLATILITY),
    ):
        lower[columns], upper[columns] = np.clip([lower[columns], upper[columns]], -cap, cap)
    return replace(instance, lower=lower, upper=upper)


def leverage_ratio(formulation: Formulation, weights: Floats) -> Floats:
    """Return each set of weights' leverage as a share of the cap."""
    schedule = formulation.schedule
    drift, variance = formulation.parameters.law.stages(schedule.by_stage(weights))[:2]
    risk = np.maximum(abs(drift) / MAX_DRIFT, np.sqrt(abs(variance)) / MAX_VOLATILITY)
    size = abs(weights[..., schedule.free, :]).max(axis=(-1, -2)) / MAX_WEIGHT
    return np.asarray(np.maximum(risk[..., schedule.free_stages].max(axis=-1), size))


def clipped_to_cap(formulation: Formulation, weights: Floats) -> Floats:
    """Return sets of weights with those beyond the cap moved to it, towards the least leveraged."""
    ratios = leverage_ratio(formulation, weights)
    anchor, outside = weights[np.argmin(ratios)], np.flatnonzero(ratios > 1)
    low, high = np.zeros(len(outside)), np.ones(len(outside))
    for _ in range(24):
        middle = (low + high) / 2
        inside = (
            leverage_ratio(
                formulation, anchor + middle[:, None, None] * (weights[outside] - anchor)
            )
            < 1
        )
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    weights = weights.copy()
    weights[outside] = anchor + low[:, None, None] * (weights[outside] - anchor)
    return weights
