"""A plan on each path: what it pays and receives, and what it still owes."""

import numpy as np

from alm_opt.maths import Floats
from alm_opt.model.markets.valuation import Valuation
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.plans.payments import Payments


class PlanPaths:
    """A plan's amounts on paths of the mortality trend. A market adds its prices to them.

    Parameters
    ----------
    amounts : (steps + 1, paths or 1)
        The net amounts, with any random deaths.
    normals : (`dimensions`, paths)
    """

    def __init__(self, today: Valuation, amounts: Floats, normals: Floats) -> None:
        self.today, self.flows, self._amounts = today, today.flows, amounts
        self._volatility = today.mortality_volatility
        if self._volatility:
            # The trend W, and its integral over time, at the end of each step.
            length, (first, second) = 1 / self.flows.per_year, np.split(normals, 2)
            shocks = np.sqrt(length) * first
            self._level = np.pad(np.cumsum(shocks, axis=0), ((1, 0), (0, 0)))
            areas = length * (self._level[:-1] + shocks / 2 + np.sqrt(length / 12) * second)
            self._area = np.pad(np.cumsum(areas, axis=0), ((1, 0), (0, 0)))

    @staticmethod
    def dimensions(flows: CashFlows, steps: int) -> int:
        """Return the number of standard normals that the trend takes on one path."""
        return 2 * steps if flows.longevity else 0

    def _survival(self, now: slice, due: slice) -> Floats:
        """Return the factor by which the trend up to `now` has moved the payments `due`."""
        time, payment = self.today.times[now, None], self.today.times[due, None]
        logs = self._volatility * (self._area[now] + (payment - time) * self._level[now])
        variance = self._volatility**2 * (payment**3 - (payment - time) ** 3) / 3
        return np.asarray(np.exp(logs - variance / 2))

    def _at_prices(self, payments: Payments, index: Floats | float) -> Floats:
        times = slice(len(self._amounts))
        return payments.amounts[times, None] + payments.indexed[times, None] * (index - 1)

    def outgo(self, index: Floats | float) -> Floats:
        """Return the net payments out of the fund, at prices of `index` times the breakeven."""
        flows, times = self.flows, slice(len(self._amounts))
        net = self._amounts + flows.net.indexed[times, None] * (index - 1)
        if self._volatility:
            net = net + self._at_prices(flows.gross, index) * (self._survival(times, times) - 1)
        return np.asarray(flows.loss_sign * net)

    def income(self, index: Floats | float) -> Floats | None:
        """Return the income that is among those, if there is any."""
        return None if self.flows.income is None else self._at_prices(self.flows.income, index)

    def value(self, time: int, bonds: Floats, fixed: Floats, indexed: Floats) -> Floats:
        """Return the value at a time of what is owed after it.

        Parameters
        ----------
        bonds : (times,)
            How many bonds stand for a unit of each payment.
        fixed, indexed : (later times, paths)
            The prices of those bonds.
        """
        later, owed = slice(time + 1, None), self.flows.owed(time) * bonds
        if self._volatility:
            survival = self._survival(slice(time, time + 1), later)
            fixed, indexed = fixed * survival, indexed * survival
        return np.asarray(owed.fixed[later] @ fixed + owed.indexed[later] @ indexed)
