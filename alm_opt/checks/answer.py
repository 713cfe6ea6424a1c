"""All that the checks, a solution and a report know of how a figure was computed."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_opt.base.records import Funding, HedgeShares, RiskEntry
from alm_opt.checks.claims import Claims
from alm_opt.maths import Floats
from alm_opt.model.description import Description
from alm_opt.model.risks.kinds import Losses
from alm_opt.simulation.fund import Fund
from alm_opt.simulation.strategies import GlidePath, InvestmentStrategy


class HurdleResult(NamedTuple):
    """How an answer stands against one year of a hurdle.

    Attributes
    ----------
    attainable : float
        The highest level that is cleared with the hurdle's confidence.
    reserve : float or None
        The reserve that the hurdle needs, if the goal sets a reserve.
    """

    probability: float
    binding: bool
    missed: bool
    attainable: float
    reserve: float | None


class Answer(ABC):
    """A problem's figures for one set of weights, in the user's money, by any method.

    Parameters
    ----------
    weights : (blocks, assets and hedges)
        For each block of years in the description's schedule.
    """

    def __init__(self, description: Description, weights: Floats) -> None:
        self.description, self.weights = description, weights

    @property
    @abstractmethod
    def value(self) -> float:
        """The figure that is reported."""

    @property
    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """The outcome's mean and standard deviation."""

    @property
    @abstractmethod
    def claims(self) -> Claims:
        """What the method claims of the value and of the hurdles."""

    @abstractmethod
    def losses(self, weights: Floats, capital: float) -> Losses:
        """Return the losses of a capital that is held today in each of some mixes."""

    @abstractmethod
    def first_year_ratio(self, capital: float, confidence: float) -> float:
        """Return the funding ratio that today's mix reaches in a year, with a confidence."""

    # A method need give the rest only if it takes hurdles, the goal's own cap or injections.

    @property
    def raised_by_hurdle(self) -> bool:
        """Whether a hurdle needs more than the goal does, and so sets the value."""
        return False

    @property
    def goal_value(self) -> float:
        """The value that the goal alone would have."""
        return self.value

    @property
    def injected(self) -> float:
        """The amount of the top-up or the contribution."""
        return 0.0

    def hurdle_results(self) -> list[HurdleResult]:
        """Return how it stands against each of the description's hurdle years."""
        return []

    def missed_hurdles(self) -> list[str]:
        """Return the names of the hurdles that it misses. One that raises the value is met."""
        return []

    def misses_cap(self) -> bool:
        """Say whether it misses the goal's own constraint."""
        return False

    @property
    def is_slow(self) -> bool:
        """Whether the method takes long for each solve, so that a report makes fewer."""
        return False

    # What follows from those, whatever the method.

    @property
    def by_year(self) -> Floats:
        """The assets' weights, (years, assets)."""
        schedule = self.description.schedule
        return np.asarray(self.weights[schedule.block, : len(schedule.assets)])

    @property
    def hedges(self) -> Floats:
        """The shares of the payments that are swapped; none where there can be no swaps."""
        return np.asarray(self.weights[0, len(self.description.schedule.assets) :])

    @property
    def strategy(self) -> InvestmentStrategy:
        """The rule that a simulated fund follows."""
        return GlidePath(self.by_year, self.hedges)

    @cached_property
    def opening_capital(self) -> float:
        """What obligations start from: the capital, or else the reserve, or else their mean."""
        return self.description.question.opening_capital(self.value, self.moments[0])

    def fund(self) -> Fund:
        """Return the fund, ready to be simulated."""
        mixes, capital = self.by_year, self.opening_capital
        return Fund(self.description, self.strategy, mixes, capital, self.injected)

    def hedge_shares(self) -> HedgeShares | None:
        """Return the hedges by name; None without an economy."""
        if not self.description.market.model.offers:
            return None
        rates, inflation = np.append(self.hedges, [0.0, 0.0])[:2]
        return HedgeShares(rates=rates, inflation=inflation)

    def funding(self) -> Funding | None:
        """Return where obligations stand today, if there is a basis to value them on."""
        description = self.description
        if not description.flows.bases:
            return None
        held = self.opening_capital, self.by_year[0], self.hedges
        sheet = description.market.model.balance_sheet(description.flows, *held)
        return sheet.funding(capital_is_given=description.capital is not None)

    def risks(self, capital: float | None = None) -> list[RiskEntry]:
        """Return the problem's risks for today's mix, by default of the opening capital."""
        description, mix = self.description, self.weights[0]
        if not description.risks:
            return []
        capital = self.opening_capital if capital is None else capital
        losses, given = self.losses(mix, capital), description.capital is not None
        register = (
            description.register if given else description.register_of(description.risks, capital)
        )
        return [
            RiskEntry(
                name=name,
                loss=float(losses.of(risk)) + 0.0,
                ratio=risk.ratio(mix) if given else None,
                max=description.risks[name].max,
            )
            for name, risk in register.measures.items()
        ]
