"""A point that meets the hurdles and the goal's own constraint, or the nearest miss."""

from dataclasses import replace

import numpy as np

from alm_opt.formulas import Floats, Indices
from alm_opt.search.descent import Descent
from alm_opt.search.point import Point
from alm_opt.search.region import INSIDE, without
from alm_opt.search.scan import Scan

#: A demand that is missed by no more than this is met but for rounding.
_ROUNDING = 1e-12
#: How many candidates are tried before giving up.
TRIES = 3


def roomiest(
    descent: Descent, found: Scan, elastic: Indices | None = None, tries: int = TRIES
) -> Point | None:
    """Return a point that meets the demands, or else the nearest miss that Ipopt finds.

    Only the `elastic` rows may be missed; by default those are all the demands.
    """
    rows = descent.compiled.demands[descent.binding_demands()] if elastic is None else elastic
    dips = found.dips(-found.room)
    misses = [descent.point(found.weights[dip]) for dip in dips if found.inside[dip]][:1]
    for start in found.distinct([found.with_risk(dip) for dip in dips])[:tries]:
        misses.append(roomier(descent, found.weights[start], rows))
        if misses[-1].feasible:
            return misses[-1]
    misses = [point for point in misses if keeps_the_rest(descent, point, rows)]
    return max(misses, key=descent.least_room, default=None)


def roomier(descent: Descent, weights: Floats, elastic: Indices) -> Point:
    """Return the point near some weights that leaves the most room in the `elastic` rows."""
    compiled = descent.compiled
    # The goal has no part in this, so its roots are held and their rows are dropped.
    instance = without(descent.instance, [compiled.rows("goal"), compiled.rows("confidence")])
    held = np.concatenate(compiled.unknowns)
    return descent.on(instance).descend(weights, elastic=elastic, held=held)


def keeps_the_rest(descent: Descent, point: Point, elastic: Indices) -> bool:
    """Say whether a point keeps the limits, and the demands other than the `elastic` rows."""
    others = descent.binding_demands()
    others = others[~np.isin(descent.compiled.demands[others], elastic)]
    met = not others.size or np.all(point.outcome.rooms()[others] >= -INSIDE)
    return bool(met and descent.region.contains(point.x, INSIDE))


def feasible_point(descent: Descent, found: Scan) -> Point | None:
    """Return the best candidate that keeps every row, or any point that does."""
    allowed = np.flatnonzero(found.inside & (found.room >= -_ROUNDING) & ~np.isnan(found.loss))
    for index in allowed[np.lexsort((found.variance[allowed], found.loss[allowed]))][:TRIES]:
        x = descent.compiled.placed(descent.setup.layout, found.weights[index], descent.base)
        point = descent.tidy(x)
        if point.feasible:
            return point
    if not descent.binding_demands().size:
        return None
    nearest = roomiest(descent, found)
    return replace(nearest, solution=None) if nearest is not None and nearest.feasible else None
