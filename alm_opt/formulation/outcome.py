"""The goal's figure and the hurdles, from each year's drift and variance.

This one class gives the floats that are reported and the expressions of the Pyomo model.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from alm_opt.formulas import Values
from alm_opt.formulas.factor import OneFactor
from alm_opt.formulas.quadrature import lower_tail_rule
from alm_opt.formulas.returns import Returns, Yearly, portfolio
from alm_opt.formulas.sums import LognormalSum
from alm_opt.formulas.top_up import PublishedShortfall, Shortfall
from alm_opt.formulation.layout import Layout
from alm_opt.formulation.setup import Form


def stage_returns(layout: Layout, numbers: Mapping[str, Values], weights: Values) -> Yearly:
    """Return each stage's drift and variance from the blocks' weights, (..., blocks, assets)."""
    return portfolio(
        weights[..., layout.stage_block, :],
        numbers["drifts"],
        numbers["factors"],
        numbers["covariance"],
        numbers.get("exposures"),
    )


class Outcome:
    """What a plan comes to, in units of `numbers["unit"]`."""

    def __init__(
        self, form: Form, layout: Layout, numbers: Mapping[str, Values], stages: Yearly
    ) -> None:
        self.form, self.numbers, self.stages = form, numbers, stages
        yearly = Yearly(*(None if part is None else part[..., layout.stage] for part in stages))
        if form.rate is not None:
            yearly = yearly._replace(drift=yearly.drift + numbers["rates"])
        self.returns = Returns(yearly, form.per_year, 0, form.steps, form.rate)
        self.total = LognormalSum(
            numbers["amounts"],
            self.returns,
            form.discounting,
            amount_covariance=numbers.get("amount_covariance"),
        )

    @cached_property
    def factor(self) -> OneFactor:
        """The bound on the plan's outcome."""
        return self.total.bound(self.form.bound, self.form.conditioning)

    @cached_property
    def mean(self) -> Values:
        """The outcome's exact mean."""
        return self.total.mean()

    @cached_property
    def deviation(self) -> Values:
        """The outcome's exact standard deviation."""
        return self.total.deviation()

    @cached_property
    def shortfall(self) -> Shortfall:
        """The shortfall at the year of a top-up."""
        form, numbers, step = self.form, self.numbers, self.form.top_up_step
        assert step is not None
        return (PublishedShortfall if form.top_up_method == "published" else Shortfall)(
            LognormalSum(numbers["first_stage"], self.returns.between(0, step), False),
            LognormalSum(numbers["second_stage"], self.returns.between(step, form.steps), True),
            form.bound,
            form.conditioning,
            numbers.get("score", 1.5),
        )

    @property
    def implicit(self) -> bool:
        """Whether the figure is defined by roots, as a probability and a top-up are."""
        return self.form.objective == "probability" or self.form.top_up_step is not None

    def figure(self) -> Values:
        """Return the goal's figure, where it has a closed form."""
        side, numbers = self.form.side, self.numbers
        match self.form.objective:
            case "quantile":
                return self.factor(side * numbers["score"])
            case "tail_mean":
                return self.factor.tail_mean(numbers["score"], side)
            case "distortion":
                return self.factor.distorted(numbers["nodes"], numbers["node_weights"], side)
            case "utility":
                return self.factor.certainty_equivalent(*lower_tail_rule(), numbers.get("power"))
            case "mean_deviation":
                return self.mean + side * numbers["k"] * self.deviation
            case "mean":
                return self.mean
        return self.deviation

    def miss(self, score: Values) -> Values:
        """Return a measure of how far the bound at `score` misses a probability goal's target."""
        side = self.form.side
        return side * self.factor.log_ratio(side * score, self.numbers["target"])

    def cap_room(self) -> Values:
        """Return by how much the goal's own constraint holds."""
        if self.form.objective == "mean":
            return self.numbers["cap"] - self.deviation
        return self.form.side * (self.numbers["cap"] - self.mean)

    def hurdle_bounds(self, amounts: Values) -> OneFactor:
        """Return the bound on each hurdle's sum, along the last axis but one."""
        form = self.form
        yearly = (None if part is None else part[..., None, :] for part in self.returns.yearly)
        returns = Returns(Yearly(*yearly), form.per_year, 0, form.steps, form.rate)
        active = (np.arange(form.steps) < np.array(form.hurdle_steps)[:, None]).astype(float)
        sums = LognormalSum(amounts, returns, form.discounting, active)
        return sums.bound(form.bound, form.conditioning)

    @cached_property
    def hurdle_factor(self) -> OneFactor:
        """The bounds on the hurdles' sums."""
        return self.hurdle_bounds(self.numbers["hurdle_amounts"])

    @cached_property
    def hurdle_quantiles(self) -> Values:
        """Each hurdle's reserve (obligations) or the assets at its confidence (otherwise)."""
        return self.hurdle_factor(self.form.side * self.numbers["hurdle_scores"])

    def hurdle_room(self, bars: Values) -> Values:
        """Return by how much each hurdle is cleared, against a capital or a level."""
        return self.form.side * (bars - self.hurdle_quantiles)
