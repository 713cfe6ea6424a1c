"""A description split into the form of its formulas and the parameters that go into them.

Problems of one form share a Pyomo model and its derivatives; only the parameters change.
"""

from collections.abc import Hashable
from copy import copy
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.special import ndtri

from alm_opt.analytic.markets import SUMS
from alm_opt.analytic.markets.law import Law
from alm_opt.analytic.methods.base import AnalyticDistribution, Options, Precision
from alm_opt.analytic.methods.bounds import LowerBound, UpperBound
from alm_opt.analytic.methods.exact import Exact
from alm_opt.analytic.risk_limits import NonlinearRisks, RiskParameters
from alm_opt.analytic.risks import (
    AnalyticLosses,
    FirstYear,
    gain_terms,
    year_end_terms,
)
from alm_opt.analytic.terms import Terms
from alm_opt.maths import Floats, Mask, Values
from alm_opt.maths.draws import Book
from alm_opt.maths.numeric import Numeric
from alm_opt.model.description import Description
from alm_opt.model.goals.objective import Objective
from alm_opt.model.hurdles import HurdleYear
from alm_opt.model.plans.cash_flows import Horizon
from alm_opt.model.risks.kinds import ValueAtRisk

_DISTRIBUTIONS = {each.name: each for each in (LowerBound, UpperBound, Exact)}


@dataclass(frozen=True)
class Hurdles(Numeric):
    """The hurdles' sums, the scores of their confidences, and what each is set against.

    `thresholds` are the capital of obligations or the levels of savings; None where the hurdles
    raise the value.
    """

    terms: Terms
    scores: Values
    thresholds: Values


@dataclass(frozen=True)
class Parameters(Numeric):
    """The formulas' inputs. Each number becomes a mutable parameter of the Pyomo model.

    Attributes
    ----------
    unit : float
        The money that counts as 1 here: about the size of the outcome.
    capital : float or None
        That to which a top-up or a contribution is added.
    """

    unit: Values
    law: Law
    terms: Terms
    objective: Objective
    hurdles: Hurdles | None
    capital: Values
    risks: RiskParameters | None


