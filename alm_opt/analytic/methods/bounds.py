"""The comonotonic bounds: the sum as a function of one standard normal."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from alm_opt.analytic.methods.base import AnalyticDistribution
from alm_opt.analytic.methods.direct_tests import failure_chance, quantile_test
from alm_opt.checks.claims import QuantileTest
from alm_opt.maths import Floats, Values
from alm_opt.maths.factor import OneFactor
from alm_opt.maths.quadrature import lower_tail_rule
from alm_opt.maths.roots import chance_not_positive, nearest_root, relative_gap, tabulated
from alm_opt.model.goals.distribution import Weighting


class Bound(AnalyticDistribution):
    """Every measure is read off `factor`."""

    def quantile(self, score: Values) -> Values:
        return self.factor(self.loss_sign * score)

    def tail_mean(self, score: Values) -> Values:
        return self.factor.tail_mean(score, self.loss_sign)

    def chance(self, target: float) -> float:
        gap = relative_gap(self.factor, target)
        return chance_not_positive(lambda z: self.loss_sign * gap(z))

    def distorted(self, weighting: Weighting) -> Values:
        return self.factor.distorted(weighting.nodes, weighting.weights, self.loss_sign)

    def certainty_equivalent(self, power: Values) -> Values:
        return self.factor.certainty_equivalent(*lower_tail_rule(), power)

    def residual(self, score: Values, target: Values) -> Values:
        return self.loss_sign * self.factor.log_ratio(self.loss_sign * score, target)

    def score_of(self, target: Values) -> Floats:
        def residual(score: Values) -> Floats:
            return np.asarray(self.residual(score, target))

        return nearest_root(residual, tabulated(residual))

    def failure(self, threshold: float, z: float | None = None) -> float:
        return failure_chance(self.total, self.lower, self.loss_sign, threshold, z)

    def _tested(self, score: float, threshold: float) -> QuantileTest:
        failure = self.failure(
            threshold, self.loss_sign * score if self.factor is self.lower else None
        )
        return replace(
            quantile_test(self.factor, self.loss_sign, score, threshold), failure=failure
        )


class LowerBound(Bound):
    """The mean of the sum, given one weighted sum of the returns."""

    name, needs_theorems = "lower", True


class UpperBound(Bound):
    """The sum in which all terms move together."""

    name = "upper"

    @cached_property
    def factor(self) -> OneFactor:
        return self.total.upper_bound(self.options.smoothing)
