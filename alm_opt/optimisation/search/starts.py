"""Which of the scanned candidates Ipopt starts from."""

import numpy as np

from alm_opt.maths import Floats
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.scan import Scan, is_regular

#: In the fine scan of a regular constant mix, a local minimum worse by this share cannot win.
_PRUNING_GAP = 0.05
#: The most starts for a constant mix, and for a glide path, whose runs take longer.
_STARTS, _PATH_STARTS = 5, 3


def starts_of(local_search: LocalSearch, found: Scan) -> list[Floats]:
    """Return the weights to start from, the most promising first."""
    regular = is_regular(local_search)
    path = len(local_search.formulation.schedule.free) > 1
    minima = found.local_minima(np.where(found.slack >= 0, found.loss, np.inf))
    if regular and not path and minima:
        best = found.loss[minima[0]]
        minima = [
            minimum for minimum in minima if found.loss[minimum] <= best + _PRUNING_GAP * abs(best)
        ]
    else:
        minima += found.local_minima(found.loss)[:1]
    minima = [found.with_risk(minimum) for minimum in minima]
    if local_search.is_user_model or (
        path and found.variance.any() and not np.all(found.variance > 0)
    ):
        minima[1:1] = _riskier_start(local_search, found)
    chosen = found.distinct(minima or [int(np.argmax(found.inside))])
    starts = [
        found.refined(index) if regular else found.weights[index]
        for index in chosen[: _PATH_STARTS if path else _STARTS]
    ]
    if local_search.is_user_model:
        starts.append(local_search.base[local_search.compiled.mix])
    return starts


def _riskier_start(local_search: LocalSearch, found: Scan) -> list[int]:
    """Return a point well up the frontier: a path may gain from risk where no constant mix does."""
    risky = (found.variance > 0) | (not np.any(found.variance > 0))
    frontier = np.flatnonzero((found.curve == 0) & risky & np.isfinite(found.loss))
    modest = frontier[
        found.variance[frontier] <= np.diag(local_search.formulation.market.covariance).max()
    ]
    return [int(modest[len(modest) * 3 // 4])] if modest.size else []
