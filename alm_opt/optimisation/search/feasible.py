"""A point that meets the hurdles and the goal's own constraint, or the nearest miss."""

from dataclasses import replace

import numpy as np

from alm_opt.maths import Floats, Indices
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.point import Point
from alm_opt.optimisation.search.region import INSIDE, without
from alm_opt.optimisation.search.scan import Scan

#: A constraint that is violated by no more than this is met but for rounding.
_ROUNDING = 1e-12
#: How many candidates are tried before giving up.
TRIES = 3


def maximise_slack(
    local_search: LocalSearch, found: Scan, elastic: Indices | None = None, tries: int = TRIES
) -> Point | None:
    """Return a point that meets the nonlinear constraints, or else violates them least.

    Only the `elastic` rows may be violated; by default those are all of them.
    """
    rows = elastic
    if rows is None:
        rows = local_search.compiled.nonlinear_constraints[local_search.enforced_constraints()]
    minima = found.local_minima(-found.slack)
    misses = [
        local_search.point(found.weights[minimum]) for minimum in minima if found.inside[minimum]
    ][:1]
    for start in found.distinct([found.with_risk(minimum) for minimum in minima])[:tries]:
        misses.append(maximise_slack_from(local_search, found.weights[start], rows))
        if misses[-1].feasible:
            return misses[-1]
    misses = [point for point in misses if meets_other_constraints(local_search, point, rows)]
    return max(misses, key=local_search.least_slack, default=None)


def maximise_slack_from(local_search: LocalSearch, weights: Floats, elastic: Indices) -> Point:
    """Return the point near some weights that has the most slack in the `elastic` rows."""
    compiled = local_search.compiled
    # The goal has no part in this, so its roots are fixed and their rows are dropped. So are
    # those of hurdles that only raise its figure.
    raising = [] if local_search.formulation.constraining_hurdles else ["hurdle"]
    instance = without(local_search.instance, map(compiled.rows, ["goal", "confidence", *raising]))
    fixed = np.concatenate(compiled.auxiliaries)
    return local_search.on(instance).minimise(weights, elastic=elastic, fixed=fixed)


def meets_other_constraints(local_search: LocalSearch, point: Point, elastic: Indices) -> bool:
    """Say whether a point keeps the limits, and the constraints other than the `elastic` rows."""
    others = local_search.enforced_constraints()
    others = others[~np.isin(local_search.compiled.nonlinear_constraints[others], elastic)]
    met = not others.size or np.all(point.evaluation.slacks()[others] >= -INSIDE)
    return bool(met and local_search.region.contains(point.x, INSIDE))


def feasible_point(local_search: LocalSearch, found: Scan) -> Point | None:
    """Return the best candidate that keeps every row, or any point that does."""
    allowed = np.flatnonzero(found.inside & (found.slack >= -_ROUNDING) & ~np.isnan(found.loss))
    for index in allowed[np.lexsort((found.variance[allowed], found.loss[allowed]))][:TRIES]:
        x = local_search.compiled.embed(
            local_search.formulation.schedule, found.weights[index], local_search.base
        )
        point = local_search.snapped_point(x)
        if point.feasible:
            return point
    if not local_search.enforced_constraints().size:
        return None
    nearest = maximise_slack(local_search, found)
    return replace(nearest, solution=None) if nearest is not None and nearest.feasible else None
