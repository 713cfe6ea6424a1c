"""Nodes and weights for integrals over a standard normal, plain or distorted."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import logsumexp, ndtr, ndtri
from scipy.stats import qmc

from alm_opt.maths import Floats

Distortion = Callable[[Floats], Floats]

FAMILIES: dict[str, Callable[[Floats, float], Floats]] = {
    "wang": lambda u, x: ndtr(ndtri(u) + x),
    "proportional_hazard": lambda u, x: u ** (1 / x),
    "dual_power": lambda u, x: -np.expm1(x * np.log1p(-np.minimum(u, np.nextafter(1, 0)))),
}


@cache
def hermite(count: int) -> tuple[Floats, Floats]:
    """Return the Gauss-Hermite rule for the standard normal, without negligible weights."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    kept = weights > 1e-13
    return nodes[kept], weights[kept] / weights[kept].sum()


def sobol_normals(count: int, dimensions: int, random: np.random.Generator) -> Floats:
    """Return scrambled Sobol points as standard normals, (count, dimensions)."""
    # The points lie on a grid that includes zero; take the middle of each cell.
    return np.asarray(ndtri(qmc.Sobol(dimensions, rng=random).random(count) + 2.0**-31))


@cache
def lower_tail_rule() -> tuple[Floats, Floats]:
    """Return evenly spaced nodes and log weights that reach far down, as risk aversion needs."""
    nodes = np.arange(-38, 12.1, 0.5)
    return nodes, -(nodes**2) / 2 - logsumexp(-(nodes**2) / 2)


def distorted_quadrature(distortion: Distortion, count: int = 40) -> tuple[Floats, Floats]:
    """Return the Gauss rule for the variable whose chance of exceeding z is g(Phi(-z)).

    The law is first cut into fine cells, finer still where g jumps, so that any distortion
    serves: a step gives back a quantile and a ramp a tail mean.
    """
    edges = np.linspace(-9, 37.5, 93_001)
    survival = distortion(ndtr(-edges))
    for _ in range(40):
        heavy = np.flatnonzero((-np.diff(survival) > 1e-3) & (np.diff(edges) > 1e-11))
        if not heavy.size:
            break
        middles = (edges[heavy] + edges[heavy + 1]) / 2
        edges = np.insert(edges, heavy + 1, middles)
        survival = np.insert(survival, heavy + 1, distortion(ndtr(-middles)))
    masses = np.maximum(-np.diff(np.concatenate([[1.0], survival[1:-1], [0.0]])), 0.0)
    points = ((edges[1:] + edges[:-1]) / 2)[masses > 0]
    return gauss_rule(points, masses[masses > 0], count)


def gauss_rule(points: Floats, masses: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the rule that shares its first 2 `count` moments with a discrete law (Lanczos)."""
    if len(points) <= count:
        return points, masses / masses.sum()
    basis = np.zeros((count + 1, len(points)))
    basis[0] = np.sqrt(masses / masses.sum())
    diagonal, off_diagonal = [], []
    for order in range(count):
        vector = points * basis[order]
        diagonal.append(vector @ basis[order])
        for _ in range(2):
            vector -= (basis[: order + 1] @ vector) @ basis[: order + 1]
        off_diagonal.append(np.linalg.norm(vector))
        if off_diagonal[-1] < 1e-9:
            break
        basis[order + 1] = vector / off_diagonal[-1]
    nodes, vectors = eigh_tridiagonal(diagonal, off_diagonal[:-1], lapack_driver="stev")
    return np.asarray(nodes), vectors[0] ** 2


_OFFSETS = 0.02 * np.sinh(np.linspace(-7, 7, 241))


def cells_around(centre: Floats | float) -> tuple[Floats, Floats]:
    """Return midpoints and normal masses of cells that shrink towards an edge at `centre`."""
    points = np.add.outer(centre, _OFFSETS)
    edges = points[..., ::2]
    # From the nearer tail, to avoid cancellation in the difference of two probabilities.
    tails = ndtr(-abs(edges))
    lower, upper = tails[..., :-1], tails[..., 1:]
    spans_zero = (edges[..., :-1] < 0) & (edges[..., 1:] > 0)
    return points[..., 1::2], np.where(spans_zero, 1 - lower - upper, abs(upper - lower))
