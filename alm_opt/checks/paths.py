"""Paths of a fund, by the recursion itself. Nothing here uses a bound or a moment formula."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from alm_opt.formulas import Floats
from alm_opt.formulas.deaths import Deaths
from alm_opt.formulation.evaluation import Evaluation
from alm_opt.plans.policies import Policies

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


class Paths:
    """The returns and amounts of one solution over its first `steps`, in the setup's unit."""

    def __init__(self, evaluation: Evaluation, steps: int, deaths: Deaths | None) -> None:
        setup, stages = evaluation.setup, evaluation.stages
        self.steps, self.deaths, self._setup = steps, deaths, setup
        self._per_year = setup.form.per_year
        self._years = -(-steps // self._per_year)
        self._stage = setup.layout.stage[: self._years]
        self._stages, self._rate = stages, setup.description.market.short_rate
        self.dimensions = steps + (0 if self._rate is None else self._years)

    def growth(self, normals: Floats) -> Floats:
        """Return each step's growth factor from standard normals, (dimensions, paths)."""
        length, year = 1 / self._per_year, np.arange(self.steps) // self._per_year
        drift, variance = (part[self._stage][year, None] for part in self._stages[:2])
        logs = np.sqrt(variance * length) * normals[: self.steps]
        logs += (drift - variance / 2) * length
        if (model := self._rate) is not None:
            rate = np.full(normals.shape[1], model.start)
            for number, stage in enumerate(self._stage):
                within = slice(
                    number * self._per_year, min((number + 1) * self._per_year, self.steps)
                )
                logs[within] += rate * length
                scale = model.volatility * np.sqrt(self._stages.variance[stage])
                link = np.clip(self._stages.exposure[stage] / scale, -1, 1) if scale else 0.0
                shock = link * np.sqrt(length) * normals[within].sum(axis=0)
                shock += np.sqrt(1 - link**2) * normals[self.steps + number]
                rate = (
                    model.mean + model.persistence * (rate - model.mean) + model.volatility * shock
                )
        return np.asarray(np.exp(logs, out=logs))

    @cached_property
    def expected_amounts(self) -> Floats:
        """The plan's amounts with deaths as expected, (times, 1)."""
        return np.asarray(self._setup.numbers["amounts"][: self.steps + 1, None])

    def amounts(self, paths: int, random: np.random.Generator) -> Floats:
        """Return the plan's amounts with deaths drawn, (times, paths or 1)."""
        if self.deaths is None:
            return self.expected_amounts
        flows = self.deaths.sample(paths, random)[: self.steps + 1] / self._setup.unit
        flows[0] = self.expected_amounts[0]
        return flows

    def along(self, loss: Recursion, normals: Floats) -> Floats:
        """Return a loss at given normals, with deaths as expected."""
        return loss(self.growth(normals), self.expected_amounts)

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


def deaths_of(evaluation: Evaluation) -> Deaths | None:
    """Return the sampler of a plan's deaths, if it has lives."""
    plan = evaluation.setup.description.plan
    return Deaths(plan.lives) if isinstance(plan, Policies) else None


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
