"""A payment into the fund in each of some years."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from alm_opt.base.errors import Mistakes, share
from alm_opt.maths import Floats
from alm_opt.model.injections.injection import Injection, InjectionContext
from alm_opt.model.keys import values as v
from alm_opt.model.plans.cash_flows import CashFlows


class Contribution(Injection):
    """An amount that is paid in at each of some year ends, and is solved for.

    Parameters
    ----------
    years : [int, int] or int
        The first and the last year; one number is that year alone.
    growth : float
        The yearly rise of the amount after the first.
    """

    label: ClassVar[str] = "Contribution"
    clears_hurdles: ClassVar[bool] = True
    misplaced: ClassVar[str] = (
        "contribution: it is for obligations only. For savings, see goal.target."
    )

    years: v.Years = Field(kw_only=False)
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

    @property
    def is_yearly(self) -> bool:
        return self.years[0] < self.years[1]

    @property
    def recovery_year(self) -> int:
        return self.years[1]

    def check(self, context: InjectionContext, mistakes: Mistakes) -> None:
        (first, last), years = self.years, context.flows.years
        if context.capital is None:
            mistakes.add(
                "obligations.capital: this key is missing; a contribution adds to a capital."
            )
        if not context.goal.kind.solves_amount():
            mistakes.add('contribution: it needs the goal "quantile", whose value it then is.')
        if last > years:
            mistakes.add(
                f"contribution.years: found year {last}, but the plan ends at year {years}."
            )
        for label, hurdle in context.hurdles.items():
            if hurdle.years[0] < first:
                mistakes.add(
                    f"{label}.years: found year {hurdle.years[0]}, before the first contribution, "
                    f"which cannot help to clear it. Start at year {first} or later."
                )

    def warnings(self, context: InjectionContext) -> list[str]:
        year = self.years[0]
        if v.is_list(self.given["years"]) or year == 1:
            return []
        return [
            f"contribution.years = {year} is that year alone; for a payment in each year up to "
            f"then, write [1, {year}]."
        ]

    def omissions(self) -> list[tuple[str, str]]:
        return [
            (
                "The sponsor always pays.",
                "The contribution is set today and paid in full, however well or badly the fund "
                "does.",
            )
        ]
