"""Paths of a fund, by the recursion itself. Nothing here uses a bound or a moment formula."""

from collections.abc import Callable

import numpy as np

from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.maths import Floats
from alm_opt.maths.deaths import Deaths
from alm_opt.maths.quadrature import even_normals
from alm_opt.model.plans.cash_flows import Horizon
from alm_opt.simulation.scenarios import Holding, Scenarios

#: Maps what happens on some paths, and the amounts, (times, paths), to one outcome for each.
Recursion = Callable[[Scenarios, Floats], Floats]
SEED, REPLICATES = 2005, 16
_DIRECTIONS = 12
#: The slopes that are taken at a time, and the step for each.
_SLOPES, _NUDGE = 1024, 1e-5


def grown(growth: Floats, amounts: Floats) -> Floats:
    """Return the assets after each step's return and amount have been added in turn."""
    assets = amounts[0]
    for step, factor in enumerate(growth, 1):
        assets = assets * factor + amounts[step]
    return np.asarray(assets)


def discounted(growth: Floats, amounts: Floats, left: Floats | float = 0.0) -> Floats:
    """Return the assets at the start that would just pay the amounts and have something `left`."""
    needed = amounts[len(growth)] + left
    for step in range(len(growth))[::-1]:
        needed = needed / growth[step] + amounts[step]
    return np.asarray(needed)


def loss_of(evaluation: Evaluation, horizon: Horizon, helped: bool) -> Recursion:
    """Return what is needed up to a cut: a capital, or if payments have `helped`, their amount.

    For savings and policies it is minus the wealth.
    """
    formulation = evaluation.formulation

    def loss(on: Scenarios, amounts: Floats) -> Floats:
        due = on.due(amounts)
        if not formulation.flows.discounting:
            return -grown(on.growth, due) / on.deflator(horizon.step)
        swaps, owed = on.marked(horizon.step, bool(horizon.funding))
        needed = discounted(
            on.growth, due, horizon.level / formulation.unit + horizon.funding * owed - swaps
        )
        if formulation.paid is None or not helped:
            return needed
        return (needed - evaluation.opening_capital) / discounted(
            on.growth, formulation.paid[:, None]
        )

    return loss


class Fund:
    """The returns and amounts of one solution over its first `steps`, in the setup's unit."""

    def __init__(self, evaluation: Evaluation, steps: int, deaths: Deaths | None) -> None:
        formulation, flows = (
            evaluation.formulation,
            evaluation.formulation.flows.in_unit(evaluation.formulation.unit),
        )
        paths = formulation.market.paths(
            Holding(flows, evaluation.yearly, evaluation.by_year, evaluation.hedge), steps
        )
        self.scenarios, self.dimensions, self.shifts = (
            paths.scenarios,
            paths.dimensions,
            paths.shifts,
        )
        self._deaths, self._unit = deaths, formulation.unit
        self._expected = flows.amounts[: steps + 1, None]

    def amounts(self, paths: int, random: np.random.Generator) -> Floats:
        """Return the plan's amounts with deaths drawn, (times, paths or 1)."""
        if self._deaths is None:
            return self._expected
        flows = self._deaths.sample(paths, random)[: len(self._expected)] / self._unit
        flows[0] = self._expected[0]
        return flows

    def along(self, loss: Recursion, normals: Floats) -> Floats:
        """Return a loss at given normals, with deaths as expected."""
        return loss(self.scenarios(normals), self._expected)

    def steepest(self, loss: Recursion, score: float) -> tuple[Floats, float]:
        """Return the direction in which a loss at that normal score is likeliest, and its slope."""
        direction, size = np.ones(self.dimensions) / np.sqrt(self.dimensions), 0.0
        places = np.arange(self.dimensions)
        parts = np.array_split(np.append(-1, places), 1 + self.dimensions // _SLOPES)
        for distance in (0.0, score, score):
            nudged = (
                distance * direction[:, None] + _NUDGE * (places[:, None] == p) for p in parts
            )
            values = np.concatenate([self.along(loss, normals) for normals in nudged])
            slopes = (values[1:] - values[0]) / _NUDGE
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
        even = even_normals(paths, count, random).T
        even[0] += np.repeat(shifts, paths // len(shifts))
        normals = random.standard_normal((dimensions, paths))
        normals += self._axes @ (even - self._axes.T @ normals)
        density = np.exp(np.outer(shifts, even[0]) - shifts[:, None] ** 2 / 2).mean(axis=0)
        return normals, 1 / density
