"""A book of life policies: a plan whose amounts depend on who dies."""

from collections.abc import Callable
from typing import Annotated, ClassVar

import numpy as np

from alm_opt.base.errors import InputError, Mistakes, fold, share
from alm_opt.model.keys import values as v
from alm_opt.model.plans.book import BookKeys
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.plans.payments import Payments
from alm_opt.model.plans.plan import Plan

CURVE = "curve"


def _discount(value: object) -> float | str:
    return CURVE if isinstance(value, str) and fold(value) == CURVE else v.yearly_rate(value)


class Policies(Plan, BookKeys):
    """A closed book of life policies; the outcome is the assets left when the last one ends.

    Parameters
    ----------
    table : table or list of dict
        `age` at issue and `term` (empty: for life); optionally `duration`, `count`, `premium`,
        `death_benefit`, `maturity_benefit`, `annuity`, `premium_term`, `deferral` and `sex`.
    mortality : table or dict
        One life table, or one for each value of `sex`.
    capital : float
        The assets at time 0, with the premiums due then.
    discount_rate : float
        In place of `capital`, which is then the present value of expected net outgo at this
        yearly effective rate; or "curve", for that value on an economy's yield curve.
    """

    key: ClassVar[str] = "policies"
    payments_are: ClassVar[str] = (
        "Each year's expected premiums less its expected benefits, before any investment return. "
        "The book starts with {opening} of assets, which are not shown here. In all, on balance"
    )

    capital: v.Number | None = None
    discount_rate: Annotated[
        float | str | None, *v.kind(_discount, v.any_of(v.RATE, {"const": CURVE}))
    ] = None

    def reserve(self, discount_rate: float) -> float:
        """Return the present value of the expected net outgo, at a yearly effective rate."""
        if isinstance(discount_rate, str):
            raise InputError('discount_rate: give a rate; "curve" needs the market of a problem.')
        outgo = self.expected_outgo
        return float(outgo @ (1 + discount_rate) ** -np.arange(len(outgo), dtype=float))

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.table_warnings

    def needs(self) -> list[tuple[str, str]]:
        return [("discount_rate", "rates")] if self.discount_rate == CURVE else []

    def settings(self, money: Callable[[float], str]) -> list[tuple[str, str]]:
        capital = money(self.capital or 0.0)
        if (rate := self.discount_rate) is not None:
            how = "on the yield curve" if isinstance(rate, str) else f"at {share(rate)}"
            capital = f"The expected benefits less premiums, discounted {how}"
        return [("Capital", capital), ("Policies", f"{self.table.count.sum():,.12g}")]

    def omissions(self, expected_amounts: bool) -> list[tuple[str, str]]:
        text = "Lives are independent, and there are no lapses, expenses or new policies."
        if expected_amounts:
            text += " The formula uses expected deaths; only the checks count their randomness."
        return [("The life table is taken as certain.", text)]

    def _flows(self) -> CashFlows:
        mistakes = Mistakes()
        if (self.capital is None) == (self.discount_rate is None):
            mistakes.add(": give exactly one of `capital` and `discount_rate`.")
        with mistakes.caught("table: "):
            lives, mean, covariance = self._moments
        mistakes.refuse()
        rate = self.discount_rate
        amounts = np.append(
            self.reserve(rate) if isinstance(rate, float) else self.capital or 0.0, mean[1:]
        )
        return CashFlows(
            Payments.of(amounts), 1, False, covariance, lives, opens_at_value=rate == CURVE
        )
