"""The comonotonic bounds: the sum as a function of one standard normal."""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from alm_opt.formulas import Floats, Values
from alm_opt.formulas.factor import OneFactor
from alm_opt.formulas.quadrature import lower_tail_rule
from alm_opt.formulas.roots import chance_not_positive, nearest_crossing, relative_gap, tabulated
from alm_opt.formulas.top_up import PublishedLowerShortfall, PublishedShortfall, Shortfall
from alm_opt.methods.analytic import Analytic
from alm_opt.methods.distribution import Weighting
from alm_opt.methods.levels import Level, failure_chance, level_of


class Bound(Analytic):
    """Every measure is read off `factor`."""

    def quantile(self, score: Values) -> Values:
        return self.factor(self.side * score)

    def tail_mean(self, score: Values) -> Values:
        return self.factor.tail_mean(score, self.side)

    def chance(self, target: float) -> float:
        gap = relative_gap(self.factor, target)
        return chance_not_positive(lambda z: self.side * gap(z))

    def distorted(self, weighting: Weighting) -> Values:
        return self.factor.distorted(weighting.nodes, weighting.weights, self.side)

    def certainty_equivalent(self, power: Values) -> Values:
        return self.factor.certainty_equivalent(*lower_tail_rule(), power)

    def miss(self, score: Values, target: Values) -> Values:
        return self.side * self.factor.log_ratio(self.side * score, target)

    def score_of(self, target: Values) -> Floats:
        def miss(score: Values) -> Floats:
            return np.asarray(self.miss(score, target))

        return nearest_crossing(miss, tabulated(miss))

    def failure(self, threshold: float, z: float | None = None) -> float:
        return failure_chance(self.total, self.lower, self.side, threshold, z)

    def _tested(self, score: float, threshold: float) -> Level:
        failure = self.failure(threshold, self.side * score if self.factor is self.lower else None)
        return replace(level_of(self.factor, self.side, score, threshold), failure=failure)


class LowerBound(Bound):
    """The mean of the sum, given one weighted sum of the returns."""

    name, words, needs_theorems = "lower", "The lower bound, {conditioning} conditioning", True
    shortfalls: ClassVar = {"independent": Shortfall, "published": PublishedLowerShortfall}


class UpperBound(Bound):
    """The sum in which all terms move together."""

    name, words = "upper", "The upper bound"
    shortfalls: ClassVar = {"independent": Shortfall, "published": PublishedShortfall}

    @cached_property
    def factor(self) -> OneFactor:
        return self.total.upper_bound(self.options.rounding)