class Formulation:
    """A problem ready for the formulas.

    Attributes
    ----------
    hurdles : list of HurdleYear
    loss_sign, sense : int
        +1 if a high outcome is bad, and +1 if the goal's figure is minimised; otherwise -1.
    independent : bool
        Whether nothing ties one year of the outcome to another.
    paid : (times,) or None
        What is paid in for each unit of a top-up or a contribution.
    accumulation_years : int
        The years before a top-up.
    """

    def __init__(self, description: Description) -> None:
        self.description, self.schedule = description, description.schedule
        self.market, self.flows = description.market.model, description.flows
        self.unit, self.hurdles = description.size, description.hurdle_years
        self.independent = self.market.has_independent_years(self.flows)
        self.loss_sign, self.sense = self.flows.loss_sign, description.metric.sense
        method, injection = description.method, description.injection
        book = None if self.flows.lives is None else Book(self.flows.lives, self.unit)
        self.method: type[AnalyticDistribution] = _DISTRIBUTIONS[method.bound]
        self.options = Options(method.conditioning, method.top_up, book)
        self.paid = None if injection is None else injection.paid(self.flows)
        self.accumulation_years = 0 if injection is None else injection.accumulation_years
        self._sums = SUMS[type(self.market)](self.market, self.flows)
        self.risks, self._bounds_risks = NonlinearRisks(self.schedule), False
        self.parameters = Parameters(
            self.unit,
            self._sums.law(self.schedule.stage_year),
            self.terms([self.flows.end]).row(0),
            description.question.objective(self.unit),
            self._hurdles() if self.hurdles else None,
            None if injection is None else (description.capital or 0.0) / self.unit,
            self.risks.parameters(self._sums, description.capital or 0.0, self.unit),
        )

    @property
    def search_method(self) -> type[AnalyticDistribution]:
        """The method whose figures the search needs. For moments alone, the model's are exact."""
        only_moments = self.parameters.objective.by_moments and not self.hurdles
        return self.method.in_model() if only_moments else self.method

    @property
    def corrected(self) -> bool:
        """Whether the Pyomo model's figures are a bound that the search must correct."""
        return self.search_method is not self.method.in_model()

    @property
    def corrects_risks(self) -> bool:
        """Whether it limits a value at risk that the search must correct in the same way."""
        return bool(self.risks.values_at_risk) and self.first_year().sampled

    @property
    def risk_tolerance(self) -> float:
        """The slack within which a nonlinear risk limit binds, as a share of its scale."""
        return Exact.hurdle_tolerance if self.corrects_risks else 1e-6

    @property
    def constraining_hurdles(self) -> list[HurdleYear]:
        """The hurdle years that constrain the weights; none if they raise the figure."""
        return [] if self.description.question.hurdles_raise else self.hurdles

    def first_year(self) -> FirstYear:
        """Return the market of the values at risk.

        With one payment a year, known liabilities and no swaps, the gain is one lognormal, for
        which the lower bound is exact. It is also near enough to rank mixes.
        """
        precision, flows = self.options.precision, self.flows
        several = bool(self.market.offers or flows.longevity or flows.per_year > 1)
        sampled = several and precision is not Precision.RANK and not self._bounds_risks
        options = Options("variance", "independent", None, precision)
        return FirstYear(self.parameters.law, flows.years, self.unit, options, sampled)

    def losses(self, weights: Floats, capital: float) -> AnalyticLosses:
        """Return the losses of any capital in some weights."""

        def gains(risk: ValueAtRisk) -> Terms:
            return gain_terms(self._sums, [risk], capital, self.unit).row(0)

        return AnalyticLosses(weights, self.first_year(), gains)

    def first_year_ratio(self, weights: Floats, capital: float, confidence: float) -> float:
        """Return the funding ratio that a mix reaches at the end of year 1, with a confidence."""

        def terms(ratio: float) -> Terms:
            return year_end_terms(self._sums, [Horizon(0, 0.0, ratio)], capital, self.unit).row(0)

        today = self.flows.invested(capital) / self._sums.today.liabilities
        return self.first_year().funding_ratio(weights, terms, confidence, today)

    def at(self, precision: Precision) -> "Formulation":
        """Return this problem with its figures computed for another purpose."""
        other = copy(self)
        other.options = replace(self.options, precision=precision)
        return other

    def in_model(self) -> "Formulation":
        """Return this problem with the figures that its Pyomo model holds."""
        other = copy(self)
        other.method, other._bounds_risks = self.method.in_model(), True  # noqa: SLF001 (our own class)
        return other

    def with_parameters(self, **changes: Values) -> "Formulation":
        """Return the same problem with other values for some fields of `parameters`."""
        changed = copy(self)
        changed.parameters = replace(self.parameters, **changes)
        return changed

    def with_hurdles(self, kept: Mask) -> "Formulation":
        """Return the same problem with only some of its hurdle years."""
        fewer = copy(self)
        fewer.hurdles = list(compress(self.hurdles, kept))
        return fewer.with_parameters(hurdles=fewer._hurdles() if fewer.hurdles else None)  # noqa: SLF001 (our own class)

    def terms(self, horizons: list[Horizon]) -> Terms:
        """Return the plan's sums up to each horizon."""
        return self._sums.terms(horizons, self.unit, self.paid)

    def expected_terms(self) -> Terms:
        """Return the plan's own sum as it would be without longevity."""
        if not self.flows.longevity:
            return self.parameters.terms
        return self._sums.expected_terms([self.flows.end], self.unit, self.paid).row(0)

    @property
    def horizons(self) -> list[Horizon]:
        """Where each hurdle's sum stops."""
        return [each.horizon(self.flows.per_year) for each in self.hurdles]

    def hurdle_thresholds(self, capital: float) -> Floats:
        """Return what each hurdle's quantile is set against, for a fund with this much money."""
        levels = np.array([hurdle.level for hurdle in self.hurdles])
        return self.description.plan.outcome.hurdle_thresholds(levels, capital) / self.unit

    def _hurdles(self) -> Hurdles:
        raised, capital = self.description.question.hurdles_raise, self.description.capital
        return Hurdles(
            self.terms(self.horizons),
            ndtri([hurdle.confidence for hurdle in self.hurdles]),
            None if raised else self.hurdle_thresholds(capital or 0.0),
        )

    def structure(self) -> Hashable:
        """Return a key that is equal for two problems if one Pyomo model serves both."""
        question = self.accumulation_years, self.description.question.hurdles_raise
        hurdles = tuple(hurdle[:2] for hurdle in self.hurdles)
        form = self.parameters.form(), self.schedule.structure()
        return *form, self.method, self.options, question, hurdles, self.corrects_risks
