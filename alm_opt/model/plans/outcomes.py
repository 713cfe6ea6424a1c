"""What a plan comes to: the present value of obligations, or the wealth at a horizon."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from alm_opt.base.errors import Mistakes
from alm_opt.maths import Floats, Indices
from alm_opt.model.plans.cash_flows import CashFlows


@dataclass(frozen=True)
class Outcome(ABC):
    """The random amount that a goal measures, and the words for it."""

    #: What it is called in a table; and its mean, a quantile, and another risk measure of it.
    label: ClassVar[str]
    mean_label: ClassVar[str]
    quantile_label: ClassVar[str]
    risk_measure_label: ClassVar[str]
    #: Whether a margin for risk is added to its mean or taken off.
    margin: ClassVar[str]
    #: Which values of it are acceptable, and which are better.
    acceptable: ClassVar[str]
    better: ClassVar[str]
    #: What more confidence costs.
    price_of_confidence: ClassVar[str]
    #: What a probability goal is the probability of, and what would raise it.
    success: ClassVar[str]
    easing: ClassVar[str]
    #: The direction of a positive amount, and the end of a year at which its amounts are shown.
    direction: ClassVar[str]
    year_edge: ClassVar[str]
    #: A sentence that explains it, if it needs one.
    explanation: ClassVar[str] = ""

    flows: CashFlows

    @property
    def years(self) -> float | None:
        """The years after which it is measured; None for an amount today."""
        return None

    @property
    @abstractmethod
    def noun(self) -> str:
        """Its name in a sentence, with no article."""

    @property
    @abstractmethod
    def described(self) -> str:
        """Its name in a sentence, with an article and its horizon."""

    @abstractmethod
    def at_confidence(self, value: str, confidence: str) -> str:
        """Return the sentence that gives one of its quantiles."""

    @abstractmethod
    def event(self, capital: str, target: str) -> str:
        """Return the event whose chance a probability goal measures."""

    @abstractmethod
    def year_of(self, times: Floats) -> Indices:
        """Return the year, from 0, in which amounts at these times are shown."""

    @abstractmethod
    def capital(self, given: float | None, target: float | None) -> float | None:
        """Return the capital that a probability goal sets it against, if there is one."""

    @abstractmethod
    def check_target(self, target: object, capital: float | None, mistakes: Mistakes) -> None:
        """Note what is wrong with the amount that a probability goal sets it against."""

    @abstractmethod
    def hurdle_thresholds(self, levels: Floats, capital: float) -> Floats:
        """Return what its quantile in each hurdle's year is set against."""

    @abstractmethod
    def changes_to_keep(self, capital: float | None) -> dict[str, object]:
        """Return the changes that keep a problem valid when its goal becomes a moment."""


class PresentValue(Outcome):
    """The capital that obligations need, at the returns that the fund turns out to earn."""

    label, mean_label = "Present value", "Expected cost"
    quantile_label = risk_measure_label = "Reserve"
    margin, acceptable, better = "plus", "at most", "lower is cheaper"
    price_of_confidence = "more money is needed"
    success, easing = "paying everything", "extra capital of"
    direction, year_edge = "out", "ends"
    explanation = "The present value is the sum needed today, at the returns that a mix earns."

    @property
    def noun(self) -> str:
        return "present value of the obligations"

    @property
    def described(self) -> str:
        return f"the {self.noun}"

    def at_confidence(self, value: str, confidence: str) -> str:
        return f"A reserve of {value} pays all the obligations with {confidence} confidence."

    def event(self, capital: str, target: str) -> str:
        return f"a capital of {capital} pays all the obligations"

    def year_of(self, times: Floats) -> Indices:
        return np.ceil(times - 1e-6).astype(np.intp)

    def capital(self, given: float | None, target: float | None) -> float | None:
        return target if given is None else given

    def check_target(self, target: object, capital: float | None, mistakes: Mistakes) -> None:
        if capital is None:
            mistakes.add(
                'obligations.capital: this key is missing; "probability" is that it suffices.'
            )
        elif target not in (None, capital):
            mistakes.add("goal.target: for obligations the target is the capital; leave it out.")

    def hurdle_thresholds(self, levels: Floats, capital: float) -> Floats:
        # The level is one more payment in the sum.
        return np.full(len(levels), capital)

    def changes_to_keep(self, capital: float | None) -> dict[str, object]:
        return {"hurdle": None} if capital is None else {"obligations.capital": capital}


class FinalWealth(Outcome):
    """What savings, or the assets of a book of policies, have grown to at the horizon."""

    label, mean_label = "Final wealth", "Expected wealth"
    quantile_label, risk_measure_label = "Wealth", "Risk-adjusted wealth"
    margin, acceptable, better = "less", "at least", "higher is better"
    price_of_confidence = "less wealth can be counted on"
    success, easing = "reaching the target", "lowering the target by"
    direction, year_edge = "in", "starts"

    @property
    def years(self) -> float:
        return self.flows.steps / self.flows.per_year

    @property
    def noun(self) -> str:
        return "final wealth in today's money" if self.flows.real else "final wealth"

    @property
    def described(self) -> str:
        words = f"the wealth after {self.years:g} years"
        return f"{words}, in today's money," if self.flows.real else words

    def at_confidence(self, value: str, confidence: str) -> str:
        return f"With {confidence} confidence, {self.described} is at least {value}."

    def event(self, capital: str, target: str) -> str:
        return f"{self.described} is at least {target}"

    def year_of(self, times: Floats) -> Indices:
        return np.floor(times + 1e-6).astype(np.intp)

    def capital(self, given: float | None, target: float | None) -> float | None:
        return None

    def check_target(self, target: object, capital: float | None, mistakes: Mistakes) -> None:
        if target is None:
            mistakes.add(
                'goal.target: this key is missing; "probability" needs the wealth to reach.'
            )

    def hurdle_thresholds(self, levels: Floats, capital: float) -> Floats:
        return levels

    def changes_to_keep(self, capital: float | None) -> dict[str, object]:
        return {}
