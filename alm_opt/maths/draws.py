"""The fixed points through which the exact method's lines run."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from alm_opt.maths import Floats, Indices
from alm_opt.maths.deaths import Deaths
from alm_opt.maths.frames import MOST_DIRECTIONS
from alm_opt.maths.lives import Lives
from alm_opt.maths.quadrature import even_normals
from alm_opt.maths.sums import LognormalSum

#: Independent scramblings, whose spread gives the error.
REPLICATES = 8
_SEED = 2003
#: The leading normals are made exactly uncorrelated, if a replicate has this many lines for each.
_LINES_PER_WHITENED = 16
#: Scenarios of deaths from which each line's is picked, and the most that all of them may take.
_POOL_PER_LINE, _POOL_FLOATS, _POOL_DRAWS, _BATCH = 32, 1e7, 6e7, 4096
#: The leading normals are spread out by these factors, as the error lies mostly in their tails.
_WIDER = np.array([1.5, 1.2])
#: The yearly rate at which scenarios of deaths are ranked; any is right, a likely one best.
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
        The amounts less their means, turned as a frame's are.
    """

    normals: Floats
    weights: Floats
    flows: Floats | None = None


@lru_cache(maxsize=8)
def _points(lines: int) -> tuple[Draws, Floats]:
    """Return scrambled Sobol points as weighted normals, and one more normal for the deaths."""
    count, random = lines // REPLICATES, np.random.default_rng(_SEED)
    normals, weights, spare = np.empty((lines, MOST_DIRECTIONS)), np.empty(lines), np.empty(lines)
    for first in range(0, lines, count):
        points = even_normals(count, MOST_DIRECTIONS + 1, random)
        own = slice(first, first + count)
        spare[own], points = points[:, len(_WIDER)], np.delete(points, len(_WIDER), axis=1)
        weights[own] = _widened(points[:, : len(_WIDER)], _WIDER)
        normals[own] = _standardised(points, weights[own])
    return Draws(normals, weights), spare


def _widened(normals: Floats, factors: Floats) -> Floats:
    """Spread normals out in place, and return the weights that make up for it."""
    weights = np.exp(normals**2 @ (1 - factors**2) / 2)
    normals *= factors
    return np.asarray(weights / weights.sum())


def _standardised(normals: Floats, weights: Floats) -> Floats:
    """Return normals with their exact means and variances: the sum is nearly quadratic in them."""
    normals = normals - weights @ normals
    normals /= np.sqrt(weights @ normals**2)
    leading = normals[:, : max(len(normals) // _LINES_PER_WHITENED, 1)]
    leading[:] = leading @ np.linalg.inv(np.linalg.cholesky(leading.T * weights @ leading)).T
    return normals


def draws(lines: int, normals: int, book: Book | None, total: LognormalSum) -> Draws:
    """Return the same lines every time, with the deaths that a sum's amounts depend on."""
    points, weights, _ = _points(lines)[0]
    points = points[:, :normals]
    if book is None or total.amount_covariance is None or not total.amount_covariance.any():
        return Draws(points, weights)
    times = int(np.flatnonzero(np.diag(total.amount_covariance))[-1]) + 1
    weights, picks = _picks(book.lives, lines, times)
    flows = np.zeros((lines, len(total.amounts)))
    flows[:, :times] = _pool(book.lives, lines)[picks, :times] * (total.loss_sign / book.unit)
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
def _picks(lives: Lives, lines: int, times: int) -> tuple[Floats, Indices]:
    """Return each line's weight and scenario, spread evenly over its replicate's ranked share."""
    pool, (drawn, spare) = _pool(lives, lines), _points(lines)
    share, weights, picks = len(pool) // REPLICATES, [], []
    for number, own in enumerate(np.split(np.arange(lines), REPLICATES)):
        scenarios, scores = number * share + np.arange(share), spare[own, None]
        results = pool[scenarios, :times] @ np.exp(-_RANKING_RATE * np.arange(times))
        both = drawn.weights[own] * _widened(scores, _WIDER[:1])
        ranks = np.minimum(ndtr(scores[:, 0]) * share, share - 1).astype(np.intp)
        weights.append(both / both.sum())
        picks.append(scenarios[np.argsort(results, kind="stable")[ranks]])
    return np.concatenate(weights), np.concatenate(picks)
