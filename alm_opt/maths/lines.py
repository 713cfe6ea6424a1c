"""The true distribution of a sum, as the average over parallel lines through its normals.

Each line runs along a frame's first normal, z. There the sum is a function like the bounds' own,
so its roots give the chance of failure in closed form. The sum is tabulated on a grid of z by one
matrix product, and the roots are interpolated. A higher sum is worse.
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
from alm_opt.maths.frames import Frame, Slopes
from alm_opt.maths.roots import FAR

#: The most that the logarithm of a term changes in a step of the grid: cubics then err by 1e-5.
_RISE = 0.15
_FINEST, _COARSEST = 0.04, 0.3
#: Lines that are worked on at a time, to keep the arrays small.
_CHUNK = 4096
#: A quantile is found once its score is this near.
_CLOSE = 1e-10
#: A line that only grazes a threshold counts as crossing it at this share of the usual rise. Its
#: density has no bound, and would otherwise be all of a quantile's slope and hide its error.
_GRAZING = 0.05
#: Where deaths make the distribution lumpy, its slope is taken over this much score either way.
_SPAN = 0.1


@dataclass(frozen=True)
class LineEstimate:
    """A figure, with each replicate's estimate of it, and a function that gives its slopes.

    A quantile has its `score`, each replicate's estimate of that, and its `steepness` in it.
    If its value was `given`, it is the chance that has been read.
    """

    value: float
    replicates: Floats
    frame: Frame
    slopes: Callable[[], Slopes]
    score: float = 0.0
    chances: Floats | None = None
    steepness: float = 0.0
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


def _or(values: Floats, otherwise: Floats | float) -> Floats:
    """Return the values, with others in place of those that an overflow has spoilt."""
    return np.where(np.isnan(values), otherwise, values)


class _Roots(NamedTuple):
    """Where lines cross a threshold. The sum's `rise` there is negative on the way down."""

    line: Indices
    z: Floats
    rise: Floats
    #: The lines that start above it.
    above: Indices


