"""The normal distribution function in operations that every solver and file format has."""

from functools import cache

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import log_ndtr

from alm_opt.nlp.arrays import Expression

#: The largest score that is fitted. Beyond it a chance is below 1e-19.
_MAX_SCORE = 9.0
#: With these, either tail is right to 1e-7 of itself up to `_MAX_SCORE`, and the log odds keep
#: rising beyond it but level off before their exponential overflows.
_KNEE, _DEGREE = 7.0, 14


@cache
def _log_odds() -> Polynomial:
    """Return P, where the log odds at x are u P(u^2) and u = x / sqrt(knee^2 + x^2)."""
    x = np.linspace(0, _MAX_SCORE, 1001)[1:]
    u = x / np.hypot(_KNEE, x)
    return Polynomial.fit(u**2, (log_ndtr(x) - log_ndtr(-x)) / u, _DEGREE, w=u)


def smooth_ndtr(x: Expression) -> Expression:
    """Return Phi(x) from arithmetic, a square root and exponentials, with no branch."""
    fit = _log_odds()
    offset, scale = fit.mapparms()
    u = x / (_KNEE**2 + x**2).apply(np.sqrt)
    centred = offset + scale * u**2
    series = fit.coef[-1]
    for coefficient in fit.coef[-2::-1]:
        series = centred * series + coefficient
    half = u * series / 2
    above, below = half.apply(np.exp), (-half).apply(np.exp)
    chance: Expression = above / (above + below)
    return chance
