"""The interface of an evaluation: a question's figures, from each stage's drift and variance.

One class gives the floats that are reported and the expressions of the Pyomo model.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar, NamedTuple, Self, cast

import numpy as np

from alm_opt.analytic.formulation import Formulation, Hurdles, Parameters
from alm_opt.analytic.methods.base import AnalyticDistribution, Quantiles
from alm_opt.analytic.risks import AnalyticLosses
from alm_opt.analytic.terms import Terms
from alm_opt.checks.claims import QuantileTest
from alm_opt.maths import Floats, Indices, Values
from alm_opt.maths.returns import YearlyReturns
from alm_opt.maths.sums import LognormalSum


class Auxiliaries(NamedTuple):
    """The variables that a question adds to the model, or their values: roots, and an amount."""

    score: Values = None
    money: Values = None


class Variable(NamedTuple):
    """How one of the `Auxiliaries` is declared. A `size` makes it a vector."""

    start: float
    upper: float | None = None
    size: int | None = None


class Constraints(NamedTuple):
    """Expressions that must lie between two bounds."""

    values: Values
    lower: float | None
    upper: float | None


class Evaluation(ABC):
    """A problem's figures, in `formulation.unit`: for one mix, a batch, or Pyomo's variables."""

    #: Whether the model's objective is the figure itself, in the user's money.
    closed_form: ClassVar[bool] = False

    def __init__(
        self,
        formulation: Formulation,
        parameters: Parameters,
        stages: YearlyReturns,
        weights: Values,
    ) -> None:
        self.formulation = formulation
        self.parameters = parameters
        self.stages = stages
        self.weights = weights
        self.objective, self.yearly = parameters.objective, stages.at(formulation.schedule.stage)
        self.method, self.options = formulation.method, formulation.options
        self.roles: dict[str, Quantiles] = {}
        self._linearised_from: dict[str, Quantiles] = {}

    @classmethod
    def of_variables(
        cls,
        formulation: Formulation,
        parameters: Parameters,
        coordinates: Mapping[str, Values],
        weights: Values,
    ) -> Self:
        """Return the evaluation in expressions of the stages' variables and of the `hedge`."""
        evaluation = cls(formulation, parameters, parameters.law.of_variables(coordinates), weights)
        evaluation.hedge = coordinates.get("hedge")
        return evaluation

    @cached_property
    def hedge(self) -> Values:
        """The shares of the payments that are swapped, (..., hedges)."""
        return self.weights[..., 0, len(self.formulation.schedule.assets) :]

    def sum(self, terms: Terms) -> LognormalSum:
        """Return a sum of amounts, with these swaps, that earn these returns."""
        return self.parameters.law.sum(self.yearly, terms.hedged(self.hedge))

    def law_of(self, terms: Terms, role: str = "") -> AnalyticDistribution:
        """Return the distribution of one such sum. Those in the model's rows have a `role`."""
        if role in self._linearised_from:
            return cast(
                AnalyticDistribution, self._linearised_from[role].linearised(self.sum, terms)
            )
        self.roles[role] = law = self.method(self.sum(terms), self.options)
        return law

    @cached_property
    def distribution(self) -> AnalyticDistribution:
        """The distribution of the plan's outcome."""
        return self.law_of(self.parameters.terms, "plan")

    def linearised(self, coordinates: Mapping[str, Values]) -> Self:
        """Return an evaluation in expressions, with the gradients of the rows last made here."""
        other = self.of_variables(self.formulation, self.parameters, coordinates, self.weights)
        other._linearised_from = self.roles  # noqa: SLF001 (our own class)
        return other

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.formulation, self.parameters, self.stages, self.weights)

    # The question, for the Pyomo model.

    @abstractmethod
    def variables(self) -> Auxiliaries:
        """Return a `Variable` for each auxiliary variable that there is."""

    @abstractmethod
    def goal_rows(self, auxiliaries: Auxiliaries) -> dict[str, Constraints]:
        """Return the constraints that tie the auxiliary variables to the weights, by name."""

    @abstractmethod
    def model_objective(self, auxiliaries: Auxiliaries) -> tuple[Values, Values]:
        """Return the figure, and what is optimised in its place, or None."""

    def rows(self, auxiliaries: Auxiliaries) -> dict[str, Constraints]:
        """Return all the nonlinear constraints, by name."""
        rows = self.goal_rows(auxiliaries)
        if self.parameters.hurdles is not None:
            thresholds = self.parameters.hurdles.thresholds
            slack = (
                self.hurdle_slack_at(auxiliaries.money)
                if thresholds is None
                else self.hurdle_slack(thresholds)
            )
            rows["hurdle"] = Constraints(slack, 0, None)
        if self.objective.cap is not None:
            rows["cap"] = Constraints(self.cap_slack(), 0, None)
        return rows

    def cap_slack(self) -> Values:
        """Return by how much the goal's own constraint holds."""
        figure, sign = self.objective.capped(self.distribution)
        return sign * (self.objective.cap - figure)

    @property
    def hurdles(self) -> Hurdles:
        """The hurdles' parameters, of a problem that has some."""
        assert self.parameters.hurdles is not None
        return self.parameters.hurdles

    def laws_of(self, terms: Terms, role: str = "") -> Quantiles:
        """Return the distributions of several sums."""
        if role in self._linearised_from:
            return self._linearised_from[role].linearised(self.sum, terms)
        self.roles[role] = laws = self.method.several(self.sum, terms, self.options)
        return laws

    @cached_property
    def hurdle_laws(self) -> Quantiles:
        """The distributions of the hurdles' sums."""
        return self.laws_of(self.as_funded(self.hurdles.terms), "hurdles")

    def as_funded(self, terms: Terms) -> Terms:
        """Return the terms of hurdles, less any money that is paid in before them."""
        return terms

    def hurdle_slack_at(self, money: Values) -> Values:
        """Return by how much the hurdles that raise the figure are cleared, if it is this."""
        return self.hurdle_slack(money)

    @cached_property
    def hurdle_quantiles(self) -> Values:
        """Each hurdle's reserve (obligations) or the assets at its confidence (otherwise)."""
        return self.hurdle_laws.quantile(self.hurdles.scores)

    def hurdle_slack(self, thresholds: Values) -> Values:
        """Return by how much each hurdle is cleared, against a capital or a level."""
        return self.formulation.loss_sign * (thresholds - self.hurdle_quantiles)

    # The answer, in floats.

    @property
    @abstractmethod
    def goal_figure(self) -> Values:
        """The goal's figure before any hurdle raises it; for a chance, its normal score."""

    @property
    def optimised_figure(self) -> Values:
        """The goal's figure, raised to what the hurdles need if they raise it."""
        return self.goal_figure

    @abstractmethod
    def auxiliary_values(self) -> Auxiliaries:
        """Return the values of the auxiliary variables."""

    def slacks(self) -> Floats:
        """Return the slack of each hurdle that is a constraint, of the goal's own, and of risks."""
        parts, hurdles = [np.zeros((*self.weights.shape[:-2], 0))], self.parameters.hurdles
        if hurdles is not None and hurdles.thresholds is not None:
            parts.append(self.hurdle_slack(hurdles.thresholds))
        if self.objective.cap is not None:
            parts.append(self.cap_slack()[..., None])
        if (risks := self.parameters.risks) is not None:
            parts.append(self.formulation.risks.slacks(self.losses, risks.caps))
        return np.concatenate(parts, axis=-1)

    @cached_property
    def losses(self) -> AnalyticLosses:
        """The losses of the mixes that nonlinear risk limits bind."""
        risks, parameters = self.formulation.risks, self.parameters.risks
        assert parameters is not None
        mixes, gains = self.weights[..., risks.blocks, :], partial(risks.gains, parameters)
        return AnalyticLosses(mixes, self.formulation.first_year(), gains)

    @cached_property
    def risk(self) -> Floats:
        """Variances, along the last axis, at whose zeros the figure has a kink."""
        if self.parameters.law.cash_is_safe and self.parameters.terms.longevity is None:
            return np.asarray(self.stages.variance[..., self.formulation.schedule.free_stages])
        terms = self.parameters.terms
        total = self.sum(terms if terms.paid is None else terms.less(1.0))
        variance = np.sum(abs(total.amounts) * np.maximum(total.log_variance, 0.0), axis=-1)
        return np.asarray(
            variance / abs(total.amounts).sum(axis=-1) / self.formulation.flows.years
        )[..., None]

    # The rest is for one set of weights.

    @cached_property
    def value(self) -> float:
        """The figure that is reported, in the user's money or as a probability."""
        return self.in_money(self.optimised_figure)

    def in_money(self, figure: Values) -> float:
        """Return a figure in the user's money, without what keeps a square root smooth."""
        return float(figure) * self.formulation.unit if not abs(figure) <= 1e-25 else 0.0

    @property
    def saturated(self) -> bool:
        """Whether a probability is 0 or 1 to the last digit, so that it has no gradient."""
        return False

    def figure_per_loss(self) -> float:
        """Return the derivative of the figure with respect to the model's loss."""
        return self.formulation.sense

    @property
    def min_loss_scale(self) -> float:
        """The scale against which reductions are measured, where the loss is nearer to zero."""
        return 0.05 * self.formulation.unit

    def rows_without_root(self) -> Indices:
        """Return the places of the rows named `goal` that have no root for their score to find."""
        return np.zeros(0, dtype=np.intp)

    def goal_row_weights(self) -> Values:
        """Return how much each of the rows named `goal` counts towards the figure."""
        return 1.0

    @abstractmethod
    def tested(self) -> QuantileTest | None:
        """Return the direct tests of the goal's figure; None if it needs none."""

    def tested_hurdle(self, index: int) -> QuantileTest:
        """Return the direct tests of one year of a hurdle."""
        return self.hurdle_laws.row(index).tested(float(self.hurdles.scores[index]))

    def error(self) -> tuple[float | None, float]:
        """Return the standard error of `value`, if it has one, and its share of it if too large."""
        return None, 0.0

    def failure_at_optimised_figure(self) -> float:
        """Return the chance of an outcome worse than a figure that a hurdle has raised."""
        return self.distribution.failure(float(self.optimised_figure))

    def relied_on(self) -> dict[str, AnalyticDistribution]:
        """Return the sums behind the figure, by what messages call them."""
        return {"the goal's figure": self.distribution}

    def saved(self) -> Floats | None:
        """Return the amounts that are saved up, if the figure rests on any."""
        flows = self.formulation.flows
        return None if flows.discounting else flows.amounts / self.formulation.unit

    @property
    def injected(self) -> float:
        """The amount of a top-up or a contribution."""
        return 0.0

    def attainable_levels(self, capital: float) -> Floats:
        """Return the highest level that obligations clear in each hurdle's year from a capital."""
        formulation, hurdles = self.formulation, self.hurdles

        def excess(levels: Floats) -> Floats:
            pairs = zip(formulation.horizons, (levels * formulation.unit).tolist(), strict=True)
            amounts = formulation.terms(
                [horizon._replace(level=level) for horizon, level in pairs]
            ).amounts
            laws = self.laws_of(self.as_funded(replace(hurdles.terms, amounts=amounts)))
            return np.asarray(laws.quantile(hurdles.scores) - capital)

        guess = np.array([hurdle.level for hurdle in formulation.hurdles]) / formulation.unit
        return self.method.root(excess, guess)
