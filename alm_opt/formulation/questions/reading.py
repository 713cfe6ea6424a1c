"""A figure that is read straight off the outcome's distribution."""

from functools import cached_property
from operator import methodcaller

import numpy as np
from scipy.special import ndtri

from alm_opt.formulas import Values
from alm_opt.formulation.outcome import Outcome, Rows, Unknowns, Variable
from alm_opt.methods.levels import Level

#: Where goals that have no confidence of their own are tested.
_USUAL_SCORE = float(ndtri(0.95))


class Reading(Outcome):
    """The model's objective is the goal's formula, or a reserve that covers the hurdles too."""

    closed_form = True

    @property
    def _raised(self) -> bool:
        return self.numbers.hurdles is not None and self.hurdles.bars is None

    @property
    def _named(self) -> bool:
        """Whether the figure is a variable, so that its formula is a row."""
        return self._raised or self.setup.corrected

    def variables(self) -> Unknowns:
        return Unknowns(money=Variable(1.0) if self._named else None)

    def goal_rows(self, unknowns: Unknowns) -> dict[str, Rows]:
        if not self._named:
            return {}
        return {"goal": Rows(self.goal_figure - unknowns.money, None if self._raised else 0, 0)}

    def aim(self, unknowns: Unknowns) -> tuple[Values, Values]:
        return self.numbers.unit * (unknowns.money if self._named else self.goal_figure), None

    def row_shares(self) -> Values:
        return self.setup.sense

    def error(self) -> tuple[float | None, float]:
        error, unsure = self.distribution.accuracy(self.objective.figure)
        if self.level > self.goal_figure:
            index = int(np.argmax(self.hurdle_quantiles))
            reserve = methodcaller("quantile", self.hurdles.scores[index])
            error = self.hurdle_laws.row(index).accuracy(reserve)[0]
        return error and self.in_money(error), unsure

    @cached_property
    def goal_figure(self) -> Values:
        return self.objective.figure(self.distribution)

    @cached_property
    def level(self) -> Values:
        if self._raised:
            return np.maximum(self.goal_figure, np.max(self.hurdle_quantiles, axis=-1))
        return self.goal_figure

    def solved(self) -> Unknowns:
        return Unknowns(money=self.level)

    def tested(self) -> Level | None:
        if self.objective.by_moments:
            return None
        score = self.objective.score
        return self.distribution.tested(_USUAL_SCORE if score is None else score)
