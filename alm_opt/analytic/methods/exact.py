"""The exact method: line sampling of the true distribution, with as many lines as needed."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from alm_opt.analytic.methods.base import (
    AnalyticDistribution,
    Options,
    Precision,
    Quantiles,
    Summing,
)
from alm_opt.analytic.methods.bounds import LowerBound
from alm_opt.analytic.terms import Terms
from alm_opt.checks.claims import QuantileTest
from alm_opt.maths import Floats, Values
from alm_opt.maths.draws import draws
from alm_opt.maths.factor import OneFactor
from alm_opt.maths.line_sampling import LineEstimate, LineSampler, standard_error
from alm_opt.maths.quadrature import gauss_rule, lower_tail_rule
from alm_opt.maths.roots import secant
from alm_opt.maths.rotation import MAX_DIRECTIONS, DesignPointFinder, RotatedBasis, rotated_basis
from alm_opt.maths.sums import LognormalSum
from alm_opt.model.goals.distribution import Distribution, Weighting

#: The numbers of lines that are tried in turn.
_LINE_COUNTS = {
    Precision.RANK: (128,),
    Precision.SEARCH: (1024,),
    Precision.FULL: (1024, 4096, 16384, 65536, 131072),
}
#: The targets for the relative standard error: under a third of 0.02% of the figure, and of 0.1%.
_TIGHT_TARGET, _LOOSE_TARGET = 6e-5, 2.5e-4
#: The most lines to spend on the tight target, in an ordinary sum and in a hedged or mixed one.
_ORDINARY_BUDGET, _HEDGED_BUDGET = 65536, 4096
#: In an ordinary sum, the first normal carries at least this share of the terms' own risk.
_MIN_ALIGNMENT = 0.7
_DIRECTIONS_TO_RANK = 16
#: Above this relative standard error a figure is unproven.
_MAX_ERROR = 4e-4
#: A figure near zero is measured against this share of the sizes of its terms.
_NEAR_ZERO = 0.25
#: A probability with this standard error is accurate, even so far in a tail that its quantile
#: is not.
_PROBABILITY_TOLERANCE = 1e-7
#: A part of a distorted mean that is too small to count.
_NEGLIGIBLE = 1e-8
_SCORES = np.linspace(-9, 9, 37)


def _relative_error(estimate: LineEstimate) -> float:
    """Return the standard error as a share of the figure's size."""
    if (
        estimate.given
        and estimate.chances is not None
        and standard_error(estimate.chances) < _PROBABILITY_TOLERANCE
    ):
        return 0.0
    return estimate.error / (max(abs(estimate.value), _NEAR_ZERO * estimate.basis.size) or 1.0)


def _line_budget(total: LognormalSum, basis: RotatedBasis) -> int:
    loading = basis.loadings[0]
    terms = basis.amounts * np.exp(basis.log_growth + loading * (basis.score - loading / 2))
    aligned = terms @ loading >= _MIN_ALIGNMENT * (abs(terms) @ np.sqrt(abs(total.log_variance)))
    return _ORDINARY_BUDGET if aligned and total.amount_covariance is None else _HEDGED_BUDGET


def _default_nodes(basis: RotatedBasis) -> Floats:
    return LineSampler.grid(basis, basis.score)


