"""The least contribution: a payment in each of some years, which the hurdles can raise."""

from dataclasses import replace
from functools import cached_property
from operator import methodcaller

import numpy as np

from alm_opt.analytic.evaluation.injection import InjectionAmount
from alm_opt.analytic.terms import Terms
from alm_opt.checks.claims import QuantileTest
from alm_opt.maths import Floats, Values


class LeastContribution(InjectionAmount):
    """The least amount with which the goal and every hurdle have their confidence."""

    def _hurdle_excess(self, money: Values, role: str = "") -> Values:
        laws = self.laws_of(self.hurdles.terms.less(money), role)
        return laws.quantile(self.hurdles.scores) - self.parameters.capital

    def hurdle_slack_at(self, money: Values) -> Values:
        if money is vars(self).get("optimised_figure"):
            return self.hurdle_slack(self.parameters.capital)
        return -self._hurdle_excess(money, "hurdles")

    @cached_property
    def _needed(self) -> Floats:
        """The amount that each hurdle needs."""
        return self._least(self._hurdle_excess, self.hurdles.terms)

    @cached_property
    def optimised_figure(self) -> Values:
        if self.parameters.hurdles is None:
            return self.goal_figure
        return np.maximum(self.goal_figure, np.max(self._needed, axis=-1))

    def as_funded(self, terms: Terms) -> Terms:
        return terms.less(np.asarray(self.optimised_figure)[..., None])

    def tested_hurdle(self, index: int) -> QuantileTest:
        needed = float(self._needed[index])
        law = self.law_of(self.hurdles.terms.row(index).less(needed))
        return replace(law.tested(float(self.hurdles.scores[index])), threshold=needed)

    def error(self) -> tuple[float | None, float]:
        if not self.optimised_figure > self.goal_figure:
            return super().error()
        index = int(np.argmax(self._needed))
        terms, score = self.hurdles.terms.row(index), self.hurdles.scores[index]
        figure = methodcaller("quantile", score)
        return self._error_of(lambda money: self.law_of(terms.less(money)), figure, terms)
