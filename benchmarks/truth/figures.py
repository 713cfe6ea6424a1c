"""The true figures of a dense sum of lognormals, with their errors. A higher sum is worse.

Sobol points cover all normals but one, and each is repeated on a randomly shifted grid of that one.
This gives a weighted sample without bias, whichever normal is picked. A reader takes a figure from
the sample's values, their z and their lines' weights, and returns it with its slope in each value.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtr, ndtri
from scipy.stats import qmc

REPLICATES = 8
#: The points of one replicate that are tried in turn.
COUNTS = (512, 2048, 8192)
#: Normals beyond these many only keep their part in each term's mean.
NORMALS = 128
#: On more points, the next normals are spread out and reweighted: hedges fail in their tails.
WIDER = np.array([1.7, 1.4])
#: A figure near zero is measured against this share of the sizes of its terms.
NEAR_ZERO = 0.25


@dataclass(frozen=True)
class Sum:
    """`amounts` @ exp(Z), over `paid` @ exp(Z) if that is given, for a normal Z.

    Random amounts have the covariance `spread`, and `deaths(count, seed)` draws their deviations.
    """

    amounts: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray
    paid: np.ndarray | None = None
    spread: np.ndarray | None = None
    deaths: Callable | None = None

    def moments(self):
        growth = np.exp(self.mean + np.diag(self.covariance) / 2)
        kernel = np.outer(self.amounts, self.amounts) * np.expm1(self.covariance)
        if self.spread is not None:
            kernel += self.spread * np.exp(self.covariance)
        return growth @ self.amounts, np.sqrt(max(growth @ kernel @ growth, 0))


class Reading(NamedTuple):
    """A figure, its standard error, what it is measured against, and its tangent in the sum."""

    value: float
    error: float
    size: float
    tangent: Callable | None = None
    #: The points of each replicate that it needed.
    count: int = COUNTS[0]


@dataclass(frozen=True)
class Quantile:
    confidence: float
    #: The most that the logarithm of a term rises in a step of the grid, and the longest step.
    steps = (0.15, 0.25)

    def reach(self, steepest):
        return np.sqrt(ndtri(self.confidence) ** 2 + 30)

    @staticmethod
    def chords(table):
        """Return the table whose chords are right on average; a convex curve's are too high."""
        table = table.copy()
        table[:, 1:-1] -= np.diff(table, 2) / 12
        return table

    @staticmethod
    def crossings(table, z, weights, threshold):
        """Return the chance of exceeding a threshold, and where the lines cross it."""
        above = table > threshold
        line, cell = np.nonzero(above[:, 1:] != above[:, :-1])
        rise = table[line, cell + 1] - table[line, cell]
        share = (threshold - table[line, cell]) / rise
        roots = z[line, cell] + share * (z[0, 1] - z[0, 0])
        chance = weights[line] @ (np.sign(rise) * ndtr(-roots)) + weights @ above[:, 0]
        return chance, line, cell, share, weights[line] * np.exp(-(roots**2) / 2) / abs(rise)

    def __call__(self, table, z, weights):
        table = self.chords(table)
        unit = np.mean(abs(table[:, z.shape[1] // 2])) + 1e-300

        def excess(x):
            chance = self.crossings(table, z, weights, unit * np.sinh(x))[0]
            return ndtri(np.clip(chance, 1e-15, 1 - 1e-15)) + ndtri(self.confidence)

        low, high = np.arcsinh(np.array([table.min(), table.max()]) / unit)
        value = unit * np.sinh(brentq(excess, low - 1e-6, high + 1e-6, xtol=1e-9))
        _, line, cell, share, density = self.crossings(table, z, weights, value)
        pulls = np.zeros(table.shape)
        if density.sum() > 0:
            pulls[line, cell] += density * (1 - share)
            pulls[line, cell + 1] += density * share
        else:
            pulls[np.argmin(abs(table[:, z.shape[1] // 2] - value)), z.shape[1] // 2] = 1
        return value, pulls / pulls.sum()


@dataclass(frozen=True)
class Chance(Quantile):
    """The chance of not exceeding a threshold, on the grid of some quantile."""

    threshold: float

    def __call__(self, table, z, weights):
        failure = self.crossings(self.chords(table), z, weights, self.threshold)[0]
        return 1 - failure, super().__call__(table, z, weights)[1]


@dataclass(frozen=True)
class Distorted:
    """The mean under a distorted chance of exceeding, whose tail is `wide` times the normal's."""

    distortion: Callable
    wide: float = 1.0
    steps = (0.5, 0.25)

    def reach(self, steepest):
        return min(7 * np.sqrt(self.wide) + self.wide * steepest, 25)

    def __call__(self, table, z, weights):
        order, pulls = np.argsort(-table, axis=None), np.empty(table.size)
        tail = np.cumsum((weights[:, None] * np.exp(-(z**2) / 2)).ravel()[order])
        pulls[order] = np.diff(self.distortion(tail / tail[-1]), prepend=0)
        return pulls @ table.ravel(), pulls.reshape(table.shape)


@dataclass(frozen=True)
class Utility:
    """Minus the certainty equivalent of minus the sum."""

    aversion: float
    steps = (1.0, 0.5)

    def reach(self, steepest):
        return min(7 + abs(1 - self.aversion) * steepest, 30)

    def __call__(self, table, z, weights):
        logs, power = np.log(-table), 1 - self.aversion
        masses = np.log(weights)[:, None] - z**2 / 2
        masses -= logsumexp(masses)
        total = logsumexp(masses + power * logs)
        value = -np.exp(total / power if power else np.sum(np.exp(masses) * logs))
        return value, np.exp(masses + power * logs - total) * value / table


@lru_cache(maxsize=64)
def _points(count, seed):
    """Return a shift in (-1/2, 1/2) and the normals of each point."""
    points = qmc.Sobol(NORMALS + 1, rng=np.random.default_rng([7, seed])).random(count) + 2.0**-31
    return points[:, 2] - 0.5, ndtri(np.delete(points, 2, axis=1)).astype(np.float32)


class Sample:
    """A sum whose first normal is the one that moves `shares` @ Z."""

    def __init__(self, total, shares):
        self.total, covariance = total, total.covariance
        sizes = abs(shares) / (abs(shares).sum() + 1e-300)
        shares = sizes * np.sign(shares)
        variance = shares @ covariance @ shares
        first = covariance @ shares / np.sqrt(variance) if variance > 1e-15 else 0 * shares
        self.scale = np.sqrt(sizes + 0.01 / len(sizes))
        rest = (covariance - np.outer(first, first)) * np.outer(self.scale, self.scale)
        variances, axes = np.linalg.eigh(rest)
        kept = np.flatnonzero(variances > 1e-12)[::-1][:NORMALS]
        axes = axes[:, kept] * np.sign(np.sqrt(np.arange(len(sizes)) + 1) @ axes[:, kept] + 1e-300)
        self.loadings = np.vstack([first, (axes * np.sqrt(variances[kept])).T / self.scale])
        self.steepest = np.max(abs(first[sizes > 1e-3 / len(sizes)]), initial=1e-9)

    def read(self, reader, count, seed, slopes=True):
        """Return one replicate's figure, and its slopes in the amounts, means and loadings."""
        total, first, rest = self.total, self.loadings[0], self.loadings[1:]
        step = np.clip(reader.steps[0] / self.steepest, 0.03, reader.steps[1])
        half = int(reader.reach(self.steepest) / step) + 1
        nodes, (shifts, normals) = step * np.arange(-half, half + 1), _points(count, seed)
        normals, z = normals[:, : len(rest)].astype(float), nodes + step * shifts[:, None]
        wider = WIDER[: len(rest) * (count > COUNTS[0])]
        weights = np.exp(normals[:, : len(wider)] ** 2 @ (1 - wider**2) / 2)
        normals[:, : len(wider)] *= wider
        left_out = np.diag(total.covariance) - np.sum(self.loadings**2, axis=0)
        growth = np.exp(total.mean + left_out / 2 + np.outer(step * shifts, first) + normals @ rest)
        along = np.exp(np.clip(np.outer(first, nodes), -300, 300))
        amounts = total.amounts + (total.deaths(count, seed) if total.deaths else 0)
        unit = 1.0 if total.paid is None else (total.paid * growth) @ along
        value, pulls = reader((amounts * growth) @ along / unit, z, weights / weights.sum())
        if not slopes:
            return value
        amounts = amounts - (0 if total.paid is None else value * total.paid)
        growths = growth * (pulls / unit @ along.T)
        terms = amounts * growths
        turned = np.sum(amounts * growth * (pulls / unit * z @ along.T), axis=0)
        return value, growths.sum(axis=0), terms.sum(axis=0), np.vstack([turned, normals.T @ terms])

    def tangent(self, by_amount, by_mean, by_loading):
        """Return the linear function of a sum with these slopes, through the symmetric root."""
        turn, roots, axes = np.linalg.svd(self.loadings * self.scale)
        rank, axes = len(roots), axes * self.scale
        pairs = roots[:, None] + np.append(roots, np.zeros(len(axes) - rank))
        inner = (turn.T @ by_loading)[:rank] @ (axes / self.scale**2).T
        by_covariance = axes[:rank].T @ (inner / np.maximum(pairs, 1e-6)) @ axes
        return lambda other: (
            by_amount @ other.amounts
            + by_mean @ other.mean
            + np.vdot(by_covariance, other.covariance)
        )


def aimed(total, reader, shares=None, pilots=3):
    """Return the sample whose first normal moves the figure most, as short runs find it."""
    if shares is None:
        shares = total.amounts * np.exp(total.mean)
        if total.paid is not None:
            paid = total.paid * np.exp(total.mean)
            shares = shares - paid * shares.sum() / paid.sum()
    # A short run would aim at its own few deaths.
    calm = replace(total, deaths=None)
    for number in range(pilots):
        found = Sample(calm, shares).read(reader, 128, REPLICATES)[2]
        shares = (found + shares) / 2 if number else found
    return Sample(total, shares)


def fine(total, reader, error):
    """Return a reading with points added until its error is this share of its size."""
    sample = aimed(total, reader)
    for count in COUNTS + ((32768,) if len(sample.loadings) < 12 and total.deaths else ()):
        first, _, terms, _ = sample.read(reader, count, 0)
        values = [first, *(sample.read(reader, count, at, False) for at in range(1, REPLICATES))]
        value, spread = np.mean(values), np.std(values, ddof=1) / np.sqrt(REPLICATES)
        size = 1.0 if isinstance(reader, Chance) else max(abs(value), NEAR_ZERO * abs(terms).sum())
        if spread <= error * size:
            break
    return Reading(value, spread, size, count=count)


class Rough:
    """Reads one figure again and again in a search, each time aimed by the time before."""

    def __init__(self, reader, count=COUNTS[0]):
        self.reader, self.count, self.shares = reader, count, None

    def __call__(self, total):
        sample = aimed(total, self.reader, self.shares, pilots=2 if self.shares is None else 1)
        value, *slopes = sample.read(self.reader, self.count, REPLICATES + 1)
        self.shares = slopes[1]
        size = max(abs(value), NEAR_ZERO * abs(slopes[1]).sum())
        return Reading(value, 0.0, size, lambda: sample.tangent(*slopes))
