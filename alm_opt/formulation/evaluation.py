"""The figures of given weights, as floats: one set of weights, or many at once."""

from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from alm_opt.formulas import Floats, Values
from alm_opt.formulas.roots import (
    FAR,
    chance_not_positive,
    crossing,
    nearest_crossing,
    relative_gap,
    tabulated,
    widened,
)
from alm_opt.formulas.sums import LognormalSum
from alm_opt.formulation.outcome import Outcome, stage_returns
from alm_opt.formulation.setup import Setup

#: A variance below this share of the assets' own is the rounding error of a perfect hedge.
_HEDGED = 1e-15


class Evaluation(Outcome):
    """The outcome of the blocks' `weights`, (..., blocks, assets), in units of `setup.unit`."""

    def __init__(self, setup: Setup, weights: Floats) -> None:
        self.setup, self.weights = setup, weights
        stages = stage_returns(setup.layout, setup.numbers, weights)
        gross = (weights**2 @ np.diagonal(setup.numbers["covariance"]))[
            ..., setup.layout.stage_block
        ]
        stages = stages._replace(variance=stages.variance * (stages.variance > _HEDGED * gross))
        super().__init__(setup.form, setup.layout, setup.numbers, stages)

    @cached_property
    def amount(self) -> Values:
        """The top-up: the one given, or the least that gives the confidence."""
        if self.form.objective == "probability":
            return self.numbers["target"]
        return self.shortfall.quantile(self.numbers["score"])

    @cached_property
    def roots(self) -> Floats:
        """The scores at which a probability goal's target, or a top-up, is just enough."""
        if self.form.top_up_step is not None:
            return self.shortfall.roots(self.amount)
        return nearest_crossing(self.miss, tabulated(self.miss))

    @cached_property
    def goal_figure(self) -> Values:
        """The goal's figure before any hurdle raises it; for a probability, its normal score."""
        if not self.implicit:
            return self.figure()
        if self.form.objective == "quantile":
            return self.amount
        if self.form.top_up_step is None:
            return self.roots
        failure, success = (self.shortfall.failure(sign * self.roots) for sign in (1, -1))
        return np.clip(np.where(failure < 0.5, -ndtri(failure), ndtri(success)), -FAR, FAR)

    @cached_property
    def level(self) -> Values:
        """The goal's figure, raised to the largest reserve that a hurdle needs."""
        if self.form.sets_reserve and self.form.hurdle_steps:
            return np.maximum(self.goal_figure, np.max(self.hurdle_quantiles, axis=-1))
        return self.goal_figure

    def rooms(self) -> Floats:
        """Return by how much each hurdle that is a constraint holds, then the goal's own."""
        parts = [np.zeros((*self.weights.shape[:-2], 0))]
        if "hurdle_bars" in self.numbers:
            parts.append(self.hurdle_room(self.numbers["hurdle_bars"]))
        if "cap" in self.numbers:
            parts.append(self.cap_room()[..., None])
        return np.concatenate(parts, axis=-1)

    def hurdle_roots(self, bars: Floats) -> Floats:
        """Return the score with which each hurdle is cleared, against a capital or a level."""

        def miss(score: Values) -> Floats:
            side = self.form.side
            return np.asarray(side * self.hurdle_factor.log_ratio(side * score, bars))

        return nearest_crossing(miss, tabulated(miss))

    # The rest is for one set of weights.

    @cached_property
    def value(self) -> float:
        """The figure that is reported, in the user's money or as a probability."""
        if self.form.objective == "deviation":
            return self.moments[1]
        if self.form.objective != "probability":
            return float(self.level * self.setup.unit)
        if self.form.top_up_step is not None:
            return float(ndtr(self.goal_figure))
        gap = relative_gap(self.factor, self.numbers["target"])
        return chance_not_positive(lambda z: self.form.side * gap(z))

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The outcome's exact mean and standard deviation, in the user's money."""
        deviation = float(self.deviation) if self.deviation > 1e-25 else 0.0
        return float(self.mean) * self.setup.unit, deviation * self.setup.unit

    def hurdle_sum(self, index: int) -> LognormalSum:
        """Return one hurdle's sum, cut off at its year."""
        end, covariance = self.form.hurdle_steps[index], self.numbers.get("amount_covariance")
        return LognormalSum(
            self.numbers["hurdle_amounts"][index, : end + 1],
            self.returns.between(0, end),
            self.form.discounting,
            amount_covariance=None if covariance is None else covariance[: end + 1, : end + 1],
        )

    def attainable_levels(self, capital: float) -> Floats:
        """Return the highest level that obligations clear in each hurdle's year from a capital."""

        def excess(levels: Floats) -> Floats:
            bounds = self.hurdle_bounds(self.setup.hurdle_amounts(levels))
            return np.asarray(bounds(self.numbers["hurdle_scores"]) - capital)

        guess = np.array([hurdle.level for hurdle in self.setup.hurdles]) / self.setup.unit
        return crossing(excess, *widened(excess, guess, 0.01 * (1 + abs(guess))))

    @property
    def opening_capital(self) -> float:
        """What obligations start from: the capital, or else the reserve, or else their mean.

        Savings and policies start from their own first amount, so from nothing more.
        """
        if not self.form.discounting:
            return 0.0
        if (capital := self.setup.description.capital) is not None:
            return capital / self.setup.unit
        if self.form.sets_reserve:
            return float(self.level)
        return float(self.numbers.get("target", self.mean))
