"""Scenarios: what happens to the market and to the plan, whatever the fund does."""

from abc import ABC, abstractmethod

import numpy as np

from alm_opt.maths import Floats


def weighted_sum(weights: Floats, values: Floats) -> Floats:
    """Return the total on each path of `values`, (items, paths), times their weights.

    The weights are the same on all paths, (items,), or each path's own, (items, paths).
    """
    return weights @ values if weights.ndim == 1 else np.sum(weights * values, axis=0)


class Scenarios(ABC):
    """Some paths of returns and payments. Nothing is assumed about their distribution.

    Step t runs from time t to time t + 1, in units of 1 / `per_year` years. A subclass gives the
    assets' returns, and whatever else its market has.

    Parameters
    ----------
    outgo : (steps + 1, paths or 1)
        The plan's net payments out of the fund at each time from 0. Income is negative.
    income : (steps + 1, paths or 1), optional
        The income of obligations by itself. It is already set off in `outgo`.
    """

    def __init__(
        self, outgo: Floats, paths: int, per_year: int = 1, income: Floats | None = None
    ) -> None:
        self.outgo, self.paths, self.per_year = outgo, paths, per_year
        self.income = np.zeros((len(outgo), 1)) if income is None else income

    @property
    def steps(self) -> int:
        """The number of steps."""
        return len(self.outgo) - 1

    @abstractmethod
    def log_returns(self, step: int) -> Floats:
        """Return each asset's log return in a step, (assets, paths)."""

    def growth(self, step: int, weights: Floats) -> Floats:
        """Return what 1 grows to in a step, (paths,), if it is put into a mix at the start."""
        return weighted_sum(weights, np.exp(self.log_returns(step)))

    def price_index(self, time: int) -> Floats:
        """Return the price level at a time, (paths,), where today's is 1."""
        raise NotImplementedError("These scenarios have no inflation.")

    def liabilities(self, time: int, basis: str | None = None) -> Floats:
        """Return the value at a time of what is owed after it, (paths,), on a named basis."""
        raise NotImplementedError("These scenarios do not value the liabilities.")

    def duration(self, time: int, basis: str | None = None) -> Floats:
        """Return the mean time to those payments, weighted by that value; NaN if it is not > 0."""
        raise NotImplementedError("These scenarios do not value the liabilities.")

    def swap_payments(self, time: int) -> Floats:
        """Return what each full hedge, struck today, pays the fund at a time, (hedges, paths)."""
        raise NotImplementedError("These scenarios have no swaps.")

    def swap_values(self, time: int) -> Floats:
        """Return the market value of each of those hedges just after that, (hedges, paths)."""
        raise NotImplementedError("These scenarios have no swaps.")
