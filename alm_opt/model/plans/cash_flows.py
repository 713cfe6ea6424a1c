"""A plan's amounts on a grid of times, and the horizons at which they are measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_opt.base.errors import fold
from alm_opt.maths import Floats
from alm_opt.maths.lives import Lives
from alm_opt.model.keys.curves import Curve
from alm_opt.model.plans.bases import Discounting
from alm_opt.model.plans.payments import FutureService, Payments


class Horizon(NamedTuple):
    """The step at which a sum stops, and what obligations must have left then.

    That is a `level`, and `funding` times the liabilities on a `basis`: by default their own.
    """

    step: int
    level: float = 0.0
    funding: float = 0.0
    basis: str | None = None


@dataclass(frozen=True)
class CashFlows:
    """A plan's amounts at equally spaced times from 0 to the last.

    Attributes
    ----------
    payments : (times,)
        The plan's own amounts. For obligations they are those that are owed today, which the swaps
        cover.
    per_year : int
        The number of steps in a year.
    discounting : bool
        True if the outcome is their present value, False if it is the wealth at the horizon.
    covariance : (times, times) or None
        For random amounts.
    lives : Lives or None
        Those whose deaths make the amounts random.
    assumed : Curve or None
        The inflation that is in the indexed amounts; None for the market's own.
    real : bool
        Whether a wealth is in today's money.
    income : (times,) or None
        What is paid into the fund of obligations.
    service : FutureService or None
    longevity : float
        The yearly volatility that mortality trends give to the value of `payments`.
    bases : dict
        The ways to value the liabilities, by name. That of the obligations themselves is None.
    buyout : Horizon or None
    opens_at_value : bool
        Whether the first amount is to be the market value of the others.
    """

    payments: Payments
    per_year: int
    discounting: bool
    covariance: Floats | None = None
    lives: Lives | None = None
    assumed: Curve | None = None
    real: bool = False
    income: Payments | None = None
    service: FutureService | None = None
    longevity: float = 0.0
    bases: Mapping[str | None, Discounting] = field(default_factory=dict)
    buyout: Horizon | None = None
    opens_at_value: bool = False

    @cached_property
    def gross(self) -> Payments:
        """The payments with those of all future service, and before any income."""
        return self.payments if self.service is None else self.payments + self.service.total

    @cached_property
    def net(self) -> Payments:
        """Those less the income."""
        return self.gross if self.income is None else self.gross - self.income

    @property
    def amounts(self) -> Floats:
        """The net amounts, (times,)."""
        return self.net.amounts

    @property
    def absolute_amounts(self) -> Floats:
        """The size of what is paid at each time, with no income set off."""
        return abs(self.gross.amounts) + (0.0 if self.income is None else abs(self.income.amounts))

    @cached_property
    def is_indexed(self) -> bool:
        """Whether any amount follows prices."""
        parts = (self.payments, self.gross, self.income)
        return any(each is not None and each.indexed.any() for each in parts)

    def invested(self, capital: float) -> float:
        """Return what obligations leave of a capital, after the payments and income at time 0."""
        return capital - float(self.amounts[0])

    def owed(self, step: int) -> Payments:
        """Return the payments of all the service up to a time. Those after it are liabilities."""
        if self.service is None:
            return self.payments
        return self.payments + self.service.earned_by(step // self.per_year)

    def basis(self, name: str | None) -> Discounting | None:
        """Return the valuation basis of a name, whatever its case; None if there is none."""
        by_name = {own and fold(own): basis for own, basis in self.bases.items()}
        return by_name.get(name and fold(name))

    @property
    def basis_names(self) -> list[str]:
        """The names of the further valuation bases."""
        return [name for name in self.bases if name is not None]

    def inflated(self, log_rise: Floats) -> "CashFlows":
        """Return the flows if prices are higher by these logarithms, one for each time."""
        return replace(
            self,
            payments=self.payments.inflated(log_rise),
            income=self.income and self.income.inflated(log_rise),
            service=self.service and self.service.inflated(log_rise),
        )

    @property
    def times(self) -> Floats:
        """The times of the amounts, in years."""
        return np.arange(self.payments.steps + 1) / self.per_year

    @property
    def end(self) -> Horizon:
        """Where the plan's own outcome is taken."""
        return self.buyout or Horizon(self.payments.steps)

    @property
    def steps(self) -> int:
        """The number of steps to the horizon."""
        return self.end.step

    @property
    def years(self) -> int:
        """The number of years that have weights; the last may be a part of one."""
        return -(-self.steps // self.per_year)

    @property
    def loss_sign(self) -> int:
        """Return +1 if a high outcome is bad (obligations), and -1 if a low one is."""
        return 1 if self.discounting else -1

    def growth(self, rates: Floats) -> Floats:
        """Return what each amount is worth in the outcome if the years earn deterministic rates.

        The last year's rate also serves after a buy-out.
        """
        years = np.minimum(np.arange(self.payments.steps) // self.per_year, len(rates) - 1)
        earned = np.cumsum(np.append(0.0, rates[years] / self.per_year))
        logs: Floats = np.clip(-earned if self.discounting else earned[-1] - earned, -200, 200)
        return np.exp(logs)
