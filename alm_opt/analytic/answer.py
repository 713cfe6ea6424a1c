"""An analytic evaluation as an answer: its figures in the user's money, and its claims."""

from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.special import ndtr

from alm_opt.analytic.evaluate import evaluate
from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.methods.base import AnalyticDistribution
from alm_opt.analytic.theorems import Theorems, least_drift
from alm_opt.base.records import Theorem
from alm_opt.checks.answer import Answer, HurdleResult
from alm_opt.checks.claims import IN_AN_ECONOMY, WITH_LONGEVITY, Claims, QuantileTest, not_covered
from alm_opt.checks.limits import BINDING
from alm_opt.maths import Floats
from alm_opt.maths.sums import RunningSum
from alm_opt.model.risks.kinds import Losses

#: The slack within which a hurdle is just cleared, as a share of its size.
_TOLERANCE = 1e-7
#: Beyond this many steps that random rates tie together, a solve is slow.
_MANY_STEPS = 50


class AnalyticAnswer(Answer):
    """The answer of the bounds and of the exact method."""

    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.formulation = evaluation, evaluation.formulation
        super().__init__(self.formulation.description, evaluation.weights)

    @classmethod
    def of_given(cls, formulation: Formulation) -> "AnalyticAnswer":
        """Return the answer to a problem that fixes every weight."""
        return cls(evaluate(formulation, formulation.schedule.given_weights()))

    @property
    def value(self) -> float:
        return self.evaluation.value

    @cached_property
    def moments(self) -> tuple[float, float]:
        distribution, in_money = self.evaluation.distribution, self.evaluation.in_money
        return in_money(distribution.mean), in_money(distribution.deviation)

    @property
    def raised_by_hurdle(self) -> bool:
        return bool(self.evaluation.optimised_figure > self.evaluation.goal_figure)

    @property
    def goal_value(self) -> float:
        evaluation = self.evaluation
        return evaluation.in_money(evaluation.goal_figure) if self.raised_by_hurdle else self.value

    @property
    def injected(self) -> float:
        return self.evaluation.injected * self.formulation.unit

    @property
    def is_slow(self) -> bool:
        formulation = self.formulation
        tied = not formulation.independent and formulation.flows.steps > _MANY_STEPS
        return (
            formulation.search_method.is_slow
            or formulation.accumulation_years > 0
            or tied
            or formulation.corrects_risks
        )

    def losses(self, weights: Floats, capital: float) -> Losses:
        return self.formulation.losses(weights, capital)

    def first_year_ratio(self, capital: float, confidence: float) -> float:
        return self.formulation.first_year_ratio(self.weights[0], capital, confidence)

    def misses_cap(self) -> bool:
        return bool(self.evaluation.cap_slack() < -BINDING)

    @cached_property
    def claims(self) -> Claims:
        evaluation, at_one_level = self.evaluation, self.evaluation.objective.at_one_level
        goal, failure, warnings = evaluation.tested(), None, dict[str, str]()
        theorems: dict[str, Theorem] = {}
        reason = IN_AN_ECONOMY if self.formulation.market.offers else WITH_LONGEVITY
        for what, law in evaluation.relied_on().items():
            found = _theorems(law, goal.score if goal else None, what, warnings)
            theorems |= not_covered(law.loss_sign, reason) if found is None else found.both()
        if at_one_level and self.raised_by_hurdle and goal is not None and not goal.exact:
            failure = evaluation.failure_at_optimised_figure()
        accuracy, relative_error = evaluation.error()
        if goal is not None and not at_one_level:
            goal = replace(goal, relative_error=relative_error)
        hurdles = [self._hurdle_test(at, warnings) for at in range(len(self.formulation.hurdles))]
        saved = (
            evaluation.saved() if isinstance(evaluation.distribution.total, RunningSum) else None
        )
        return Claims(
            goal and self._in_money(goal),
            [*map(self._in_money, hurdles)],
            theorems,
            [*warnings.values()],
            failure,
            accuracy,
            None if saved is None else least_drift(saved, self.formulation.flows.per_year),
        )

    def _in_money(self, test: QuantileTest) -> QuantileTest:
        return replace(test, threshold=test.threshold * self.formulation.unit)

    def _hurdle_test(self, index: int, warnings: dict[str, str]) -> QuantileTest:
        evaluation, formulation = self.evaluation, self.formulation
        law, score = evaluation.hurdle_laws.row(index), float(evaluation.hurdles.scores[index])
        total = law.total
        invested = total.amounts[1:] if total.discounting else total.amounts[:-1]
        if not invested.any() and total.amount_covariance is None and formulation.paid is None:
            return QuantileTest(score, float(total.amounts.sum()), exact=True)
        _theorems(law, score, f'the hurdle "{formulation.hurdles[index].name}"', warnings)
        return evaluation.tested_hurdle(index)

    @property
    def _hurdle_tolerance(self) -> Floats:
        largest = abs(self.evaluation.hurdles.terms.amounts).max(axis=1)
        size = np.maximum(abs(self.evaluation.hurdle_quantiles), largest)
        least = self.formulation.search_method.hurdle_tolerance
        return np.asarray(np.maximum(_TOLERANCE * size, least))

    def missed_hurdles(self) -> list[str]:
        evaluation, hurdles = self.evaluation, self.formulation.hurdles
        if not hurdles or evaluation.hurdles.thresholds is None:
            return []
        missed = evaluation.hurdle_slack(evaluation.hurdles.thresholds) < -self._hurdle_tolerance
        return [*dict.fromkeys(each.name for each in compress(hurdles, missed))]

    def hurdle_results(self) -> list[HurdleResult]:
        evaluation, formulation, unit = self.evaluation, self.formulation, self.formulation.unit
        if not formulation.hurdles:
            return []
        sets_reserve, tolerance = self.description.question.sets_reserve, self._hurdle_tolerance
        quantiles = evaluation.hurdle_quantiles
        thresholds = formulation.hurdle_thresholds(self.opening_capital)
        attainable = quantiles
        if formulation.flows.discounting:
            attainable = evaluation.attainable_levels(self.opening_capital / unit)
        slack = evaluation.hurdle_slack(evaluation.optimised_figure if sets_reserve else thresholds)
        chances = np.where(
            [test.exact for test in self.claims.hurdles],
            evaluation.hurdle_slack(thresholds) >= -tolerance,
            ndtr(evaluation.hurdle_laws.score_of(thresholds)),
        )
        return [
            HurdleResult(
                probability=float(chances[at]),
                binding=bool(abs(slack[at]) <= tolerance[at]),
                missed=bool(slack[at] < -tolerance[at]),
                attainable=float(attainable[at] * unit),
                reserve=float(quantiles[at] * unit) if sets_reserve else None,
            )
            for at in range(len(quantiles))
        ]


def _theorems(
    law: AnalyticDistribution, score: float | None, what: str, warnings: dict[str, str]
) -> Theorems | None:
    """Return the theorems on one sum, if any apply, and note the first failure of `what`."""
    if not isinstance(law.total, RunningSum):
        return None
    level = None if score is None else float(ndtr(law.loss_sign * score))
    theorems = Theorems(law.total, law.options.conditioning, law.lower, level)
    relied_on = score is not None and law.needs_theorems
    if relied_on and what not in warnings and not theorems.main.holds:
        number, reason = 4 if law.loss_sign > 0 else 1, theorems.main.reason
        warnings[what] = f"Theorem {number} does not cover {what}. {reason}"
    return theorems
