"""A description split into the form of its formulas and the numbers that go into them.

Problems of one form share a Pyomo model and its derivatives; only the numbers change.
"""

from collections.abc import Hashable
from copy import copy
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from alm_opt.analytic.markets.law import Law
from alm_opt.analytic.methods.base import Options, Precision
from alm_opt.maths import Mask, Values
from alm_opt.maths.draws import Book
from alm_opt.maths.numeric import Numeric
from alm_opt.model.description import Description, names_of
from alm_opt.model.goals.objective import Objective
from alm_opt.model.plans.cash_flows import Horizon, Terms
from alm_opt.model.schedule import Schedule


class HurdleYear(NamedTuple):
    """One year of a hurdle."""

    name: str
    year: int
    level: float
    confidence: float
    funding: float | None


@dataclass(frozen=True)
class Hurdles(Numeric):
    """The hurdles' sums, the scores of their confidences, and what each is set against.

    `thresholds` is the capital of obligations or the level of savings; None where they raise a reserve.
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


class Formulation:
    """A problem ready for the formulas.

    Attributes
    ----------
    hurdles : list of HurdleYear
    loss_sign, sense : int
        +1 if a high outcome is bad, and +1 if the goal's figure is minimised; otherwise -1.
    paid : (times,) or None
        What is paid in for each unit of a top-up or a contribution.
    cap : str or None
        The key of the goal's own constraint, if it has one.
    """

    def __init__(self, description: Description) -> None:
        self.description, self.schedule = description, Schedule(description)
        self.market, payments = description.market.model, description.injection
        self.flows = self.market.resolved(description.plan.flows)
        self.unit, self.loss_sign = self.market.size(self.flows), self.flows.loss_sign
        goal, method, top_up = description.goal.kind, description.method, description.top_up
        book = None if self.flows.lives is None else Book(self.flows.lives, self.unit)
        self.paid = None if payments is None else payments.paid(self.flows)
        self.method, self.options = method.kind, Options(method.conditioning, method.top_up, book)
        self.sense = goal.sense(self.loss_sign)
        self.hurdles = [
            HurdleYear(name, year, hurdle.level, hurdle.confidence, hurdle.funding)
            for name, hurdle in zip(
                names_of("hurdle", description.hurdles), description.hurdles, strict=True
            )
            for year in range(hurdle.years[0], hurdle.years[1] + 1)
        ]
        objective = goal.of(description.setting, self.unit)
        if top_up is not None and goal.in_chance:
            objective = objective.against((top_up.amount or 0.0) / self.unit, self.loss_sign)
        self.cap = None if objective.cap is None else f"goal.{goal.cap_key}"
        self.parameters = Parameters(
            self.unit,
            self.market.law(self.flows, self.schedule.stage_year),
            self.terms([self.flows.end]).row(0),
            objective,
            self._hurdles() if self.hurdles else None,
            None if payments is None else (description.capital or 0.0) / self.unit,
        )

    @property
    def corrected(self) -> bool:
        """Whether the Pyomo model's figures are a bound that the search must correct."""
        exact = self.parameters.objective.by_moments and not self.hurdles
        return self.method.corrects and not exact

    def at(self, precision: Precision) -> "Formulation":
        """Return this problem with its figures computed for another purpose."""
        other = copy(self)
        other.options = replace(self.options, precision=precision)
        return other

    def in_model(self) -> "Formulation":
        """Return this problem with the figures that its Pyomo model holds."""
        other = copy(self)
        other.method = self.method.in_model()
        return other

    def with_parameters(self, **changes: Values) -> "Formulation":
        """Return the same problem with other values for some fields of `numbers`."""
        changed = copy(self)
        changed.parameters = replace(self.parameters, **changes)
        return changed

    def with_hurdles(self, kept: Mask) -> "Formulation":
        """Return the same problem with only some of its hurdle years."""
        fewer = copy(self)
        fewer.hurdles = list(compress(self.hurdles, kept))
        return fewer.with_parameters(hurdles=fewer._hurdles() if fewer.hurdles else None)  # noqa: SLF001 (our own class)

    def terms(self, horizons: list[Horizon]) -> Terms:
        """Return the plan's sums up to each cut."""
        return self.market.terms(self.flows, horizons, self.unit, self.paid)

    @property
    def horizons(self) -> list[Horizon]:
        """Where each hurdle's sum stops."""
        per_year = self.flows.per_year
        return [
            Horizon(each.year * per_year, each.level, each.funding or 0.0) for each in self.hurdles
        ]

    def _hurdles(self) -> Hurdles:
        thresholds = np.array([hurdle.level for hurdle in self.hurdles])
        if self.flows.discounting:
            thresholds = np.full(len(thresholds), self.description.capital or 0.0)
        return Hurdles(
            self.terms(self.horizons),
            ndtri([hurdle.confidence for hurdle in self.hurdles]),
            None if self.description.hurdles_raise else thresholds / self.unit,
        )

    def structure(self) -> Hashable:
        """Return a key that is equal for two problems if one Pyomo model serves both."""
        top_up, names = self.description.top_up, tuple(hurdle[:2] for hurdle in self.hurdles)
        method = self.method, self.options, top_up and top_up.year, self.description.hurdles_raise
        return self.parameters.form(), self.schedule.structure(), method, names
