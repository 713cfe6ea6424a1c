"""Roots of functions of a standard normal, and the probabilities between them. Floats only."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from alm_opt.maths import Floats, Values
from alm_opt.maths.factor import OneFactor

#: Beyond this many standard deviations a tail probability underflows.
MAX_SCORE = 38.0
#: The default tolerance of a root.
ROOT_TOLERANCE = 1e-12
_GRID = np.concatenate(
    [np.arange(-MAX_SCORE, -8, 0.5), np.arange(-8, 8, 0.05), np.arange(8, MAX_SCORE, 0.5)]
)
_COARSE = np.array(
    [-MAX_SCORE, -20, -12, -8, -6, *range(-4, 5), 6, 8, 12, 20, MAX_SCORE], dtype=float
)


def relative_gap(factor: OneFactor, target: float) -> Callable[[Values], Values]:
    """Return z -> f(z) - target, divided by its largest term so that it cannot overflow."""
    amounts = np.append(factor.amounts, -target)
    used = amounts != 0
    intercept = np.append(factor.intercept, 0.0)[used] + np.log(abs(amounts[used]))
    slope, signs = np.append(factor.slope, 0.0)[used], np.sign(amounts[used])

    def gap(z: Values) -> Values:
        exponents = intercept + np.multiply.outer(z, slope)
        return np.exp(exponents - exponents.max(axis=-1, keepdims=True, initial=-np.inf)) @ signs

    return gap


def nonpositive_intervals(function: Callable[[Values], Values]) -> tuple[Floats, Floats]:
    """Return the lower and upper ends of the intervals on which a function is not positive."""
    below = function(_GRID) <= 0
    edges = [-np.inf]
    for index in np.flatnonzero(below[1:] != below[:-1]):
        left, right = _GRID[index], _GRID[index + 1]
        at_left, at_right = function(left), function(right)
        if at_left * at_right < 0:
            edges.append(brentq(function, left, right, xtol=1e-13))
        else:
            edges.append(left if abs(at_left) < abs(at_right) else right)
    edges.append(np.inf)
    first = 0 if below[0] else 1
    return np.array(edges[first:-1:2]), np.array(edges[first + 1 :: 2])


def chance_not_positive(function: Callable[[Values], Values]) -> float:
    """Return P(function(Z) <= 0), from all its roots."""
    lower, upper = nonpositive_intervals(function)
    return float(
        np.sum(np.where(lower > 0, ndtr(-lower) - ndtr(-upper), ndtr(upper) - ndtr(lower)))
    )


def bracketed_root(
    function: Callable[[Floats], Floats],
    lower: Floats,
    upper: Floats,
    tolerance: float = ROOT_TOLERANCE,
) -> Floats:
    """Return, element by element, where a rising function crosses zero between two ends.

    Without a crossing the answer is the end nearest to one. This is the Illinois method, which
    keeps the shape of its arrays; SciPy's elementwise solvers drop the finished elements.
    """
    with np.errstate(all="ignore"):
        old, at_old, new, at_new = lower, function(lower), upper, function(upper)
        outside = (at_old > 0) | (at_new <= 0)
        ends = np.where(at_new <= 0, upper, lower)
        done = outside
        for count in range(200):
            done = done | (abs(new - old) <= tolerance * (1 + abs(new))) | (at_new == 0)
            if np.all(done):
                break
            step = new - at_new * (new - old) / (at_new - at_old)
            inside = (step - new) * (step - old) <= 0
            # Bisecting every fourth step bounds the work on strongly nonlinear functions.
            step = np.where(inside & (count % 4 != 3), step, (new + old) / 2)
            step = np.where(done, new, step)
            at_step = function(step)
            sign_changed = (at_step > 0) != (at_new > 0)
            old = np.where(sign_changed, new, old)
            at_old = np.where(sign_changed, at_new, at_old / 2)
            new, at_new = step, at_step
    return np.where(outside, ends, new)


def tabulated(function: Callable[[Values], Floats]) -> Floats:
    """Return a function on the grid of `nearest_root`, along a new first axis."""
    with np.errstate(all="ignore"):
        return np.array([function(z) for z in _COARSE])


def nearest_root(
    function: Callable[[Floats], Floats], table: Floats, tolerance: float = ROOT_TOLERANCE
) -> Floats:
    """Return the crossing of a mostly rising function that is met first on the way from zero."""
    middle, above = len(_COARSE) // 2, ~(table <= 0)
    rising, falling = above[middle + 1 :].copy(), ~above[middle - 1 :: -1]
    rising[-1] = falling[-1] = True
    cell = np.where(above[middle], middle - 1 - falling.argmax(0), middle + rising.argmax(0))
    return bracketed_root(function, _COARSE[cell], _COARSE[cell + 1], tolerance)


def expand_bracket(
    function: Callable[[Floats], Floats], guess: Floats, step: Floats
) -> tuple[Floats, Floats]:
    """Return a bracket around `guess` in which a rising function changes sign, if it does."""
    ends = []
    with np.errstate(all="ignore"):
        for direction in (-1, 1):
            width = step
            for _ in range(40):
                too_narrow = direction * function(guess + direction * width) <= 0
                if not np.any(too_narrow):
                    break
                width = np.where(too_narrow, 4 * width, width)
            ends.append(guess + direction * width)
    return ends[0], ends[1]


def secant(
    function: Callable[[Floats], Floats],
    guess: Floats,
    slope: Floats,
    tolerance: float = ROOT_TOLERANCE,
) -> Floats:
    """Return the root of a rising, nearly linear function, from guesses at it and at the slope.

    It takes a third of the calls of `bracketed_root`, which it falls back on.
    """
    # The exact method's figures are no smoother than this.
    tolerance = max(tolerance, 1e-9)
    with np.errstate(all="ignore"):
        new, at_new, first_slope = np.asarray(guess), function(np.asarray(guess)), slope
        for _ in range(8):
            done = np.logical_not(abs(at_new) > tolerance)
            if np.all(done):
                return np.where(np.isnan(at_new), np.nan, new)
            old, at_old = new, at_new
            new = np.asarray(np.where(done, new, new - at_new / slope))
            at_new = function(new)
            secant_slope = (at_new - at_old) / (new - old)
            slope = np.where(secant_slope > 0, secant_slope, slope)
    return bracketed_root(
        function, *expand_bracket(function, guess, 0.1 / first_slope + 0 * guess), tolerance
    )
