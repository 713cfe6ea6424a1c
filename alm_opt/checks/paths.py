"""Paths of a fund, by the recursion itself. Nothing here uses a bound or a moment formula."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from alm_opt.formulas import Floats
from alm_opt.formulas.deaths import Deaths
from alm_opt.formulation.outcome import Outcome
from alm_opt.markets.paths import Holding

#: Maps the steps' growth factors, (steps, paths), and amounts, (times, paths), to one outcome.
Recursion = Callable[[Floats, Floats], Floats]
_DIRECTIONS = 12


def grown(growth: Floats, amounts: Floats) -> Floats:
    """Return the assets after each step's return and amount have been added in turn."""
    assets = amounts[0]
    for step, factor in enumerate(growth, 1):
        assets = assets * factor + amounts[step]
    return np.asarray(assets)


def discounted(growth: Floats, amounts: Floats) -> Floats:
    """Return the assets at the start that would just pay the amounts."""
    return grown(1 / growth[::-1], amounts[len(growth) :: -1])


class Fund:
    """The returns and amounts of one solution over its first `steps`, in the setup's unit."""

    def __init__(self, outcome: Outcome, steps: int, deaths: Deaths | None) -> None:
        setup = outcome.setup
        paths = setup.market.paths(Holding(setup.flows, outcome.yearly), steps)
        self.growth, self.dimensions = paths.growth, paths.dimensions
        self._deaths, self._unit = deaths, setup.unit
        self._expected = setup.flows.amounts[: steps + 1, None] / setup.unit

    def amounts(self, paths: int, random: np.random.Generator) -> Floats:
        """Return the plan's amounts with deaths drawn, (times, paths or 1)."""
        if self._deaths is None:
            return self._expected
        flows = self._deaths.sample(paths, random)[: len(self._expected)] / self._unit
        flows[0] = self._expected[0]
        return flows

    def along(self, loss: Recursion, normals: Floats) -> Floats:
        """Return a loss at given normals, with deaths as expected."""
        return loss(self.growth(normals), self._expected)

    def steepest(self, loss: Recursion, score: float) -> tuple[Floats, float]:
        """Return the direction in which a loss at that normal score is likeliest, and its slope."""
        direction, size = np.ones(self.dimensions) / np.sqrt(self.dimensions), 0.0
        nudges = np.pad(np.eye(self.dimensions), ((0, 0), (1, 0))) * 1e-5
        for distance in (0.0, score, score):
            values = self.along(loss, distance * direction[:, None] + nudges)
            slopes = (values[1:] - values[0]) / 1e-5
            if 0 < (length := float(np.linalg.norm(slopes))) < np.inf:
                direction = slopes / length + (direction if size else 0.0)
                direction, size = direction / (np.linalg.norm(direction) or 1.0), length
        return direction, size


class Normals:
    """Standard normals that are evenly spread along a direction and along its slow variations.

    Scrambled Sobol points fill those few coordinates, which decide nearly all of a sum of
    returns; pseudo-random numbers fill the rest.
    """

    def __init__(self, direction: Floats) -> None:
        size = abs(direction) / (abs(direction).sum() or 1.0)
        share = np.cumsum(size) - size / 2
        waves = np.cos(np.pi * np.outer(share, np.arange(min(_DIRECTIONS, len(direction)))))
        self._axes = np.linalg.qr(direction[:, None] * waves)[0]
        self._axes[:, 0] = direction

    def draw(
        self, paths: int, shifts: Floats, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Return normals, moved along the direction by each shift in equal parts, and weights."""
        dimensions, count = self._axes.shape
        # Sobol points lie on a grid that includes zero; take the middle of each cell.
        even = ndtri(qmc.Sobol(count, rng=random).random(paths).T + 2.0**-31)
        even[0] += np.repeat(shifts, paths // len(shifts))
        normals = random.standard_normal((dimensions, paths))
        normals += self._axes @ (even - self._axes.T @ normals)
        density = np.exp(np.outer(shifts, even[0]) - shifts[:, None] ** 2 / 2).mean(axis=0)
        return normals, 1 / density