class Exact(LowerBound):
    """Line sampling. A deterministic sum needs none, and the Pyomo model holds the lower bound."""

    name, needs_theorems, is_slow = "exact", False, True
    # The figure is integrated anew at each point, so the search leaves a hurdle more slack.
    hurdle_tolerance = 2e-5
    model_caveat = (
        "This Pyomo model is the analytic one, as the exact figure has no formula. Another solver "
        "finds the analytic optimum; problem.solve(model) finds the exact one."
    )

    def __init__(self, total: LognormalSum, options: Options) -> None:
        super().__init__(total, options)
        self._sampled_sum, self._deterministic = total, total.is_riskless()
        self._estimates: dict[Hashable, LineEstimate] = {}

    @staticmethod
    def batches(weights: Floats, count: int) -> Sequence[Floats]:
        # Line sampling takes one set of weights at a time.
        return list(weights)

    @staticmethod
    def joined(by_batch: Sequence[Floats]) -> Floats:
        return np.array(by_batch)

    @staticmethod
    def root(rising: Callable[[Floats], Floats], guess: Floats) -> Floats:
        # Each try is expensive, and the functions are smooth.
        return secant(rising, guess, rising(guess + 0.1) * 10 - rising(guess) * 10)

    @classmethod
    def in_model(cls) -> type[AnalyticDistribution]:
        return LowerBound

    @classmethod
    def several(cls, summing: Summing, terms: Terms, options: Options) -> Quantiles:
        return _ExactQuantiles(
            [cls(summing(terms.row(at)), options) for at in range(len(terms.amounts))]
        )

    def _estimate(
        self,
        key: Hashable,
        design_point: DesignPointFinder,
        estimator: Callable[[LineSampler], LineEstimate],
        nodes: Callable[[RotatedBasis], Floats] = _default_nodes,
    ) -> LineEstimate:
        """Return a figure of the loss, with lines added until it is accurate."""
        if key not in self._estimates:
            total, precision = self._sampled_sum, self.options.precision
            basis = rotated_basis(
                total,
                design_point,
                _DIRECTIONS_TO_RANK if precision is Precision.RANK else MAX_DIRECTIONS,
            )
            for count in _LINE_COUNTS[precision]:
                target_error = (
                    _TIGHT_TARGET if count < _line_budget(total, basis) else _LOOSE_TARGET
                )
                drawn = draws(count, len(basis.axes) - 1, self.options.book, total)
                self._estimates[key] = estimate = estimator(LineSampler(basis, drawn, nodes(basis)))
                if not _relative_error(estimate) > target_error:
                    break
        return self._estimates[key]

    def _figure(self, estimate: LineEstimate) -> Values:
        return self.loss_sign * estimate.value

    def _quantile(self, score: float) -> LineEstimate:
        return self._estimate(
            ("quantile", score), lambda _: score, lambda sampler: sampler.quantile(score)
        )

    def _at_target(self, target: float) -> LineEstimate:
        loss = self.loss_sign * target

        def design_point(conditional_mean: OneFactor) -> float:
            running_max = np.fmax.accumulate(conditional_mean.at_nodes(_SCORES))
            return float(np.interp(loss, running_max, _SCORES))

        return self._estimate(
            ("target", target), design_point, lambda sampler: sampler.at_threshold(loss)
        )

    def quantile(self, score: Values) -> Values:
        if self._deterministic:
            return super().quantile(score)
        return self._figure(self._quantile(float(score)))

    def tail_mean(self, score: Values) -> Values:
        if self._deterministic:
            return super().tail_mean(score)
        mean_tail_score = float(np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) / ndtr(-score))
        return self._figure(
            self._estimate(
                ("tail", score), lambda _: mean_tail_score, lambda sampler: sampler.tail_mean(score)
            )
        )

    def distorted(self, weighting: Weighting) -> Values:
        if self._deterministic:
            return super().distorted(weighting)
        scores, weights = self._reduced_rule(weighting)
        estimate = self._estimate(
            ("distorted", weighting.nodes.tobytes()),
            lambda _: float(weights @ scores),
            lambda sampler: sampler.distorted(scores, weights),
            lambda basis: LineSampler.grid(basis, abs(scores).max()),
        )
        return self._figure(estimate)

    def _reduced_rule(self, weighting: Weighting) -> tuple[Floats, Floats]:
        """Return the smallest rule that integrates the upper bound: each node costs a quantile."""
        upper, scores, weights = self._sampled_sum.upper_bound(), weighting.nodes, weighting.weights
        reference = upper.distorted(scores, weights, self.loss_sign)
        # With amounts of both signs the quantiles can have a kink, which needs many.
        for count in (8, 12, 18) if np.all(self._sampled_sum.amounts >= 0) else ():
            rule = gauss_rule(scores, weights, count)
            if abs(upper.distorted(*rule, self.loss_sign) / reference - 1) < 100 * _NEGLIGIBLE:
                return rule
        parts = (abs(upper.at_nodes(self.loss_sign * scores)) + abs(upper(0.0))) * weights
        significant = ~(parts < _NEGLIGIBLE * parts.sum())
        return scores[significant], weights[significant] / weights[significant].sum()

    def certainty_equivalent(self, power: Values) -> Values:
        if self._deterministic:
            return super().certainty_equivalent(power)
        nodes, log_weights = (part[::-1] for part in lower_tail_rule())

        def design_point(conditional_mean: OneFactor) -> float:
            log_wealth = np.log(1e-300 - conditional_mean.at_nodes(-nodes))
            masses = (power or 0.0) * log_wealth + log_weights
            masses = np.exp(masses - masses.max())
            return float(-nodes @ masses / masses.sum())

        estimate = self._estimate(
            ("utility", power),
            design_point,
            lambda sampler: sampler.certainty_equivalent(log_weights, power),
            lambda _: -nodes,
        )
        return self._figure(estimate)

    def score_of(self, target: Values) -> Floats:
        if self._deterministic:
            return super().score_of(target)
        return np.array(self._at_target(target).score)

    def chance(self, target: float) -> Values:
        return super().chance(target) if self._deterministic else float(ndtr(self.score_of(target)))

    def failure(self, threshold: float, z: float | None = None) -> float:
        return float(ndtr(-self.score_of(threshold)))

    def residual(self, score: Values, target: Values) -> Values:
        if self._deterministic:
            return super().residual(score, target)
        # Linearised about its root, and on the scale of the bound's own residual.
        estimate = self._at_target(target)
        excess = self.loss_sign * (self._figure(estimate) - target)
        excess = excess + estimate.quantile_derivative * (score - estimate.score)
        return excess / ((estimate.basis.size + abs(target)) / 2)

    def _tested(self, score: float, threshold: float) -> QuantileTest:
        estimate = self._estimates.get(("target", threshold)) or self._quantile(score)
        return QuantileTest(
            score,
            threshold,
            failure=float(ndtr(-score)),
            relative_error=self._excessive_error(estimate),
        )

    @staticmethod
    def _excessive_error(estimate: LineEstimate) -> float:
        share = _relative_error(estimate)
        return 0.0 if share <= _MAX_ERROR else share

    def accuracy(self, figure: Callable[[Distribution], Values]) -> tuple[float | None, float]:
        view = self._view_as(_Replicates)
        estimates = np.atleast_1d(figure(view))
        error = standard_error(estimates) if len(estimates) > 1 else 0.0
        return error, max(map(self._excessive_error, vars(view).get("used", ())), default=0.0)

    def linearised(self, summing: Summing, terms: Terms) -> AnalyticDistribution:
        view = self._view_as(_Linearised)
        for key in ("mean", "deviation", "lower"):
            vars(view).pop(key, None)
        view.total = summing(terms)
        return view

    def _view_as(self, kind: type["Exact"]) -> "Exact":
        """Return this distribution, with its cached estimates, as an instance of a subclass."""
        view = copy(self)
        view.__class__ = kind
        return view


