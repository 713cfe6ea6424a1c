"""Money that is paid in later, as part of one sum: the obligations less the payments.

A deficit is carried on at the mix's return, so all is paid if that sum's present value is no more
than the capital.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from alm_opt.analytic.evaluation.base import Auxiliaries, Constraints, Evaluation, Variable
from alm_opt.analytic.evaluation.chance import ChanceEvaluation
from alm_opt.analytic.methods.base import AnalyticDistribution
from alm_opt.analytic.terms import Terms
from alm_opt.checks.claims import QuantileTest
from alm_opt.maths import Floats, Values
from alm_opt.maths.roots import secant
from alm_opt.model.goals.distribution import Distribution


class _Paying(Evaluation):
    @cached_property
    def _net_laws(self) -> dict[bytes, AnalyticDistribution]:
        return {}

    def net(self, money: Values) -> AnalyticDistribution:
        """Return the distribution of the obligations, less payments of some amount."""
        terms = self.parameters.terms.less(money)
        if not isinstance(money, float | np.ndarray):
            return self.law_of(terms, "net")
        key = np.asarray(money).tobytes()
        if key not in self._net_laws:
            self._net_laws[key] = self.law_of(terms)
        self.roles["net"] = self._net_laws[key]
        return self._net_laws[key]

    def relied_on(self) -> dict[str, AnalyticDistribution]:
        return {"the goal's figure": self.net(self.injected)}


class InjectionAmount(_Paying):
    """The least amount that gives the confidence."""

    def variables(self) -> Auxiliaries:
        return Auxiliaries(money=Variable(0.0))

    def _excess(self, money: Values) -> Values:
        return self.objective.figure(self.net(money)) - self.parameters.capital

    def goal_rows(self, auxiliaries: Auxiliaries) -> dict[str, Constraints]:
        return {"goal": Constraints(self._excess(auxiliaries.money), None, 0)}

    def model_objective(self, auxiliaries: Auxiliaries) -> tuple[Values, Values]:
        return self.parameters.unit * auxiliaries.money, None

    def _least(self, excess: Callable[[Floats], Values], terms: Terms) -> Floats:
        """Return the amounts at which some excess over the capital is gone."""
        owed, paid = self.sum(terms).mean(), self.sum(terms.payments).mean()
        guess = (owed - self.parameters.capital) / paid
        return secant(lambda money: -excess(money), guess, paid, self.options.root_tolerance)

    @cached_property
    def goal_figure(self) -> Values:
        return self._least(self._excess, self.parameters.terms)

    def auxiliary_values(self) -> Auxiliaries:
        return Auxiliaries(money=self.optimised_figure)

    @property
    def injected(self) -> float:
        return float(self.optimised_figure)

    def tested(self) -> QuantileTest:
        test = self.net(self.goal_figure).tested(self.objective.score)
        return replace(test, threshold=float(self.goal_figure))

    def failure_at_optimised_figure(self) -> float:
        return self.net(self.optimised_figure).failure(self.parameters.capital)

    def error(self) -> tuple[float | None, float]:
        return self._error_of(self.net, self.objective.figure, self.parameters.terms)

    def _error_of(
        self,
        law: Callable[[Values], AnalyticDistribution],
        figure: Callable[[Distribution], Values],
        terms: Terms,
    ) -> tuple[float | None, float]:
        error, relative_error = law(self.optimised_figure).accuracy(figure)
        if not error:
            return error, relative_error
        step = _STEP / self.sum(terms.payments).mean()
        fall = (
            figure(law(self.optimised_figure)) - figure(law(self.optimised_figure + step))
        ) / step
        return self.in_money(error / fall), relative_error


#: The present value, in the problem's unit, that is the finite-difference step in the amount.
_STEP = 0.02


class InjectionChance(_Paying, ChanceEvaluation):
    """The chance of paying everything with a given amount, which is the goal's target."""

    def _compared(self) -> tuple[AnalyticDistribution, Values]:
        return self.net(self.objective.target), self.parameters.capital

    @property
    def injected(self) -> float:
        return float(self.objective.target)

    def _tested(self) -> QuantileTest:
        return replace(super()._tested(), threshold=self.injected)
