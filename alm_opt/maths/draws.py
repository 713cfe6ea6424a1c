"""The randomised quasi-Monte Carlo (RQMC) points for line sampling: one point for each line."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from alm_opt.maths import Floats, Indices
from alm_opt.maths.deaths import Deaths
from alm_opt.maths.lives import Lives
from alm_opt.maths.quadrature import sobol_normals
from alm_opt.maths.rotation import MAX_DIRECTIONS
from alm_opt.maths.sums import LognormalSum

#: Independent scramblings of the Sobol points, whose spread gives the standard error.
REPLICATES = 8
_SEED = 2003
#: The leading normals are made exactly uncorrelated, if a replicate has this many lines for each.
_LINES_PER_WHITENED = 16
#: Scenarios of deaths from which each line's is picked, and the most that all of them may take.
_POOL_PER_LINE, _POOL_FLOATS, _POOL_DRAWS, _BATCH = 32, 1e7, 6e7, 4096
#: The leading normals are scaled by these factors for importance sampling, as the error lies
#: mostly in their tails.
_IMPORTANCE_SCALES = np.array([1.5, 1.2])
#: The discount rate by which scenarios of deaths are stratified. It affects only the variance.
_RANKING_RATE = 0.03


class Book(NamedTuple):
    """The lives behind random amounts, and the money that counts as 1 in those."""

    lives: Lives
    unit: float


class Draws(NamedTuple):
    """Each line's normals, its weight within its replicate, and its deaths.

    Attributes
    ----------
    normals : (lines, normals)
    weights : (lines,)
    flows : (lines, times) or None
        The amounts less their means, with the sign of `RotatedBasis.amounts`.
    """

    normals: Floats
    weights: Floats
    flows: Floats | None = None


@lru_cache(maxsize=8)
def _sobol_points(lines: int) -> tuple[Draws, Floats]:
    """Return scrambled Sobol points as weighted normals, and one more normal for the deaths."""
    count, random = lines // REPLICATES, np.random.default_rng(_SEED)
    normals, weights = np.empty((lines, MAX_DIRECTIONS)), np.empty(lines)
    mortality_normals, leading = np.empty(lines), len(_IMPORTANCE_SCALES)
    for first in range(0, lines, count):
        points = sobol_normals(count, MAX_DIRECTIONS + 1, random)
        replicate = slice(first, first + count)
        mortality_normals[replicate] = points[:, leading]
        points = np.delete(points, leading, axis=1)
        weights[replicate] = _importance_scale(points[:, :leading], _IMPORTANCE_SCALES)
        normals[replicate] = _moment_matched(points, weights[replicate])
    return Draws(normals, weights), mortality_normals


def _importance_scale(normals: Floats, factors: Floats) -> Floats:
    """Scale normals in place, and return the normalised importance weights."""
    weights = np.exp(normals**2 @ (1 - factors**2) / 2)
    normals *= factors
    return np.asarray(weights / weights.sum())


def _moment_matched(normals: Floats, weights: Floats) -> Floats:
    """Return normals with exact means and variances, as the sum is nearly quadratic in them."""
    normals = normals - weights @ normals
    normals /= np.sqrt(weights @ normals**2)
    leading = normals[:, : max(len(normals) // _LINES_PER_WHITENED, 1)]
    leading[:] = leading @ np.linalg.inv(np.linalg.cholesky(leading.T * weights @ leading)).T
    return normals


def draws(lines: int, normals: int, book: Book | None, total: LognormalSum) -> Draws:
    """Return the same lines every time, with the deaths that a sum's amounts depend on."""
    points, weights, _ = _sobol_points(lines)[0]
    points = points[:, :normals]
    if book is None or total.amount_covariance is None or not total.amount_covariance.any():
        return Draws(points, weights)
    times = int(np.flatnonzero(np.diag(total.amount_covariance))[-1]) + 1
    weights, chosen = _stratified_scenarios(book.lives, lines, times)
    flows = np.zeros((lines, len(total.amounts)))
    flows[:, :times] = _pool(book.lives, lines)[chosen, :times] * (total.loss_sign / book.unit)
    return Draws(points, weights, flows)


@lru_cache(maxsize=2)
def _batches(lives: Lives) -> tuple[Deaths, Floats, list[Floats]]:
    return Deaths(lives), lives.moments()[0], []


@lru_cache(maxsize=2)
def _pool(lives: Lives, lines: int) -> Floats:
    """Return independent scenarios of a book's cash flows less their means, (scenarios, times)."""
    deaths, mean, batches = _batches(lives)
    wanted = min(_POOL_PER_LINE * lines, _POOL_FLOATS / len(mean), _POOL_DRAWS / deaths.draws)
    size = deaths.scenarios(_BATCH)
    count = max(int(wanted) // size, 1)
    for number in range(len(batches), count):
        batch = deaths.sample(size, np.random.default_rng([_SEED, number])).T - mean
        batch[:, 0] = 0.0
        batches.append(batch)
    return np.concatenate(batches[:count])


@lru_cache(maxsize=256)
def _stratified_scenarios(lives: Lives, lines: int, times: int) -> tuple[Floats, Indices]:
    """Return each line's weight and scenario, stratified over its replicate's part of the pool."""
    pool, (drawn, mortality_normals) = _pool(lives, lines), _sobol_points(lines)
    per_replicate, weights, chosen = len(pool) // REPLICATES, [], []
    for number, replicate in enumerate(np.split(np.arange(lines), REPLICATES)):
        scenarios = number * per_replicate + np.arange(per_replicate)
        scores = mortality_normals[replicate, None]
        present_values = pool[scenarios, :times] @ np.exp(-_RANKING_RATE * np.arange(times))
        combined = drawn.weights[replicate] * _importance_scale(scores, _IMPORTANCE_SCALES[:1])
        ranks = np.minimum(ndtr(scores[:, 0]) * per_replicate, per_replicate - 1).astype(np.intp)
        weights.append(combined / combined.sum())
        chosen.append(scenarios[np.argsort(present_values, kind="stable")[ranks]])
    return np.concatenate(weights), np.concatenate(chosen)
