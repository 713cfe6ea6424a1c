"""The two direct tests of a top-up, on its two stages together."""

import numpy as np

from alm_opt.analytic.methods.direct_tests import chance_beyond, conditional_moments
from alm_opt.analytic.top_up.shortfall import ACROSS, WEIGHTS, Shortfall
from alm_opt.checks.claims import QuantileTest
from alm_opt.maths import TINY, Floats
from alm_opt.maths.quadrature import cells_around


def top_up_test(
    shortfall: Shortfall, lower: Shortfall, score: float, amount: float, roots: Floats
) -> QuantileTest:
    """Test an amount at a score. `lower` has lower bounds."""
    along, masses = cells_around(np.clip(lower.roots(amount), -6, 6))
    first, second = (z.ravel() for z in lower.coordinates(along, ACROSS[:, None]))
    grid = np.linspace(-20, 20, 401)
    variance = sum(
        np.exp(np.interp(z, grid, np.log(conditional_moments(total, factor, grid)[1] + TINY)))
        for total, factor, z in zip(
            (lower.assets, lower.owed), lower.factors, (-first, second), strict=True
        )
    )
    beyond = chance_beyond(lower.at(first, second) - amount, variance).reshape(masses.shape)

    # The figure counts each line as covered up to its root, and no further.
    along, cells = cells_around(np.clip(roots, -6, 6))
    covered = (
        shortfall.at(*(z.ravel() for z in shortfall.coordinates(along, ACROSS[:, None]))) <= amount
    )
    miscounted = covered.reshape(along.shape).astype(float) - (along <= roots[:, None])
    error = WEIGHTS @ np.sum(cells * miscounted, axis=1)
    return QuantileTest(
        score, amount, float(error), float(WEIGHTS @ np.sum(masses * beyond, axis=1))
    )
