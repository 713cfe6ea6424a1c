"""The chance of meeting a target, which is optimised through its normal score."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from alm_opt.formulas import Values
from alm_opt.formulation.outcome import Outcome, Rows, Unknowns, Variable
from alm_opt.methods.analytic import Analytic
from alm_opt.methods.levels import Level

#: The normal score beyond which a probability is 1 to the last digit.
CERTAIN = 9.0


class Chance(Outcome):
    """The score is a variable, and the quantile at it must meet the target."""

    def _compared(self) -> tuple[Analytic, Values]:
        """Return the distribution, and the target that it is set against."""
        return self.distribution, self.objective.target

    def variables(self) -> Unknowns:
        return Unknowns(score=Variable(0.0, upper=CERTAIN))

    def goal_rows(self, unknowns: Unknowns) -> dict[str, Rows]:
        law, target = self._compared()
        return {"goal": Rows(law.miss(unknowns.score, target), None, 0)}

    def aim(self, unknowns: Unknowns) -> tuple[Values, Values]:
        return ndtr(unknowns.score), unknowns.score

    @cached_property
    def goal_figure(self) -> Values:
        law, target = self._compared()
        return law.score_of(target)

    def solved(self) -> Unknowns:
        return Unknowns(score=np.minimum(self.goal_figure, CERTAIN))

    @cached_property
    def value(self) -> float:
        law, target = self._compared()
        return float(replace(self.objective, target=target).figure(law))

    def error(self) -> tuple[float | None, float]:
        law, target = self._compared()
        return law.accuracy(replace(self.objective, target=target).figure)

    @property
    def settled(self) -> bool:
        return bool(abs(self.level) >= CERTAIN)

    def figure_per_loss(self) -> float:
        return float(-np.exp(-(self.level**2) / 2) / np.sqrt(2 * np.pi))

    def tested(self) -> Level:
        level = self._tested()
        return replace(level, failure=float(level.score < 0)) if level.exact else level

    def _tested(self) -> Level:
        law, target = self._compared()
        return law.tested(float(self.goal_figure), target)
