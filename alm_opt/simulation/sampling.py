"""Draws scenarios, with quasi-random numbers and importance sampling along one direction."""

from collections.abc import Callable, Iterator
from typing import cast

import numpy as np
from scipy.linalg.blas import dgemm

from alm_opt.maths import Floats
from alm_opt.maths.deaths import Deaths
from alm_opt.maths.quadrature import sobol_normals
from alm_opt.simulation.markets.generator import ScenarioGenerator
from alm_opt.simulation.scenarios import Scenarios

#: One figure for each path of some scenarios, of which more is worse.
Loss = Callable[[Scenarios], Floats]

SEED, REPLICATES = 2005, 16
#: The coordinates that Sobol points fill.
_SOBOL_AXES = 12
#: The finite differences that are taken at a time, and their step.
_DIFFERENCES, _STEP = 1024, 1e-5
#: No importance sampling: every path has the same weight.
UNSHIFTED: Floats = np.zeros(1)


class Sampler:
    """The scenarios of a market and a plan, with the `deaths` of any book of policies."""

    def __init__(self, generator: ScenarioGenerator, deaths: Deaths | None) -> None:
        self.generator, self.deaths = generator, deaths
        self._expected = generator.flows.amounts[: generator.steps + 1, None]

    def scenarios(self, normals: Floats, random: np.random.Generator | None = None) -> Scenarios:
        """Return the paths of some standard normals. Without `random`, deaths are as expected."""
        if random is None:
            return self.generator.scenarios(normals, self._expected, SEED)
        amounts = self._expected
        if self.deaths is not None:
            amounts = self.deaths.sample(normals.shape[1], random)[: len(amounts)]
            amounts[0] = self._expected[0]
        # From a stream far ahead of this one, which is left as it is.
        seed = cast(np.random.PCG64, random.bit_generator).jumped().random_raw()
        return self.generator.scenarios(normals, amounts, seed)

    def steepest(self, loss: Loss, score: float) -> tuple[Floats, float]:
        """Return the likeliest direction of a loss at a normal score, and its gradient's length."""
        dimensions = self.generator.dimensions
        direction, size = np.ones(dimensions) / np.sqrt(dimensions), 0.0
        places = np.arange(dimensions)
        batches = np.array_split(np.append(-1, places), 1 + dimensions // _DIFFERENCES)
        for distance in (0.0, score, score):
            centre = distance * direction[:, None]
            stepped = (centre + _STEP * (places[:, None] == batch) for batch in batches)
            values = np.concatenate([loss(self.scenarios(normals)) for normals in stepped])
            gradient = (values[1:] - values[0]) / _STEP
            if 0 < (length := float(np.linalg.norm(gradient))) < np.inf:
                direction = gradient / length + (direction if size else 0.0)
                direction, size = direction / (np.linalg.norm(direction) or 1.0), length
        return direction, size

    def replicates(
        self, direction: Floats, shifts: Floats, paths: int, random: np.random.Generator
    ) -> Iterator[tuple[Scenarios, Floats]]:
        """Yield independent sets of scenarios, each with its paths' likelihood ratios."""
        normals = Normals(direction)
        for _ in range(REPLICATES):
            drawn, weights = normals.draw(paths, shifts, random)
            yield self.scenarios(drawn, random), weights
            # A set is large, and should be gone before the next is drawn.
            del drawn


class Normals:
    """Standard normals that are evenly spread along a direction and along its slow variations.

    Scrambled Sobol points fill those few coordinates, which decide nearly all of a sum of
    returns; pseudo-random numbers fill the rest.
    """

    def __init__(self, direction: Floats) -> None:
        size = abs(direction) / (abs(direction).sum() or 1.0)
        share = np.cumsum(size) - size / 2
        waves = np.cos(np.pi * np.outer(share, np.arange(min(_SOBOL_AXES, len(direction)))))
        self._axes = np.linalg.qr(direction[:, None] * waves)[0]
        self._axes[:, 0] = direction

    def draw(
        self, paths: int, shifts: Floats, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Return normals, moved along the direction by each shift in equal parts, and weights."""
        dimensions, count = self._axes.shape
        even = sobol_normals(paths, count, random).T
        even[0] += np.repeat(shifts, paths // len(shifts))
        normals = random.standard_normal((dimensions, paths))
        missing = even - self._axes.T @ normals
        # The product is added in place: a second array of this size would take a tenth longer.
        normals = dgemm(1.0, missing.T, self._axes.T, 1.0, normals.T, overwrite_c=True).T
        density = np.exp(np.outer(shifts, even[0]) - shifts[:, None] ** 2 / 2).mean(axis=0)
        return normals, 1 / density
