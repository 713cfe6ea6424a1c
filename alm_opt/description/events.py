"""What happens on the way to the horizon: hurdles to clear, and money that is added."""

from typing import Annotated, ClassVar

import numpy as np

from alm_opt.formulas import Floats
from alm_opt.goals.objective import Words
from alm_opt.keys import values as v
from alm_opt.keys.section import Section
from alm_opt.plans.terms import Flows


class Hurdle(Section):
    """A level that the assets must reach at some year ends, each with a stated confidence.

    Parameters
    ----------
    years : [int, int] or int
        Year ends; 0 is allowed for obligations. The amounts at that time have been paid.
    level, confidence : float
    name : str, optional
    """

    years: Annotated[tuple[int, int], *v.kind(v.span(0), v.SPAN)]
    level: v.Number
    confidence: v.Confidence
    name: v.Name | None = None


class TopUp(Section):
    """Money added to the assets at a later year.

    Parameters
    ----------
    year : int
    amount : float
        For the goal `probability`; with `quantile` the amount is what is solved for.
    """

    positional: ClassVar[str | None] = "year"
    #: What its amount is called.
    label: ClassVar[str] = "Top-up"

    year: v.Year
    amount: v.Number | None = None

    def paid(self, flows: Flows) -> Floats:
        """Return what is paid in at each time, for each unit of the amount."""
        return np.asarray(np.arange(flows.steps + 1) == self.year * flows.per_year, dtype=float)

    @property
    def when(self) -> str:
        """When the amount is paid, in words."""
        return f"at year {self.year}"

    def meaning(self, words: Words, amount: float) -> str:
        """Return the sentence that gives an amount that was solved for."""
        change = f"With a {self.label.lower()} of" if amount >= 0 else "Even after releasing"
        return (
            f"{change} {words.money(abs(amount))} {self.when}, a capital of {words.capital} pays "
            f"all the obligations with {words.sure} confidence."
        )
