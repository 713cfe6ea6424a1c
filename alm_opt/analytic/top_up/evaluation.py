"""A top-up by a bound for each of its two stages. Each root of the integral is a variable."""

from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from alm_opt.analytic.evaluation.base import Auxiliaries, Constraints, Evaluation, Variable
from alm_opt.analytic.evaluation.chance import ChanceEvaluation
from alm_opt.analytic.methods.base import AnalyticDistribution
from alm_opt.analytic.top_up.direct_test import top_up_test
from alm_opt.analytic.top_up.shortfall import (
    ACROSS,
    WEIGHTS,
    PublishedLowerShortfall,
    PublishedShortfall,
    Shortfall,
)
from alm_opt.checks.claims import QuantileTest
from alm_opt.maths import Floats, Indices, Values
from alm_opt.maths.roots import MAX_SCORE
from alm_opt.maths.sums import RunningSum

#: Turns the axes of the integral where the confidence is itself the answer.
_LIKELY_SCORE = 1.5
#: A root beyond this normal score is none: its line is covered all the way, or not at all.
_NO_ROOT = 12
_PUBLISHED = {"lower": PublishedLowerShortfall, "upper": PublishedShortfall}
_ROOTS = Variable(0.0, size=len(ACROSS))


class _TwoStages(Evaluation):
    @cached_property
    def _sums(self) -> tuple[RunningSum, RunningSum]:
        """The assets at the top-up, and what is owed after it."""
        year, flows = self.formulation.accumulation_years, self.formulation.flows
        step, amounts = year * flows.per_year, self.parameters.terms.amounts[: flows.steps + 1]
        returns = self.parameters.law.returns(self.yearly, flows.steps)
        first = self.parameters.capital * np.eye(1, step + 1)[0] - amounts[: step + 1]
        second = amounts[step:] * (1 - np.eye(1, flows.steps + 1 - step)[0])
        return (
            RunningSum(first, returns.between(0, step), False),
            RunningSum(second, returns.between(step, flows.steps), True),
        )

    @cached_property
    def _laws(self) -> list[AnalyticDistribution]:
        return [self.method(each, self.formulation.options) for each in self._sums]

    @cached_property
    def shortfall(self) -> Shortfall:
        """What is owed at the top-up year, less the assets then."""
        score = _LIKELY_SCORE if self.objective.score is None else self.objective.score
        published = self.options.top_up == "published"
        kind = _PUBLISHED[self.method.name] if published else Shortfall
        factors = self._laws[0].factor, self._laws[1].factor
        return kind(*self._sums, factors, score, self.options.root_tolerance)

    @cached_property
    def roots(self) -> Floats:
        """The scores at which the top-up is just enough."""
        return self.shortfall.roots(self._amount)

    @property
    def _amount(self) -> Values:
        raise NotImplementedError

    def _lines(self, roots: Values, amount: Values) -> dict[str, Constraints]:
        return {"goal": Constraints(self.shortfall(roots) - amount, 0, 0)}

    def auxiliary_values(self) -> Auxiliaries:
        return Auxiliaries(self.roots, self.optimised_figure)

    def rows_without_root(self) -> Indices:
        return np.flatnonzero(abs(self.roots) > _NO_ROOT)

    def goal_row_weights(self) -> Values:
        return WEIGHTS * np.exp(-(self.roots**2) / 2) / np.sqrt(2 * np.pi)

    def relied_on(self) -> dict[str, AnalyticDistribution]:
        names = "the assets at the top-up", "what is owed after it"
        return dict(zip(names, self._laws, strict=True))

    def saved(self) -> Floats:
        return np.asarray(self._sums[0].amounts)

    @property
    def injected(self) -> float:
        return float(self._amount)

    def _quantile_test(self, score: float) -> QuantileTest:
        if all(each.is_riskless() for each in self._sums):
            return QuantileTest(score, self.injected, exact=True)
        lower = Shortfall(*self._sums, (self._laws[0].lower, self._laws[1].lower), score)
        return top_up_test(self.shortfall, lower, score, self.injected, self.roots)


class TopUpAmount(_TwoStages):
    """The least top-up that gives the confidence."""

    def variables(self) -> Auxiliaries:
        return Auxiliaries(_ROOTS, Variable(0.0))

    def goal_rows(self, auxiliaries: Auxiliaries) -> dict[str, Constraints]:
        excess = np.log(self.shortfall.failure(auxiliaries.score) / ndtr(-self.objective.score))
        return {"confidence": Constraints(excess, 0, 0), **self._lines(*auxiliaries)}

    def model_objective(self, auxiliaries: Auxiliaries) -> tuple[Values, Values]:
        return self.parameters.unit * auxiliaries.money, None

    @cached_property
    def goal_figure(self) -> Values:
        return self.shortfall.quantile(self.objective.score)

    @property
    def _amount(self) -> Values:
        return self.goal_figure

    def tested(self) -> QuantileTest:
        return self._quantile_test(self.objective.score)


class TopUpChance(_TwoStages, ChanceEvaluation):
    """The chance of paying everything with a given top-up, optimised through its odds."""

    def variables(self) -> Auxiliaries:
        return Auxiliaries(_ROOTS)

    def goal_rows(self, auxiliaries: Auxiliaries) -> dict[str, Constraints]:
        return self._lines(auxiliaries.score, self._amount)

    def model_objective(self, auxiliaries: Auxiliaries) -> tuple[Values, Values]:
        failure = self.shortfall.failure(auxiliaries.score)
        success = self.shortfall.failure(-auxiliaries.score)
        return 1 - failure, np.log(success) - np.log(failure)

    @cached_property
    def goal_figure(self) -> Values:
        failure, success = (self.shortfall.failure(sign * self.roots) for sign in (1, -1))
        return np.clip(
            np.where(failure < 0.5, -ndtri(failure), ndtri(success)), -MAX_SCORE, MAX_SCORE
        )

    @property
    def _amount(self) -> Values:
        return self.objective.target

    @cached_property
    def value(self) -> float:
        return float(ndtr(self.goal_figure))

    def figure_per_loss(self) -> float:
        return float(-ndtr(self.optimised_figure) * ndtr(-self.optimised_figure))

    def _tested(self) -> QuantileTest:
        return self._quantile_test(float(self.goal_figure))
