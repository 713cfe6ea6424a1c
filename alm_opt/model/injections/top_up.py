"""One payment into the fund at a later year."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from alm_opt.base.errors import Mistakes
from alm_opt.maths import Floats
from alm_opt.model.goals.keys import RISK_FREE
from alm_opt.model.injections.injection import Injection, InjectionContext
from alm_opt.model.keys import values as v
from alm_opt.model.method import Method
from alm_opt.model.plans.cash_flows import CashFlows


class TopUp(Injection):
    """Money added to the assets at a later year.

    Parameters
    ----------
    year : int
        At whose end it is added.
    amount : float
        For the goal `probability`; with `quantile` the amount is what is solved for.
    """

    label: ClassVar[str] = "Top-up"
    misplaced: ClassVar[str] = "top_up: a top-up is for obligations only."

    year: v.Year = Field(kw_only=False)
    amount: v.Number | None = None

    def paid(self, flows: CashFlows) -> Floats:
        return np.asarray(np.arange(len(flows.amounts)) == self.year * flows.per_year, dtype=float)

    @property
    def given_amount(self) -> float | None:
        return self.amount

    @property
    def when(self) -> str:
        return f"at year {self.year}"

    @property
    def accumulation_years(self) -> int:
        return self.year

    def in_two_stages(self, context: InjectionContext) -> bool:
        """Say whether the years before and after it each get a bound. If not, they are one sum."""
        independent = context.market.has_independent_years(context.flows)
        return independent and context.method.kind.is_bound and self.year < context.flows.years

    def check(self, context: InjectionContext, mistakes: Mistakes) -> None:
        flows, goal, method = context.flows, context.goal.kind, context.method
        for label, hurdle in context.hurdles.items():
            if hurdle.years[1] >= self.year:
                mistakes.add(
                    f"{label}.years: found year {hurdle.years[1]}; with a top-up, hurdles are for "
                    f"the years before it only (up to {self.year - 1})."
                )
        if context.capital is None:
            mistakes.add("obligations.capital: this key is missing; a top-up adds to a capital.")
        if self.year > (flows.years - 1 if flows.buyout is None else flows.years):
            mistakes.add(
                f"top_up.year: found {self.year}; it must be before the last payment's year, "
                f"{flows.years}."
            )
        if not goal.at_one_level or context.goal.target == RISK_FREE:
            mistakes.add('top_up: it needs the goal "quantile", or "probability" with no target.')
        if goal.solves_amount() and self.amount is not None:
            mistakes.add('top_up.amount: with "quantile" the amount is the answer; leave it out.')
        published = method.top_up == "published" and self.in_two_stages(context)
        if published and np.any(flows.amounts < 0):
            mistakes.add('method.top_up: "published" allows no income; use "independent".')

    def warnings(self, context: InjectionContext) -> list[str]:
        if "top_up" not in context.method.given or self.in_two_stages(context):
            return []
        return [
            "method.top_up is not used: it chooses between two ways to bound independent "
            "stages, and here the years before and after the top-up are one sum."
        ]

    def settings(self) -> list[tuple[str, float]]:
        return [] if self.amount is None else [(self.label, self.amount)]

    def method_label(self, method: Method) -> str:
        return f"; {method.top_up} top-up"
