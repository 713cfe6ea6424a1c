"""The true distribution of a sum by line sampling, a form of conditional Monte Carlo.

Each line runs along the important direction, z, through one quasi-random point of the other
normals. On a line the sum is a one-factor function, as the bounds are, so its roots give the
probability of failure in closed form. The sum is tabulated on a grid of z by one matrix product,
and the roots are interpolated. A higher sum is worse.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from alm_opt.maths import TINY, Floats, Indices
from alm_opt.maths.draws import REPLICATES, Draws
from alm_opt.maths.roots import MAX_SCORE
from alm_opt.maths.rotation import BasisGradient, RotatedBasis

#: The most that the logarithm of a term changes in a step of the grid: cubics then err by 1e-5.
_MAX_LOG_STEP = 0.15
_MIN_STEP, _MAX_STEP = 0.04, 0.3
#: Lines that are worked on at a time, to keep the arrays small.
_CHUNK = 4096
#: A quantile is found once its score is this near.
_SCORE_TOLERANCE = 1e-10
#: The floor on the derivative at a root, as a share of their geometric mean. A line nearly tangent
#: to the threshold has an unbounded density, which would dominate a quantile's gradient and hide
#: its standard error.
_DERIVATIVE_FLOOR = 0.05
#: Where deaths give the distribution atoms, the quantile's derivative in the score is a central
#: difference with this step.
_DIFFERENCE_STEP = 0.1


@dataclass(frozen=True)
class LineEstimate:
    """A figure, with each replicate's estimate of it, and a function that gives its gradient.

    A quantile also has its normal `score`, each replicate's estimate of its level (`chances`), and
    its derivative in the score. With `given`, the value was an input and the level is the estimate.
    """

    value: float
    replicates: Floats
    basis: RotatedBasis
    gradient: Callable[[], BasisGradient]
    score: float = 0.0
    chances: Floats | None = None
    quantile_derivative: float = 0.0
    given: bool = False

    @property
    def error(self) -> float:
        """The standard error of the value."""
        return standard_error(self.replicates)


def standard_error(replicates: Floats) -> float:
    """Return the standard error of the mean of independent estimates."""
    return float(np.std(replicates, ddof=1) / np.sqrt(len(replicates)))


def _density(z: Floats | float) -> Floats:
    return np.asarray(np.exp(-np.square(z) / 2) / np.sqrt(2 * np.pi))


def _fill_nan(values: Floats, otherwise: Floats | float) -> Floats:
    """Return the values, with each NaN from an overflow replaced."""
    return np.where(np.isnan(values), otherwise, values)


class _Roots(NamedTuple):
    """Where lines cross a threshold. The sum's `derivative` in z is negative at a downcrossing."""

    line: Indices
    z: Floats
    derivative: Floats
    #: The lines that start above it.
    above: Indices


