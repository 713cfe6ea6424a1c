"""Which of the scanned candidates Ipopt starts from."""

import numpy as np

from alm_opt.maths import Floats
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.scan import Scan, is_regular

#: The scan of a regular constant mix is fine enough that a dip this far behind cannot win.
_BEHIND = 0.05
#: The most starts for a constant mix, and for a glide path, whose runs take longer.
_STARTS, _PATH_STARTS = 5, 3


def starts_of(local_search: LocalSearch, found: Scan) -> list[Floats]:
    """Return the weights to start from, the most promising first."""
    regular, path = is_regular(local_search), len(local_search.formulation.schedule.free) > 1
    dips = found.dips(np.where(found.slack >= 0, found.loss, np.inf))
    if regular and not path and dips:
        best = found.loss[dips[0]]
        dips = [dip for dip in dips if found.loss[dip] <= best + _BEHIND * abs(best)]
    else:
        dips += found.dips(found.loss)[:1]
    dips = [found.with_risk(dip) for dip in dips]
    if local_search.foreign or (path and found.variance.any() and not np.all(found.variance > 0)):
        dips[1:1] = _bolder(local_search, found)
    chosen = found.distinct(dips or [int(np.argmax(found.inside))])
    starts = [
        found.refined(index) if regular else found.weights[index]
        for index in chosen[: _PATH_STARTS if path else _STARTS]
    ]
    return (
        [*starts, local_search.base[local_search.compiled.mix]] if local_search.foreign else starts
    )


def _bolder(local_search: LocalSearch, found: Scan) -> list[int]:
    """Return a point well up the frontier: a path may gain from risk where no constant mix does."""
    risky = (found.variance > 0) | (not np.any(found.variance > 0))
    frontier = np.flatnonzero((found.curve == 0) & risky & np.isfinite(found.loss))
    modest = frontier[
        found.variance[frontier] <= np.diag(local_search.formulation.market.covariance).max()
    ]
    return [int(modest[len(modest) * 3 // 4])] if modest.size else []