class _Replicates(Exact):
    """Gives each figure as every replicate estimates it."""

    @cached_property
    def used(self) -> list[LineEstimate]:
        return []

    def _figure(self, estimate: LineEstimate) -> Values:
        self.used.append(estimate)
        return self.loss_sign * estimate.replicates

    def chance(self, target: float) -> Values:
        if self._deterministic:
            return super().chance(target)
        self.used.append(estimate := self._at_target(target))
        return estimate.chances


class _Linearised(Exact):
    """Gives each figure as an expression in `total` of which only the gradient is right."""

    def _figure(self, estimate: LineEstimate) -> Values:
        return self.loss_sign * estimate.gradient().linearised(estimate.basis, self.total)


class _ExactQuantiles:
    def __init__(self, each: list[AnalyticDistribution]) -> None:
        self._each = each

    def quantile(self, score: Values) -> Values:
        found = [law.quantile(at) for law, at in zip(self._each, score, strict=True)]
        return np.concatenate([value * np.ones(1) for value in found], axis=-1)

    def score_of(self, target: Values) -> Floats:
        return np.array([law.score_of(at) for law, at in zip(self._each, target, strict=True)])

    def linearised(self, summing: Summing, terms: Terms) -> Quantiles:
        return _ExactQuantiles(
            [law.linearised(summing, terms.row(at)) for at, law in enumerate(self._each)]
        )

    def row(self, index: int) -> AnalyticDistribution:
        return self._each[index]
