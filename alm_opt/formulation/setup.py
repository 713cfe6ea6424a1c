"""A description split into the form of its formulas and the numbers that go into them.

Problems of one form share a Pyomo model and its derivatives; only the numbers change.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from alm_opt.description.description import Description, names_of
from alm_opt.description.goal import RISK_FREE
from alm_opt.formulas import Floats
from alm_opt.formulas.returns import RateRisk
from alm_opt.formulation.layout import Layout

#: One object for each set of parameters, so that its matrices are made once.
_rate_risk = lru_cache(maxsize=8)(RateRisk)


@dataclass(frozen=True)
class Form:
    """What decides the shape of a problem's formulas."""

    steps: int
    per_year: int
    discounting: bool
    rate: RateRisk | None
    objective: str
    bound: str
    conditioning: str
    top_up_step: int | None
    top_up_method: str
    hurdle_steps: tuple[int, ...]
    sets_reserve: bool

    @property
    def side(self) -> int:
        """Return +1 if a high outcome is bad (obligations), and -1 if a low one is."""
        return 1 if self.discounting else -1

    @property
    def sense(self) -> int:
        """Return +1 if the goal's figure is minimised, and -1 if it is maximised."""
        return {"probability": -1, "deviation": 1}.get(self.objective, self.side)


class HurdleYear(NamedTuple):
    """One year of a hurdle."""

    name: str
    year: int
    level: float
    confidence: float


class Setup:
    """A problem ready for the formulas.

    Attributes
    ----------
    unit : float
        The money that counts as 1 in `numbers`: about the size of the outcome.
    numbers : dict
        The formulas' inputs by name. Each becomes a mutable parameter of the Pyomo model.
    hurdles : list of HurdleYear
    cap : str or None
        The key of the goal's own constraint, if it has one.
    """

    def __init__(self, description: Description) -> None:
        self.description, self.layout = description, Layout(description)
        market, flows = description.market.calibration, description.plan.flows
        method, rate = description.method, market.short_rate
        self.hurdles = [
            HurdleYear(name, year, hurdle.level, hurdle.confidence)
            for name, hurdle in zip(
                names_of("hurdle", description.hurdles), description.hurdles, strict=True
            )
            for year in range(hurdle.years[0], hurdle.years[1] + 1)
        ]
        self.form = Form(
            flows.steps,
            flows.per_year,
            flows.discounting,
            None if rate is None else _rate_risk(rate.persistence, rate.volatility, flows.years),
            description.goal.objective,
            method.bound,
            method.conditioning,
            None if description.top_up is None else description.top_up.year * flows.per_year,
            method.top_up,
            tuple(hurdle.year * flows.per_year for hurdle in self.hurdles),
            description.sets_reserve,
        )
        self._drifts, factors = market.by_year(flows.years)
        rates = market.expected_rates(flows.years)
        self.unit = (
            float(abs(flows.amounts) @ self._growth(self._drifts.mean(axis=1) + rates)) or 1.0
        )
        self.cap: str | None = None
        self.numbers: dict[str, Any] = {
            "unit": self.unit,
            "amounts": flows.amounts / self.unit,
            "rates": rates,
            "drifts": self._drifts[self.layout.stage_year],
            "factors": factors[self.layout.stage_year],
            "covariance": market.covariance,
        }
        if market.exposure is not None:
            self.numbers["exposures"] = market.exposure
        if flows.covariance is not None:
            self.numbers["amount_covariance"] = flows.covariance / self.unit**2
        self._add_goal()
        if self.hurdles:
            self._add_hurdles()

    def _growth(self, rates: Floats) -> Floats:
        """Return what each amount is worth in the outcome if the years earn these sure rates."""
        form = self.form
        earned = np.cumsum(
            np.append(0.0, np.repeat(rates / form.per_year, form.per_year)[: form.steps])
        )
        logs: Floats = np.clip(-earned if form.discounting else earned[-1] - earned, -200, 200)
        return np.exp(logs)

    @property
    def target(self) -> float:
        """The amount that a probability goal sets the outcome against."""
        description = self.description
        if description.top_up is not None:
            return description.top_up.amount or 0.0
        if description.goal.target == RISK_FREE:
            return float(description.plan.flows.amounts @ self._growth(self._drifts[:, 0]))
        return float(
            (description.capital if self.form.discounting else description.goal.target) or 0
        )

    def _add_goal(self) -> None:
        goal, numbers, form = self.description.goal, self.numbers, self.form
        if goal.confidence is not None:
            numbers["score"] = float(ndtri(goal.confidence))
        if goal.objective == "probability":
            # A sure outcome that equals the target meets it, whichever way the last digit falls.
            target = self.target / self.unit
            numbers["target"] = target + form.side * 1e-13 * abs(target)
        if goal.k is not None:
            numbers["k"] = goal.k
        if goal.max_deviation is not None:
            self.cap, numbers["cap"] = "goal.max_deviation", goal.max_deviation / self.unit
        if goal.objective == "deviation" and goal.target is not None:
            self.cap, numbers["cap"] = "goal.target", goal.target / self.unit
        if goal.objective == "distortion":
            numbers["nodes"], numbers["node_weights"] = goal.rule
        if goal.risk_aversion is not None and abs(goal.risk_aversion - 1) > 1e-7:
            numbers["power"] = 1 - goal.risk_aversion
        if form.top_up_step is not None:
            assets = -numbers["amounts"][: form.top_up_step + 1]
            assets[0] += (self.description.capital or 0.0) / self.unit
            numbers["first_stage"] = assets
            numbers["second_stage"] = np.append(0.0, numbers["amounts"][form.top_up_step + 1 :])

    def _add_hurdles(self) -> None:
        numbers, capital = self.numbers, self.description.capital
        levels = np.array([hurdle.level for hurdle in self.hurdles]) / self.unit
        numbers["hurdle_scores"] = ndtri([hurdle.confidence for hurdle in self.hurdles])
        numbers["hurdle_amounts"] = self.hurdle_amounts(levels)
        if not self.form.discounting:
            numbers["hurdle_bars"] = levels
        elif not self.form.sets_reserve:
            numbers["hurdle_bars"] = np.full(len(levels), (capital or 0.0) / self.unit)

    def hurdle_amounts(self, levels: Floats) -> Floats:
        """Return the amounts of each hurdle's sum, (hurdles, steps + 1).

        For obligations the level is one more payment: (9) of Vanduffel et al. (2003).
        """
        times, ends = np.arange(self.form.steps + 1), np.array(self.form.hurdle_steps)[:, None]
        amounts: Floats = self.numbers["amounts"] * (times <= ends)
        return amounts + levels[:, None] * (times == ends) if self.form.discounting else amounts

    def structure(self) -> tuple[Any, ...]:
        """Return a key that is equal for two problems if one Pyomo model serves both."""
        shapes = tuple((name, np.shape(value)) for name, value in self.numbers.items())
        names = tuple(hurdle.name for hurdle in self.hurdles)
        return self.form, self.layout.structure(), shapes, names
