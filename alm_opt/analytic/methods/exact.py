"""The exact method: the true distribution, on as many lines as its accuracy needs."""

from collections.abc import Callable, Hashable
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
from alm_opt.maths.frames import MOST_DIRECTIONS, Aim, Frame, aimed
from alm_opt.maths.lines import LineEstimate, Lines, standard_error
from alm_opt.maths.quadrature import gauss_rule, lower_tail_rule
from alm_opt.maths.roots import secant
from alm_opt.maths.sums import LognormalSum
from alm_opt.model.goals.distribution import Distribution, Weighting

#: The numbers of lines that are tried in turn.
_LINES = {
    Precision.RANK: (128,),
    Precision.SEARCH: (1024,),
    Precision.FULL: (1024, 4096, 16384, 65536, 131072),
}
#: The standard errors that will do: under a third of 0.02% of the figure, and of 0.1%.
_FINE, _FAIR = 6e-5, 2.5e-4
#: The most lines that are spent on the finer, in an ordinary sum and in a hedged or mixed one.
_ORDINARY, _HEDGED = 65536, 4096
#: In an ordinary sum, the first normal carries at least this share of the terms' own risk.
_ALIGNED = 0.7
_DIRECTIONS_TO_RANK = 16
#: The largest standard error with which a figure still stands.
_ALLOWED = 4e-4
#: A figure near zero is measured against this share of the sizes of its terms.
_NEAR_ZERO = 0.25
#: A chance with this standard error is known, even so far in a tail that its quantile is not.
_KNOWN = 1e-7
#: A part of a distorted mean that is too small to count.
_NEGLIGIBLE = 1e-8
_SCORES = np.linspace(-9, 9, 37)


def _error(reading: LineEstimate) -> float:
    """Return the standard error as a share of the figure's size."""
    if reading.given and reading.chances is not None and standard_error(reading.chances) < _KNOWN:
        return 0.0
    return reading.error / (max(abs(reading.value), _NEAR_ZERO * reading.frame.size) or 1.0)


def _spent_on_fine(total: LognormalSum, frame: Frame) -> int:
    slope = frame.loadings[0]
    terms = frame.amounts * np.exp(frame.log_growth + slope * (frame.score - slope / 2))
    aligned = terms @ slope >= _ALIGNED * (abs(terms) @ np.sqrt(abs(total.log_variance)))
    return _ORDINARY if aligned and total.amount_covariance is None else _HEDGED


