"""A point that meets the hurdles and the goal's own constraint, or the nearest miss."""

from dataclasses import replace

import numpy as np

from alm_opt.formulas import Indices
from alm_opt.search.descent import Descent, Point
from alm_opt.search.region import INSIDE, without
from alm_opt.search.scan import Scan

#: A demand that is missed by no more than this is met but for rounding.
_ROUNDING = 1e-12
#: How many candidates are tried before giving up.
_TRIES = 3


def roomiest(descent: Descent, found: Scan, elastic: Indices | None = None) -> Point | None:
    """Return a point that meets the demands, or else the nearest miss that Ipopt finds."""
    compiled = descent.compiled
    rows = compiled.demands[descent.binding_demands()] if elastic is None else elastic
    # The goal has no part in this, so its roots are held and their rows are dropped.
    roots = np.concatenate(compiled.unknowns)
    instance = without(descent.instance, [compiled.rows("goal"), compiled.rows("confidence")])
    search, dips = descent.on(instance), found.dips(-found.room)
    misses = [descent.point(found.weights[dip]) for dip in dips if found.inside[dip]][:1]
    for start in found.distinct([found.with_risk(dip) for dip in dips])[:_TRIES]:
        misses.append(search.descend(found.weights[start], elastic=rows, held=roots))
        if misses[-1].feasible:
            return misses[-1]
    misses = [point for point in misses if descent.region.contains(point.x, INSIDE)]
    return max(misses, key=descent.least_room, default=None)


def feasible_point(descent: Descent, found: Scan) -> Point | None:
    """Return the best candidate that keeps every row, or any point that does."""
    allowed = np.flatnonzero(found.inside & (found.room >= -_ROUNDING) & ~np.isnan(found.loss))
    for index in allowed[np.lexsort((found.variance[allowed], found.loss[allowed]))][:_TRIES]:
        x = descent.base.copy()
        x[descent.compiled.mix] = found.weights[index]
        point = descent.tidy(x)
        if point.feasible:
            return point
    if not descent.binding_demands().size:
        return None
    nearest = roomiest(descent, found)
    return replace(nearest, solution=None) if nearest is not None and nearest.feasible else None
