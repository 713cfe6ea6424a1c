"""A point that meets the hurdles and the goal's own constraint, or the nearest miss."""

from dataclasses import replace

import numpy as np

from alm_opt.maths import Floats, Indices
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.point import Point
from alm_opt.optimisation.search.region import INSIDE, without
from alm_opt.optimisation.search.scan import Scan

#: A demand that is missed by no more than this is met but for rounding.
_ROUNDING = 1e-12
#: How many candidates are tried before giving up.
TRIES = 3


def roomiest(
    local_search: LocalSearch, found: Scan, elastic: Indices | None = None, tries: int = TRIES
) -> Point | None:
    """Return a point that meets the demands, or else the nearest miss that Ipopt finds.

    Only the `elastic` rows may be missed; by default those are all the demands.
    """
    rows = (
        local_search.compiled.demands[local_search.binding_demands()]
        if elastic is None
        else elastic
    )
    dips = found.dips(-found.slack)
    misses = [local_search.point(found.weights[dip]) for dip in dips if found.inside[dip]][:1]
    for start in found.distinct([found.with_risk(dip) for dip in dips])[:tries]:
        misses.append(roomier(local_search, found.weights[start], rows))
        if misses[-1].feasible:
            return misses[-1]
    misses = [point for point in misses if keeps_the_rest(local_search, point, rows)]
    return max(misses, key=local_search.least_slack, default=None)


def roomier(local_search: LocalSearch, weights: Floats, elastic: Indices) -> Point:
    """Return the point near some weights that leaves the most room in the `elastic` rows."""
    compiled = local_search.compiled
    # The goal has no part in this, so its roots are held and their rows are dropped.
    instance = without(local_search.instance, [compiled.rows("goal"), compiled.rows("confidence")])
    held = np.concatenate(compiled.auxiliaries)
    return local_search.on(instance).descend(weights, elastic=elastic, held=held)


def keeps_the_rest(local_search: LocalSearch, point: Point, elastic: Indices) -> bool:
    """Say whether a point keeps the limits, and the demands other than the `elastic` rows."""
    others = local_search.binding_demands()
    others = others[~np.isin(local_search.compiled.demands[others], elastic)]
    met = not others.size or np.all(point.evaluation.slacks()[others] >= -INSIDE)
    return bool(met and local_search.region.contains(point.x, INSIDE))


def feasible_point(local_search: LocalSearch, found: Scan) -> Point | None:
    """Return the best candidate that keeps every row, or any point that does."""
    allowed = np.flatnonzero(found.inside & (found.slack >= -_ROUNDING) & ~np.isnan(found.loss))
    for index in allowed[np.lexsort((found.variance[allowed], found.loss[allowed]))][:TRIES]:
        x = local_search.compiled.placed(
            local_search.formulation.schedule, found.weights[index], local_search.base
        )
        point = local_search.tidy(x)
        if point.feasible:
            return point
    if not local_search.binding_demands().size:
        return None
    nearest = roomiest(local_search, found)
    return replace(nearest, solution=None) if nearest is not None and nearest.feasible else None