class LineSampler:
    """Estimates a sum's risk measures from its values on each line at evenly spaced `nodes`."""

    def __init__(self, basis: RotatedBasis, draws: Draws, nodes: Floats) -> None:
        self.basis, self.draws, self.nodes = basis, draws, nodes
        self._first_loadings, self._other_loadings = basis.loadings[0], basis.loadings[1:]
        self._intercept = basis.log_growth - np.sum(self._other_loadings**2, axis=0) / 2
        self._growth_at_nodes = np.exp(
            np.outer(self._first_loadings, nodes) - self._first_loadings[:, None] ** 2 / 2
        )
        self._count = len(draws.weights)
        self._replicate = np.arange(self._count) * REPLICATES // self._count
        self.table = np.empty((self._count, len(nodes)))
        used = np.flatnonzero((basis.amounts != 0) | (draws.flows is not None))
        for part in _chunks(self._count):
            terms = self._amounts(part)[..., used] * self._growth(part, used)
            self.table[part] = terms @ self._growth_at_nodes[used]

    @staticmethod
    def grid(basis: RotatedBasis, max_score: float) -> Floats:
        """Return nodes that span every root that matters, for chances down to Phi(-max_score)."""
        max_loading = np.max(abs(basis.loadings[0]), where=basis.amounts != 0, initial=TINY)
        step = float(np.clip(np.nan_to_num(_MAX_LOG_STEP / max_loading), _MIN_STEP, _MAX_STEP))
        count = int(np.sqrt(max_score**2 + 32) / step) + 2
        return step * np.arange(-count, count + 1.0)

    def _amounts(self, lines: slice | Indices) -> Floats:
        flows = self.draws.flows
        return self.basis.amounts if flows is None else self.basis.amounts + flows[lines]

    def _growth(self, lines: slice | Indices, terms: slice | Indices = slice(None)) -> Floats:
        """Return the mean of each exp(Z) on some lines."""
        logs: Floats = self.draws.normals[lines] @ self._other_loadings[:, terms]
        logs += self._intercept[terms]
        return np.exp(logs, out=logs)

    def _roots(self, threshold: float) -> _Roots:
        count, cells = len(self.nodes), self.table.ravel()
        within = cells <= threshold
        places = np.flatnonzero(within[1:] != within[:-1])
        places = places[places % count < count - 1]
        line, cell = np.divmod(places, count)
        first = np.clip(cell - 1, 0, count - 4)
        offset, left_gap = cell - first, cells[places] - threshold
        residuals = cells[(places - offset) + np.arange(4)[:, None]] - threshold
        chord = cells[places + 1] - cells[places]
        # Newton's method on the cubic through four nodes, from the secant's root.
        at, (c0, c1, c2, c3) = offset + _fill_nan(-left_gap / chord, 0.5), _CUBIC @ residuals
        for _ in range(3):
            derivative = c1 + at * (2 * c2 + 3 * c3 * at)
            derivative = np.where(derivative * chord > 0, derivative, chord)
            newton_step = (c0 + at * (c1 + at * (c2 + at * c3))) / derivative
            at = np.minimum(np.maximum(at - _fill_nan(newton_step, 0.0), offset), offset + 1)
        step = self.nodes[1] - self.nodes[0]
        derivative = _fill_nan(derivative, np.where(within[places], np.inf, -np.inf))
        return _Roots(
            line, self.nodes[first] + at * step, derivative / step, np.flatnonzero(~within[::count])
        )

    def _by_replicate(self, lines: Indices, values: Floats | float) -> Floats:
        weighted = self.draws.weights[lines] * values
        return np.bincount(self._replicate[lines], weighted, REPLICATES).astype(float)

    def _failure_probabilities(self, roots: _Roots) -> Floats:
        """Return each replicate's chance of failure."""
        beyond = self._by_replicate(roots.line, np.sign(roots.derivative) * ndtr(-roots.z))
        return beyond + self._by_replicate(roots.above, 1.0)

    def _root_densities(self, roots: _Roots) -> Floats:
        """Return each root's contribution to the density of the sum."""
        chances = self.draws.weights[roots.line] * _density(roots.z)
        derivatives = abs(roots.derivative)
        logs = np.log(np.clip(derivatives, TINY, 1 / TINY))
        floor = _DERIVATIVE_FLOOR * np.exp(chances @ logs / (chances.sum() + TINY))
        return np.asarray(chances / np.maximum(derivatives, floor) / REPLICATES)

    def _score(self, roots: _Roots) -> float:
        failure = np.clip(self._failure_probabilities(roots).mean(), 0, 1)
        return float(np.clip(-ndtri(failure), -MAX_SCORE, MAX_SCORE))

    @cached_property
    def _range(self) -> tuple[float, float]:
        return float(np.fmin.reduce(self.table, None)), float(np.fmax.reduce(self.table, None))

    def _solve_quantile(
        self, score: float, tolerance: float = _SCORE_TOLERANCE
    ) -> tuple[float, _Roots]:
        """Return the quantile and its roots, by Newton's method within a shrinking bracket."""
        at = int(np.clip(np.searchsorted(self.nodes, score), 0, len(self.nodes) - 1))
        low, high = self._range
        threshold, last_step = float(np.median(self.table[:, at])), np.inf
        for _ in range(200):
            roots = self._roots(threshold)
            found = self._score(roots)
            low, high = (threshold, high) if found < score else (low, threshold)
            if abs(found - score) <= tolerance or not high - low > 1e-13 * self.basis.size:
                break
            step = (score - found) * _density(found) / (self._root_densities(roots).sum() + TINY)
            if not (low < threshold + step < high and 0 < abs(step) < last_step):
                step = self._midpoint(low, high) - threshold
            threshold, last_step = threshold + float(step), abs(step)
        return threshold, roots

    def _midpoint(self, low: float, high: float) -> float:
        """Return the middle of a bracket, on a scale that copes with ends of any size."""
        unit = self.basis.size + TINY
        return float(unit * np.sinh(np.mean(np.arcsinh(np.array([low, high]) / unit))))

    def _quantile_estimate(self, threshold: float, score: float, roots: _Roots) -> LineEstimate:
        density, chances = self._root_densities(roots).sum(), self._failure_probabilities(roots)
        if self.draws.flows is None and density > 0:
            quantile_derivative = float(_density(score) / density)
        else:
            below, above = (
                self._solve_quantile(score + at, _DIFFERENCE_STEP / 100)[0]
                for at in (-_DIFFERENCE_STEP, _DIFFERENCE_STEP)
            )
            quantile_derivative = (above - below) / (2 * _DIFFERENCE_STEP)
        score_errors = (chances - chances.mean()) / (_density(score) + TINY)
        return LineEstimate(
            threshold,
            threshold + quantile_derivative * score_errors,
            self.basis,
            lambda: self._quantile_gradient(threshold, roots, 1.0),
            score,
            1 - chances,
            quantile_derivative,
        )

    def quantile(self, score: float) -> LineEstimate:
        """Return the sum that is not exceeded with the chance Phi(score)."""
        threshold, roots = self._solve_quantile(score)
        return self._quantile_estimate(threshold, score, roots)

    def at_threshold(self, threshold: float) -> LineEstimate:
        """Return a given threshold with the estimate of its level in the distribution."""
        roots = self._roots(threshold)
        return replace(self._quantile_estimate(threshold, self._score(roots), roots), given=True)

    def distorted(self, scores: Floats, weights: Floats) -> LineEstimate:
        """Return a weighted mean of quantiles."""
        parts = [self.quantile(score) for score in scores.tolist()]

        def gradient() -> BasisGradient:
            each = zip(parts, weights.tolist(), strict=True)
            return reduce(
                add, (self._quantile_gradient(q.value, self._roots(q.value), w) for q, w in each)
            )

        replicates = weights @ np.array([part.replicates for part in parts])
        return LineEstimate(float(replicates.mean()), replicates, self.basis, gradient)

    def tail_mean(self, score: float) -> LineEstimate:
        """Return the mean beyond a quantile, which has a closed form between the roots."""
        threshold, roots = self._solve_quantile(score)
        lines = np.append(roots.line, roots.above)
        starts = np.append(roots.z, np.full(len(roots.above), -MAX_SCORE))[:, None]
        signs = np.append(np.sign(roots.derivative), np.ones(len(roots.above))) / ndtr(-score)
        excess = -threshold * ndtr(-starts[:, 0])
        for part in _chunks(len(lines)):
            terms = self._amounts(lines[part]) * self._growth(lines[part])
            excess[part] += np.sum(terms * ndtr(self._first_loadings - starts[part]), axis=1)

        def term_weights(part: slice) -> tuple[Floats, Floats]:
            weights = (signs * self.draws.weights[lines] / REPLICATES)[part, None]
            gaps = self._first_loadings - starts[part]
            return weights * ndtr(gaps), weights * _density(gaps)

        def gradient() -> BasisGradient:
            # An atom at the quantile makes up the rest of the tail.
            rest = 1 - self._failure_probabilities(roots).mean() / ndtr(-score)
            beyond = self._gradient(lines, term_weights)
            return beyond + self._quantile_gradient(threshold, roots, float(rest))

        replicates = threshold + self._by_replicate(lines, signs * excess)
        return LineEstimate(float(replicates.mean()), replicates, self.basis, gradient)

    def certainty_equivalent(self, log_weights: Floats, power: float | None) -> LineEstimate:
        """Return the certainty equivalent as a loss, by quadrature in z. Wealth is -S."""
        logs, lines = np.log(TINY - self.table), np.arange(self._count)
        masses = log_weights + np.log(self.draws.weights / REPLICATES)[:, None]
        if power is None:
            masses = np.exp(masses)
            means = np.bincount(self._replicate, np.sum(masses * logs, axis=1)) * REPLICATES
            wealth, relative_errors = np.exp(means.mean()), means - means.mean()
        else:
            total = logsumexp(masses := masses + power * logs)
            masses = np.exp(masses - total)
            wealth = np.exp(total / power)
            ratios = np.bincount(self._replicate, masses.sum(axis=1)) * REPLICATES
            relative_errors = (ratios - 1) / power

        def term_weights(part: slice) -> tuple[Floats, Floats]:
            adjoints = wealth * masses[part] / (TINY - self.table[part])
            weights = adjoints @ self._growth_at_nodes.T
            first_moments = (adjoints * self.nodes) @ self._growth_at_nodes.T
            return weights, first_moments - weights * self._first_loadings

        value = -float(wealth)
        return LineEstimate(
            value,
            value * (1 + relative_errors),
            self.basis,
            lambda: self._gradient(lines, term_weights),
        )

    def _quantile_gradient(self, threshold: float, roots: _Roots, factor: float) -> BasisGradient:
        """Return a multiple of a quantile's gradient: the sum's own, averaged over its roots."""
        lines, z, masses = roots.line, roots.z, self._root_densities(roots)
        if not masses.sum() > 0:
            # Lines that are flat, as with deaths and all cash: take those nearest to it.
            distances = abs(self.table[:, len(self.nodes) // 2] - threshold)
            lines = np.argsort(distances, kind="stable")[:REPLICATES]
            z, masses = np.zeros(len(lines)), np.ones(len(lines))
        weights = factor * masses / masses.sum()

        def term_weights(part: slice) -> tuple[Floats, Floats]:
            scaled = weights[part, None] * np.exp(
                self._first_loadings * (z[part, None] - self._first_loadings / 2)
            )
            return scaled, scaled * (z[part, None] - self._first_loadings)

        return self._gradient(lines, term_weights)

    def _gradient(
        self, lines: Indices, term_weights: Callable[[slice], tuple[Floats, Floats]]
    ) -> BasisGradient:
        """Return the gradient of a weighted total of the terms' means on some lines.

        `term_weights` gives the weights, (lines, terms), and their derivatives with respect to the
        first normal's loadings.
        """
        total = BasisGradient(
            0 * self._first_loadings, 0 * self._first_loadings, 0 * self.basis.loadings
        )
        for part in _chunks(len(lines)):
            chunk, (weights, derivatives) = lines[part], term_weights(part)
            growth, amounts = self._growth(chunk), self._amounts(chunk)
            terms = amounts * growth * weights
            first, summed = np.sum(amounts * growth * derivatives, axis=0), terms.sum(axis=0)
            rest = self.draws.normals[chunk].T @ terms - self._other_loadings * summed
            total += BasisGradient(
                np.sum(growth * weights, axis=0), summed, np.vstack([first, rest])
            )
        return total


#: From a cubic's values at 0, 1, 2 and 3 to its coefficients.
_CUBIC = np.linalg.inv(np.vander(np.arange(4.0), increasing=True))


def _chunks(count: int) -> list[slice]:
    return [slice(first, first + _CHUNK) for first in range(0, count, _CHUNK)]