class Exact(LowerBound):
    """The sum on lines. A sure sum needs none, and the Pyomo model holds the lower bound."""

    name, needs_theorems, corrects = "exact", False, True

    def __init__(self, total: LognormalSum, options: Options) -> None:
        super().__init__(total, options)
        self._own, self._sure = total, total.is_riskless()
        self._readings: dict[Hashable, LineEstimate] = {}

    @staticmethod
    def root(rising: Callable[[Floats], Floats], guess: Floats) -> Floats:
        # Each try is expensive, and the functions are smooth.
        return secant(rising, guess, rising(guess + 0.1) * 10 - rising(guess) * 10)

    @classmethod
    def in_model(cls) -> type[AnalyticDistribution]:
        return LowerBound

    @classmethod
    def several(cls, summing: Summing, terms: Terms, options: Options) -> Quantiles:
        return _Several([cls(summing(terms.row(at)), options) for at in range(len(terms.amounts))])

    def _read(
        self,
        key: Hashable,
        aim: Aim,
        read: Callable[[Lines], LineEstimate],
        nodes: Callable[[Frame], Floats] = lambda frame: Lines.grid(frame, frame.score),
    ) -> LineEstimate:
        """Return a figure of the loss, with lines added until it is accurate."""
        if key not in self._readings:
            total, precision = self._own, self.options.precision
            frame = aimed(
                total, aim, _DIRECTIONS_TO_RANK if precision is Precision.RANK else MOST_DIRECTIONS
            )
            for count in _LINES[precision]:
                enough = _FINE if count < _spent_on_fine(total, frame) else _FAIR
                drawn = draws(count, len(frame.axes) - 1, self.options.book, total)
                self._readings[key] = reading = read(Lines(frame, drawn, nodes(frame)))
                if not _error(reading) > enough:
                    break
        return self._readings[key]

    def _given(self, reading: LineEstimate) -> Values:
        return self.loss_sign * reading.value

    def _quantile(self, score: float) -> LineEstimate:
        return self._read(("quantile", score), lambda _: score, lambda on: on.quantile(score))

    def _reached(self, target: float) -> LineEstimate:
        loss = self.loss_sign * target

        def aim(line: OneFactor) -> float:
            return float(np.interp(loss, np.fmax.accumulate(line.at_nodes(_SCORES)), _SCORES))

        return self._read(("reached", target), aim, lambda on: on.reached(loss))

    def quantile(self, score: Values) -> Values:
        return super().quantile(score) if self._sure else self._given(self._quantile(float(score)))

    def tail_mean(self, score: Values) -> Values:
        if self._sure:
            return super().tail_mean(score)
        inside = float(np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) / ndtr(-score))
        return self._given(
            self._read(("tail", score), lambda _: inside, lambda on: on.tail_mean(score))
        )

    def distorted(self, weighting: Weighting) -> Values:
        if self._sure:
            return super().distorted(weighting)
        scores, weights = self._fewest(weighting)
        reading = self._read(
            ("distorted", weighting.nodes.tobytes()),
            lambda _: float(weights @ scores),
            lambda on: on.distorted(scores, weights),
            lambda frame: Lines.grid(frame, abs(scores).max()),
        )
        return self._given(reading)

    def _fewest(self, weighting: Weighting) -> tuple[Floats, Floats]:
        """Return as few scores as integrate the sum's upper bound well: each is a quantile."""
        upper, scores, weights = self._own.upper_bound(), weighting.nodes, weighting.weights
        whole = upper.distorted(scores, weights, self.loss_sign)
        # With amounts of both signs the quantiles can have a kink, which needs many.
        for count in (8, 12, 18) if np.all(self._own.amounts >= 0) else ():
            rule = gauss_rule(scores, weights, count)
            if abs(upper.distorted(*rule, self.loss_sign) / whole - 1) < 100 * _NEGLIGIBLE:
                return rule
        parts = (abs(upper.at_nodes(self.loss_sign * scores)) + abs(upper(0.0))) * weights
        counts = ~(parts < _NEGLIGIBLE * parts.sum())
        return scores[counts], weights[counts] / weights[counts].sum()

    def certainty_equivalent(self, power: Values) -> Values:
        if self._sure:
            return super().certainty_equivalent(power)
        nodes, log_weights = (part[::-1] for part in lower_tail_rule())

        def aim(line: OneFactor) -> float:
            masses = (power or 0.0) * np.log(1e-300 - line.at_nodes(-nodes)) + log_weights
            masses = np.exp(masses - masses.max())
            return float(-nodes @ masses / masses.sum())

        reading = self._read(
            ("utility", power),
            aim,
            lambda on: on.certainty_equivalent(log_weights, power),
            lambda _: -nodes,
        )
        return self._given(reading)

    def score_of(self, target: Values) -> Floats:
        return super().score_of(target) if self._sure else np.array(self._reached(target).score)

    def chance(self, target: float) -> Values:
        return super().chance(target) if self._sure else float(ndtr(self.score_of(target)))

    def failure(self, threshold: float, z: float | None = None) -> float:
        return float(ndtr(-self.score_of(threshold)))

    def miss(self, score: Values, target: Values) -> Values:
        if self._sure:
            return super().miss(score, target)
        # Near its root, and on the scale of the bound's own measure.
        reading = self._reached(target)
        beyond = self.loss_sign * (self._given(reading) - target)
        beyond = beyond + reading.steepness * (score - reading.score)
        return beyond / ((reading.frame.size + abs(target)) / 2)

    def _tested(self, score: float, threshold: float) -> QuantileTest:
        reading = self._readings.get(("reached", threshold)) or self._quantile(score)
        return QuantileTest(
            score, threshold, failure=float(ndtr(-score)), unsure=self._unsure(reading)
        )

    @staticmethod
    def _unsure(reading: LineEstimate) -> float:
        share = _error(reading)
        return 0.0 if share <= _ALLOWED else share

    def accuracy(self, figure: Callable[[Distribution], Values]) -> tuple[float | None, float]:
        view = self._as(_Replicates)
        estimates = np.atleast_1d(figure(view))
        error = standard_error(estimates) if len(estimates) > 1 else 0.0
        return error, max(map(self._unsure, vars(view).get("used", ())), default=0.0)

    def following(self, summing: Summing, terms: Terms) -> AnalyticDistribution:
        view = self._as(_Following)
        for key in ("mean", "deviation", "lower"):
            vars(view).pop(key, None)
        view.total = summing(terms)
        return view

    def _as(self, kind: type["Exact"]) -> "Exact":
        """Return this distribution, with the figures that it has read, given in another way."""
        view = copy(self)
        view.__class__ = kind
        return view


class _Replicates(Exact):
    """Gives each figure as every replicate estimates it."""

    @cached_property
    def used(self) -> list[LineEstimate]:
        return []

    def _given(self, reading: LineEstimate) -> Values:
        self.used.append(reading)
        return self.loss_sign * reading.replicates

    def chance(self, target: float) -> Values:
        if self._sure:
            return super().chance(target)
        self.used.append(reading := self._reached(target))
        return reading.chances


class _Following(Exact):
    """Gives each figure as an expression in `total` that has its slopes, if not its value."""

    def _given(self, reading: LineEstimate) -> Values:
        return self.loss_sign * reading.slopes().follow(reading.frame, self.total)


class _Several:
    def __init__(self, each: list[AnalyticDistribution]) -> None:
        self._each = each

    def quantile(self, score: Values) -> Values:
        found = [law.quantile(at) for law, at in zip(self._each, score, strict=True)]
        return np.concatenate([value * np.ones(1) for value in found], axis=-1)

    def score_of(self, target: Values) -> Floats:
        return np.array([law.score_of(at) for law, at in zip(self._each, target, strict=True)])

    def following(self, summing: Summing, terms: Terms) -> Quantiles:
        return _Several(
            [law.following(summing, terms.row(at)) for at, law in enumerate(self._each)]
        )

    def row(self, index: int) -> AnalyticDistribution:
        return self._each[index]
