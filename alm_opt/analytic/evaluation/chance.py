"""The chance of meeting a target, which is optimised through its normal score."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from alm_opt.analytic.evaluation.base import Auxiliaries, Constraints, Evaluation, Variable
from alm_opt.analytic.methods.base import AnalyticDistribution
from alm_opt.checks.claims import QuantileTest
from alm_opt.maths import Values

#: The normal score beyond which a probability is 1 to the last digit.
CERTAIN = 9.0


class ChanceEvaluation(Evaluation):
    """The score is a variable, and the quantile at it must meet the target."""

    def _compared(self) -> tuple[AnalyticDistribution, Values]:
        """Return the distribution, and the target that it is set against."""
        return self.distribution, self.objective.target

    def variables(self) -> Auxiliaries:
        return Auxiliaries(score=Variable(0.0, upper=CERTAIN))

    def goal_rows(self, auxiliaries: Auxiliaries) -> dict[str, Constraints]:
        law, target = self._compared()
        return {"goal": Constraints(law.residual(auxiliaries.score, target), None, 0)}

    def model_objective(self, auxiliaries: Auxiliaries) -> tuple[Values, Values]:
        return ndtr(auxiliaries.score), auxiliaries.score

    @cached_property
    def goal_figure(self) -> Values:
        law, target = self._compared()
        return law.score_of(target)

    def auxiliary_values(self) -> Auxiliaries:
        return Auxiliaries(score=np.minimum(self.goal_figure, CERTAIN))

    @cached_property
    def value(self) -> float:
        law, target = self._compared()
        return float(replace(self.objective, target=target).figure(law))

    def error(self) -> tuple[float | None, float]:
        law, target = self._compared()
        return law.accuracy(replace(self.objective, target=target).figure)

    @property
    def saturated(self) -> bool:
        return bool(abs(self.optimised_figure) >= CERTAIN)

    @property
    def min_loss_scale(self) -> float:
        return 1.0

    def figure_per_loss(self) -> float:
        return float(-np.exp(-(self.optimised_figure**2) / 2) / np.sqrt(2 * np.pi))

    def tested(self) -> QuantileTest:
        test = self._tested()
        return replace(test, failure=float(test.score < 0)) if test.exact else test

    def _tested(self) -> QuantileTest:
        law, target = self._compared()
        return law.tested(float(self.goal_figure), target)
