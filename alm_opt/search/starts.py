"""Which of the scanned candidates Ipopt starts from."""

import numpy as np

from alm_opt.formulas import Floats
from alm_opt.search.descent import Descent
from alm_opt.search.scan import Scan, is_regular

#: The scan of a regular constant mix is fine enough that a dip this far behind cannot win.
_BEHIND = 0.05
#: The most starts for a constant mix, and for a glide path, whose runs take longer.
_STARTS, _PATH_STARTS = 5, 3


def starts_of(descent: Descent, found: Scan) -> list[Floats]:
    """Return the weights to start from, the most promising first."""
    regular, path = is_regular(descent), len(descent.setup.layout.free) > 1
    dips = found.dips(np.where(found.room >= 0, found.loss, np.inf))
    if regular and not path and dips:
        best = found.loss[dips[0]]
        dips = [dip for dip in dips if found.loss[dip] <= best + _BEHIND * abs(best)]
    else:
        dips += found.dips(found.loss)[:1]
    dips = [found.with_risk(dip) for dip in dips]
    if descent.foreign or (path and found.variance.any() and not np.all(found.variance > 0)):
        dips[1:1] = _bolder(descent, found)
    chosen = found.distinct(dips or [int(np.argmax(found.inside))])
    starts = [
        found.refined(index) if regular else found.weights[index]
        for index in chosen[: _PATH_STARTS if path else _STARTS]
    ]
    return [*starts, descent.base[descent.compiled.mix]] if descent.foreign else starts


def _bolder(descent: Descent, found: Scan) -> list[int]:
    """Return a point well up the frontier: a path may gain from risk where no constant mix does."""
    risky = (found.variance > 0) | (not np.any(found.variance > 0))
    frontier = np.flatnonzero((found.curve == 0) & risky & np.isfinite(found.loss))
    modest = frontier[found.variance[frontier] <= np.diag(descent.setup.market.covariance).max()]
    return [int(modest[len(modest) * 3 // 4])] if modest.size else []
