"""What happens on the way to the horizon: hurdles to clear, and money that is added."""

from typing import Annotated, ClassVar

import numpy as np

from alm_opt.base.errors import Mistakes, share
from alm_opt.maths import Floats
from alm_opt.model.goals.objective import Phrases
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.plans.known import FundingRatio


class Hurdle(InputSection):
    """A level that the assets must reach at some year ends, each with a stated confidence.

    Parameters
    ----------
    years : [int, int] or int
        Year ends; 0 is allowed for obligations. The amounts at that time have been paid.
    level, confidence : float
    funding : float
        With an economy: the assets, swaps included, must also cover this times the liabilities.
    name : str, optional
    """

    years: Annotated[tuple[int, int], *v.kind(v.span(0), v.SPAN)]
    level: v.Number = 0.0
    confidence: v.Confidence
    name: v.Name | None = None
    funding: FundingRatio | None = None

    def _check(self, mistakes: Mistakes) -> None:
        if "level" not in self.given and self.funding is None:
            mistakes.add("level: this key is missing.")


class Injection(InputSection):
    """Money that is added to the capital of obligations."""

    #: What its amount is called.
    label: ClassVar[str]

    def paid(self, flows: CashFlows) -> Floats:
        """Return what is paid in at each time, for each unit of the amount."""
        raise NotImplementedError

    @property
    def when(self) -> str:
        """When the amount is paid, in words."""
        raise NotImplementedError

    def meaning(self, words: Phrases, amount: float) -> str:
        """Return the sentence that gives an amount that was solved for."""
        change = f"With a {self.label.lower()} of" if amount >= 0 else "Even after releasing"
        return (
            f"{change} {words.money(abs(amount))} {self.when}, a capital of {words.capital} pays "
            f"all the obligations with {words.sure} confidence."
        )


class TopUp(Injection):
    """Money added to the assets at a later year.

    Parameters
    ----------
    year : int
    amount : float
        For the goal `probability`; with `quantile` the amount is what is solved for.
    """

    positional: ClassVar[str | None] = "year"
    label: ClassVar[str] = "Top-up"

    year: v.Year
    amount: v.Number | None = None

    def paid(self, flows: CashFlows) -> Floats:
        return np.asarray(np.arange(len(flows.amounts)) == self.year * flows.per_year, dtype=float)

    @property
    def when(self) -> str:
        return f"at year {self.year}"


class Contribution(Injection):
    """An amount that is paid in at each of some year ends, and is solved for.

    Parameters
    ----------
    years : [int, int] or int
        The first and the last year; one number is that year alone.
    growth : float
        The yearly rise of the amount after the first.
    """

    positional: ClassVar[str | None] = "years"
    label: ClassVar[str] = "Contribution"

    years: v.Years
    growth: v.YearlyRate = 0.0

    def paid(self, flows: CashFlows) -> Floats:
        paid, years = np.zeros(len(flows.amounts)), np.arange(self.years[0], self.years[1] + 1)
        paid[years * flows.per_year] = (1 + self.growth) ** (years - years[0])
        return paid

    @property
    def when(self) -> str:
        first, last = self.years
        if first == last:
            return f"at the end of year {first}"
        rising = f", growing by {share(self.growth)} a year" if self.growth else ""
        return f"at the end of each of years {first} to {last}{rising}"