class Lines:
    """A sum on lines, tabulated at the evenly spaced `nodes`."""

    def __init__(self, frame: Frame, draws: Draws, nodes: Floats) -> None:
        self.frame, self.draws, self.nodes = frame, draws, nodes
        self._slope, self._rest = frame.loadings[0], frame.loadings[1:]
        self._intercept = frame.log_growth - np.sum(self._rest**2, axis=0) / 2
        self._along = np.exp(np.outer(self._slope, nodes) - self._slope[:, None] ** 2 / 2)
        self._count = len(draws.weights)
        self._replicate = np.arange(self._count) * REPLICATES // self._count
        self.table = np.empty((self._count, len(nodes)))
        used = np.flatnonzero((frame.amounts != 0) | (draws.flows is not None))
        for part in _chunks(self._count):
            terms = self._amounts(part)[..., used] * self._growth(part, used)
            self.table[part] = terms @ self._along[used]

    @staticmethod
    def grid(frame: Frame, reach: float) -> Floats:
        """Return nodes that hold every root that counts, for chances as small as Phi(-reach)."""
        steepest = np.max(abs(frame.loadings[0]), where=frame.amounts != 0, initial=TINY)
        step = float(np.clip(np.nan_to_num(_RISE / steepest), _FINEST, _COARSEST))
        count = int(np.sqrt(reach**2 + 32) / step) + 2
        return step * np.arange(-count, count + 1.0)

    def _amounts(self, lines: slice | Indices) -> Floats:
        flows = self.draws.flows
        return self.frame.amounts if flows is None else self.frame.amounts + flows[lines]

    def _growth(self, lines: slice | Indices, terms: slice | Indices = slice(None)) -> Floats:
        """Return the mean of each exp(Z) on some lines."""
        logs: Floats = self.draws.normals[lines] @ self._rest[:, terms]
        logs += self._intercept[terms]
        return np.exp(logs, out=logs)

    def _roots(self, threshold: float) -> _Roots:
        count, cells = len(self.nodes), self.table.ravel()
        within = cells <= threshold
        places = np.flatnonzero(within[1:] != within[:-1])
        places = places[places % count < count - 1]
        line, cell = np.divmod(places, count)
        first = np.clip(cell - 1, 0, count - 4)
        low, left = cell - first, cells[places] - threshold
        gaps = cells[(places - low) + np.arange(4)[:, None]] - threshold
        chord = cells[places + 1] - cells[places]
        # Newton's method on the cubic through four nodes, from where the chord crosses.
        at, (c0, c1, c2, c3) = low + _or(-left / chord, 0.5), _CUBIC @ gaps
        for _ in range(3):
            rise = c1 + at * (2 * c2 + 3 * c3 * at)
            rise = np.where(rise * chord > 0, rise, chord)
            move = (c0 + at * (c1 + at * (c2 + at * c3))) / rise
            at = np.minimum(np.maximum(at - _or(move, 0.0), low), low + 1)
        step = self.nodes[1] - self.nodes[0]
        rise = _or(rise, np.where(within[places], np.inf, -np.inf))
        return _Roots(
            line, self.nodes[first] + at * step, rise / step, np.flatnonzero(~within[::count])
        )

    def _by_replicate(self, lines: Indices, values: Floats | float) -> Floats:
        weighted = self.draws.weights[lines] * values
        return np.bincount(self._replicate[lines], weighted, REPLICATES).astype(float)

    def _failure(self, roots: _Roots) -> Floats:
        """Return each replicate's chance of failure."""
        beyond = self._by_replicate(roots.line, np.sign(roots.rise) * ndtr(-roots.z))
        return beyond + self._by_replicate(roots.above, 1.0)

    def _masses(self, roots: _Roots) -> Floats:
        """Return each root's part in the density of the sum."""
        chances, rises = self.draws.weights[roots.line] * _density(roots.z), abs(roots.rise)
        usual = np.exp(chances @ np.log(np.clip(rises, TINY, 1 / TINY)) / (chances.sum() + TINY))
        return np.asarray(chances / np.maximum(rises, _GRAZING * usual) / REPLICATES)

    def _score(self, roots: _Roots) -> float:
        return float(np.clip(-ndtri(np.clip(self._failure(roots).mean(), 0, 1)), -FAR, FAR))

    @cached_property
    def _range(self) -> tuple[float, float]:
        return float(np.fmin.reduce(self.table, None)), float(np.fmax.reduce(self.table, None))

    def _threshold(self, score: float, close: float = _CLOSE) -> tuple[float, _Roots]:
        """Return the quantile and its roots, by Newton's method within a shrinking bracket."""
        at = int(np.clip(np.searchsorted(self.nodes, score), 0, len(self.nodes) - 1))
        low, high = self._range
        threshold, stride = float(np.median(self.table[:, at])), np.inf
        for _ in range(200):
            roots = self._roots(threshold)
            found = self._score(roots)
            low, high = (threshold, high) if found < score else (low, threshold)
            if abs(found - score) <= close or not high - low > 1e-13 * self.frame.size:
                break
            move = (score - found) * _density(found) / (self._masses(roots).sum() + TINY)
            if not (low < threshold + move < high and 0 < abs(move) < stride):
                move = self._between(low, high) - threshold
            threshold, stride = threshold + float(move), abs(move)
        return threshold, roots

    def _between(self, low: float, high: float) -> float:
        """Return the middle of a bracket, on a scale that copes with ends of any size."""
        unit = self.frame.size + TINY
        return float(unit * np.sinh(np.mean(np.arcsinh(np.array([low, high]) / unit))))

    def _reading(self, threshold: float, score: float, roots: _Roots) -> LineEstimate:
        density, chances = self._masses(roots).sum(), self._failure(roots)
        if self.draws.flows is None and density > 0:
            steepness = float(_density(score) / density)
        else:
            below, above = (self._threshold(score + at, _SPAN / 100)[0] for at in (-_SPAN, _SPAN))
            steepness = (above - below) / (2 * _SPAN)
        misses = (chances - chances.mean()) / (_density(score) + TINY)
        return LineEstimate(
            threshold,
            threshold + steepness * misses,
            self.frame,
            lambda: self._at_roots(threshold, roots, 1.0),
            score,
            1 - chances,
            steepness,
        )

    def quantile(self, score: float) -> LineEstimate:
        """Return the sum that is not exceeded with the chance Phi(score)."""
        threshold, roots = self._threshold(score)
        return self._reading(threshold, score, roots)

    def reached(self, threshold: float) -> LineEstimate:
        """Return a threshold as the quantile that it is."""
        roots = self._roots(threshold)
        return replace(self._reading(threshold, self._score(roots), roots), given=True)

    def distorted(self, scores: Floats, weights: Floats) -> LineEstimate:
        """Return a weighted mean of quantiles."""
        parts = [self.quantile(score) for score in scores.tolist()]

        def slopes() -> Slopes:
            each = zip(parts, weights.tolist(), strict=True)
            return reduce(add, (self._at_roots(q.value, self._roots(q.value), w) for q, w in each))

        replicates = weights @ np.array([part.replicates for part in parts])
        return LineEstimate(float(replicates.mean()), replicates, self.frame, slopes)

    def tail_mean(self, score: float) -> LineEstimate:
        """Return the mean beyond a quantile, which has a closed form between the roots."""
        threshold, roots = self._threshold(score)
        lines = np.append(roots.line, roots.above)
        starts = np.append(roots.z, np.full(len(roots.above), -FAR))[:, None]
        signs = np.append(np.sign(roots.rise), np.ones(len(roots.above))) / ndtr(-score)
        excess = -threshold * ndtr(-starts[:, 0])
        for part in _chunks(len(lines)):
            terms = self._amounts(lines[part]) * self._growth(lines[part])
            excess[part] += np.sum(terms * ndtr(self._slope - starts[part]), axis=1)

        def shares(part: slice) -> tuple[Floats, Floats]:
            weights = (signs * self.draws.weights[lines] / REPLICATES)[part, None]
            gaps = self._slope - starts[part]
            return weights * ndtr(gaps), weights * _density(gaps)

        def slopes() -> Slopes:
            # An atom at the quantile makes up the rest of the tail.
            rest = 1 - self._failure(roots).mean() / ndtr(-score)
            return self._slopes(lines, shares) + self._at_roots(threshold, roots, float(rest))

        replicates = threshold + self._by_replicate(lines, signs * excess)
        return LineEstimate(float(replicates.mean()), replicates, self.frame, slopes)

    def certainty_equivalent(self, log_weights: Floats, power: float | None) -> LineEstimate:
        """Return minus the sure wealth that is worth as much as minus the sum, by a rule on z."""
        logs, lines = np.log(TINY - self.table), np.arange(self._count)
        masses = log_weights + np.log(self.draws.weights / REPLICATES)[:, None]
        if power is None:
            masses = np.exp(masses)
            means = np.bincount(self._replicate, np.sum(masses * logs, axis=1)) * REPLICATES
            wealth, misses = np.exp(means.mean()), means - means.mean()
        else:
            total = logsumexp(masses := masses + power * logs)
            masses = np.exp(masses - total)
            wealth = np.exp(total / power)
            misses = (np.bincount(self._replicate, masses.sum(axis=1)) * REPLICATES - 1) / power

        def shares(part: slice) -> tuple[Floats, Floats]:
            pulls = wealth * masses[part] / (TINY - self.table[part])
            plain = pulls @ self._along.T
            return plain, (pulls * self.nodes) @ self._along.T - plain * self._slope

        value = -float(wealth)
        return LineEstimate(
            value, value * (1 + misses), self.frame, lambda: self._slopes(lines, shares)
        )

    def _at_roots(self, threshold: float, roots: _Roots, factor: float) -> Slopes:
        """Return a multiple of a quantile's slopes: the sum's own, averaged over its roots."""
        lines, z, masses = roots.line, roots.z, self._masses(roots)
        if not masses.sum() > 0:
            # Lines that are flat, as with deaths and all cash: take those nearest to it.
            distances = abs(self.table[:, len(self.nodes) // 2] - threshold)
            lines = np.argsort(distances, kind="stable")[:REPLICATES]
            z, masses = np.zeros(len(lines)), np.ones(len(lines))
        weights = factor * masses / masses.sum()

        def shares(part: slice) -> tuple[Floats, Floats]:
            plain = weights[part, None] * np.exp(self._slope * (z[part, None] - self._slope / 2))
            return plain, plain * (z[part, None] - self._slope)

        return self._slopes(lines, shares)

    def _slopes(self, lines: Indices, shares: Callable[[slice], tuple[Floats, Floats]]) -> Slopes:
        """Return the slopes of a weighted total of the terms' means on some lines.

        `shares` gives the weights, (lines, terms), and their slopes in the first normal's loadings.
        """
        total = Slopes(0 * self._slope, 0 * self._slope, 0 * self.frame.loadings)
        for part in _chunks(len(lines)):
            own, (plain, turned) = lines[part], shares(part)
            growth, amounts = self._growth(own), self._amounts(own)
            terms = amounts * growth * plain
            first, summed = np.sum(amounts * growth * turned, axis=0), terms.sum(axis=0)
            rest = self.draws.normals[own].T @ terms - self._rest * summed
            total += Slopes(np.sum(growth * plain, axis=0), summed, np.vstack([first, rest]))
        return total


#: From a cubic's values at 0, 1, 2 and 3 to its coefficients.
_CUBIC = np.linalg.inv(np.vander(np.arange(4.0), increasing=True))


def _chunks(count: int) -> list[slice]:
    return [slice(first, first + _CHUNK) for first in range(0, count, _CHUNK)]
