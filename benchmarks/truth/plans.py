"""The terms of a plan's sums, at the goal's horizon and at each hurdle's, in any market."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from benchmarks.reference import Reference
from benchmarks.truth.cash_flows import CashFlows, last_year
from benchmarks.truth.curves import FIXED, Curves
from benchmarks.truth.figures import Sum


def deaths_of(lives, times):
    """Return a function that draws a book's cash flows less their means, (count, times)."""

    @lru_cache(maxsize=32)
    def draw(count, seed):
        random, flows = np.random.default_rng([11, seed]), np.zeros((count, times))
        for size, chances, outcomes in lives:
            deaths = random.multinomial(size, chances, count) - size * chances
            flows[:, : len(chances)] += deaths @ outcomes
        return flows

    return draw


def longevity_covariance(times, horizon):
    """Return the covariance of the integrals of (T - u) dW up to min(T, horizon), for times T."""
    stop = np.minimum(np.minimum.outer(times, times), horizon)
    return np.outer(times, times) * stop - np.add.outer(times, times) * stop**2 / 2 + stop**3 / 3


class Horizon(NamedTuple):
    """The terms of the sum that stops at the step `end`. Each moves as a bond of its kind does.

    `swaps` is what a unit of each hedge adds to the amounts, and `paid` what the sum is measured
    in. `longevity` is the covariance that mortality trends add to the terms' logarithms.
    """

    end: int
    kinds: np.ndarray
    due: np.ndarray
    amounts: np.ndarray
    swaps: np.ndarray
    paid: np.ndarray
    longevity: np.ndarray

    def present_value(self, mean, covariance, hedge=(0.0, 0.0)):
        """Return a sum of obligations, from the law that the market gives to its terms."""
        return Sum(
            self.amounts + hedge @ self.swaps,
            mean - np.diag(self.longevity) / 2,
            covariance + self.longevity,
            self.paid if self.paid.any() else None,
        )


class Plan(Reference):
    """A model's `horizons`: the goal's, and then each hurdle's.

    A market's subclass has `sums(weights)`, one for each, turned so that a higher one is worse.
    """

    def __init__(self, model):
        super().__init__(model)
        self.sets_reserve &= "contribution" not in model
        self.draw = deaths_of(self.lives, self.steps + 1)
        self.horizons = [self._horizon(self.years, self.plan.get("buyout", {}), is_goal=True)]
        for hurdle in model.get("hurdle", []):
            first, last = hurdle["years"]
            self.horizons += [self._horizon(year, hurdle) for year in range(first, last + 1)]

    def _read_plan(self):
        super()._read_plan()
        self.plan = plan = self.model.get("obligations") or self.model.get("savings") or {}
        years = last_year(plan, self.amounts, self.per_year)
        times = np.arange(years * self.per_year + 1) / self.per_year
        self.curves = Curves(self.model["market"], times)
        if self.model.get("policies", {}).get("discount_rate") == "curve":
            self.amounts[0] = self.capital = -self.amounts[1:] @ self.curves.price[1:]
        self.flows = self.flows_on(self.curves)
        self.years = plan.get("buyout", {}).get("year", years)
        self.steps = self.years * self.per_year
        self.has_liabilities = self.owing and (self.curves.in_economy or "discount_rate" in plan)

    def flows_on(self, curves):
        return CashFlows(self.plan, self.amounts, self.per_year, curves)

    def swap_gains(self, curves):
        """Return what full hedges of rates and of inflation gain on a move to other curves."""
        struck = self.flows.payments.sum(axis=0) / self.curves.price
        owed = self.flows_on(curves).payments.sum()
        return np.array([struck @ (curves.price - self.curves.price), owed - struck @ curves.price])

    @property
    def trend_volatility(self):
        """The volatility k of the force of mortality."""
        if not self.plan.get("longevity"):
            return 0.0
        basis = {} if self.curves.in_economy else self.plan
        return self.plan["longevity"] / self.curves.duration(self.flows.payments, basis)

    def _unit_of_wealth(self, end):
        """Return the payment that savings are measured in, by kind and step, if they need one."""
        return np.zeros(self.flows.payments.shape)

    def _paid_in(self, end, is_goal):
        """Return a unit of the top-up or of the contribution, by kind and step."""
        paid, price = np.zeros(self.flows.payments.shape), self.curves.price
        if is_goal and "top_up" in self.model:
            step = self.model["top_up"]["year"] * self.per_year
            paid[FIXED, step] = price[step]
        elif contribution := self.model.get("contribution"):
            years = np.arange(contribution["years"][0], contribution["years"][1] + 1)
            steps, growth = years * self.per_year, 1 + contribution.get("growth", 0)
            paid[FIXED, steps] = price[steps] * growth ** (years - years[0]) * (steps <= end)
        return paid

    def _owed(self, year, funding, basis):
        """Return the payments up to a year with the liabilities then, and when each is settled.

        On the curve, a later payment moves as its own bond does. At a fixed rate its value is
        known but for prices to date, so it moves as a bond that is due in that year.
        """
        end, steps = year * self.per_year, np.arange(len(self.curves.times))
        margin = self.curves.margin(basis)
        kept = np.where(steps > end, funding * np.exp(margin[end] - margin), 1)
        settled = np.minimum(steps, end) if "discount_rate" in basis else steps
        return self.flows.accrued(year) * kept, settled

    def _horizon(self, year, keys, is_goal=False):
        """Return the terms up to a year, with the `keys` of a buy-out or a hurdle then."""
        end, times, trend = year * self.per_year, self.curves.times, self.trend_volatility
        basis = self.model["basis"][keys["basis"]] if "basis" in keys else self.plan
        owed, settled = self._owed(year, keys.get("funding", float(is_goal)), basis)

        # What longevity does not move is netted by kind and step.
        amounts = np.zeros(owed.shape)
        if not trend:
            np.add.at(amounts.T, settled, owed.T)
        amounts -= self.flows.income * (times <= year)
        amounts[FIXED, end] += keys.get("level", 0.0) * self.curves.price[end] * self.owing
        paid = self._paid_in(end, is_goal) if self.owing else self._unit_of_wealth(end)
        if self.owing and paid.any():
            amounts[FIXED, 0] -= self.capital
        fixed, indexed = self.flows.payments[FIXED:] * bool(self.hedges)
        by_rates = [fixed + indexed, -fixed - indexed, 0 * fixed]
        by_inflation = [0 * fixed, indexed, -indexed]
        parts = np.array([amounts, by_rates, by_inflation, paid])
        used = np.any(parts != 0, axis=0)
        used[FIXED, : end + 1] |= bool(self.lives) or not self.curves.in_economy
        kinds, due = np.nonzero(used)

        # Each payment that it moves is a term of its own.
        moved_kinds, moved = np.nonzero(owed * trend)
        parts = np.hstack([parts[:, used], np.outer([1, 0, 0, 0], owed[moved_kinds, moved])])
        longevity = trend**2 * longevity_covariance(np.append(0 * due, times[moved]), year)
        kinds, due = np.append(kinds, moved_kinds), np.append(due, settled[moved])
        return Horizon(end, kinds, due, parts[0], parts[1:3], parts[3], longevity)
