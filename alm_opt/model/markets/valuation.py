"""What obligations are worth today on a valuation basis, and how that moves with the curves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.maths import Floats
from alm_opt.maths.longevity import gathered_at
from alm_opt.model.keys.curves import Curve
from alm_opt.model.plans.bases import Discounting
from alm_opt.model.plans.cash_flows import CashFlows, Horizon
from alm_opt.model.plans.payments import NO_PAYMENTS, Payments


@dataclass(frozen=True)
class Valuation:
    """Flows at the breakeven prices, with the curves and the name of the basis that value them.

    Today's figures are those just after any payments at time 0.
    """

    flows: CashFlows
    rates: Curve
    inflation: Curve
    basis: str | None = None

    def on(self, basis: str | None) -> "Valuation":
        """Return the same flows on a named basis, or with None on their own."""
        return self if basis == self.basis else replace(self, basis=basis)

    @property
    def discounting(self) -> Discounting:
        """How the basis discounts."""
        found = self.flows.basis(self.basis)
        assert found is not None
        return found

    @cached_property
    def times(self) -> Floats:
        """The times of the amounts, in years."""
        return self.flows.times

    @cached_property
    def discount(self) -> Floats:
        """Today's price of one unit of money at each time."""
        return np.exp(-self.rates.log_growth(self.times))

    @cached_property
    def basis_discount(self) -> Floats:
        """Its value on the basis."""
        return self.discounting.factors(self.times, self.rates)

    def price_of(self, payments: Payments) -> float:
        """Return the price of the bonds that match some payments after time 0."""
        return float(payments.amounts[1:] @ self.discount[1:])

    def value_of(self, payments: Payments) -> float:
        """Return their value on the basis."""
        return float(payments.amounts[1:] @ self.basis_discount[1:])

    @property
    def market_value(self) -> float:
        """The price of the payments that are owed today."""
        return self.price_of(self.flows.payments)

    @property
    def liabilities(self) -> float:
        """Their value on the basis."""
        return self.value_of(self.flows.payments)

    @property
    def duration(self) -> float:
        """Their mean time, weighted by that value."""
        return self.value_of(self.flows.payments * self.times) / self.liabilities

    def priced_until(self, step: int) -> int:
        """See `Discounting.priced_until`."""
        return self.discounting.priced_until(step, len(self.times) - 1)

    def bonds_for(self, step: int) -> Floats:
        """Return how many bonds a unit of each later payment is worth, in a valuation at a step.

        Such a bond is due with the payment, or at `priced_until` if that is sooner. Payments up to
        the step are no liabilities any more, and have zero.
        """
        steps = np.arange(len(self.times))
        ratios = self.basis_discount / self.discount[np.minimum(steps, self.priced_until(step))]
        return np.asarray((steps > step) * ratios / ratios[step])

    def due_until(self, horizon: Horizon) -> Payments:
        """Return the payments up to a horizon, and then the bonds for what must be left there."""
        due = self.flows.gross * (np.arange(len(self.times)) <= horizon.step)
        if not horizon.funding:
            return due
        bonds = self.on(horizon.basis).bonds_for(horizon.step)
        return due + self.flows.owed(horizon.step) * (horizon.funding * bonds)

    def last_bond(self, horizon: Horizon) -> int:
        """Return the step at which the last of those bonds is due."""
        if not horizon.funding:
            return len(self.times) - 1
        return self.on(horizon.basis).priced_until(horizon.step)

    def income_until(self, horizon: Horizon) -> Payments:
        """Return the income that is received up to a horizon."""
        income = self.flows.income or NO_PAYMENTS.until(len(self.times) - 1)
        return income * (np.arange(len(self.times)) <= horizon.step)

    def as_paid(self, horizon: Horizon) -> Payments:
        """Return the expected net amounts up to a horizon, each at the time of its bond."""
        due, last = self.due_until(horizon), self.last_bond(horizon)
        moved = Payments(*(gathered_at(part, last) for part in (due.amounts, due.indexed)))
        return moved - self.income_until(horizon)

    @property
    def mortality_volatility(self) -> float:
        """The yearly volatility (k) of the force of mortality that gives the flows' `longevity`."""
        if not self.flows.longevity:
            return 0.0
        timed = self.price_of(self.flows.payments * self.times)
        if min(timed, self.market_value) <= 0:
            raise InputError(
                "longevity: it is a share of the value of today's payments, and that value or its "
                "duration is not positive. Give contributions as income, or leave longevity out."
            )
        return self.flows.longevity * self.market_value / timed

    def costed(self) -> CashFlows:
        """Return the flows with their future service scaled to its cost, if that is given."""
        service = self.flows.service
        if service is None or service.cost is None:
            return self.flows
        if (value := self.value_of(service.first_year)) <= 0:
            raise InputError(
                f"accrual.cost: the amounts are worth {value:.6g} today, so no factor above 0 "
                "scales them to a cost. Write the benefits as positive amounts."
            )
        return replace(self.flows, service=service.scaled(service.cost / value))

    def with_inflation(self, inflation: Curve) -> "Valuation":
        """Return the flows at the prices of another breakeven curve."""
        if inflation is self.inflation:
            return self
        rise = inflation.log_growth(self.times) - self.inflation.log_growth(self.times)
        return replace(self, flows=self.flows.inflated(rise), inflation=inflation)
