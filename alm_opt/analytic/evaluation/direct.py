"""A figure that is read straight off the outcome's distribution."""

from functools import cached_property
from operator import methodcaller

import numpy as np
from scipy.special import ndtri

from alm_opt.analytic.evaluation.base import Auxiliaries, Constraints, Evaluation, Variable
from alm_opt.checks.claims import QuantileTest
from alm_opt.maths import Values

#: Where goals that have no confidence of their own are tested.
_USUAL_SCORE = float(ndtri(0.95))


class DirectEvaluation(Evaluation):
    """The model's objective is the goal's formula, or a reserve that covers the hurdles too."""

    closed_form = True

    @property
    def _raised(self) -> bool:
        return self.parameters.hurdles is not None and self.hurdles.thresholds is None

    @property
    def _figure_is_variable(self) -> bool:
        """Whether the figure is a variable, so that its formula is a row."""
        return self._raised or self.formulation.corrected

    def variables(self) -> Auxiliaries:
        return Auxiliaries(money=Variable(1.0) if self._figure_is_variable else None)

    def goal_rows(self, auxiliaries: Auxiliaries) -> dict[str, Constraints]:
        if not self._figure_is_variable:
            return {}
        return {
            "goal": Constraints(
                self.goal_figure - auxiliaries.money, None if self._raised else 0, 0
            )
        }

    def model_objective(self, auxiliaries: Auxiliaries) -> tuple[Values, Values]:
        return self.parameters.unit * (
            auxiliaries.money if self._figure_is_variable else self.goal_figure
        ), None

    def goal_row_weights(self) -> Values:
        return self.formulation.sense

    def error(self) -> tuple[float | None, float]:
        error, relative_error = self.distribution.accuracy(self.objective.figure)
        if self.optimised_figure > self.goal_figure:
            index = int(np.argmax(self.hurdle_quantiles))
            reserve = methodcaller("quantile", self.hurdles.scores[index])
            error = self.hurdle_laws.row(index).accuracy(reserve)[0]
        return error and self.in_money(error), relative_error

    @cached_property
    def goal_figure(self) -> Values:
        return self.objective.figure(self.distribution)

    @cached_property
    def optimised_figure(self) -> Values:
        if self._raised:
            return np.maximum(self.goal_figure, np.max(self.hurdle_quantiles, axis=-1))
        return self.goal_figure

    def auxiliary_values(self) -> Auxiliaries:
        return Auxiliaries(money=self.optimised_figure)

    def tested(self) -> QuantileTest | None:
        if self.objective.by_moments:
            return None
        score = self.objective.score
        return self.distribution.tested(_USUAL_SCORE if score is None else score)
