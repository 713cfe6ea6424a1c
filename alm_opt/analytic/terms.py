"""The amounts of a lognormal sum, with what swaps and money paid in add to them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from alm_opt.maths import Values
from alm_opt.maths.longevity import LongevitySum, by_sum, unit_trend
from alm_opt.maths.numeric import Numeric
from alm_opt.maths.sums import LognormalSum

#: What a full hedge leaves of an amount, as a share of it, through rounding alone.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Longevity(Numeric):
    """Says that the last `legs` of some terms are payments which longevity moves.

    Attributes
    ----------
    volatility : float
        The trend's k.
    per_year, steps : int
        Those of each leg.
    last_bond : int or tuple of int
        For each sum; see `LongevitySum`.
    """

    volatility: Values
    legs: int
    per_year: int
    steps: int
    last_bond: int | tuple[int, ...]

    def row(self, index: int) -> "Longevity":
        """Return that of one of several sums."""
        assert isinstance(self.last_bond, tuple)
        return replace(self, last_bond=self.last_bond[index])

    def sum(self, terms: "Terms", in_market: Callable[["Terms"], LognormalSum]) -> LongevitySum:
        """Return the sum of some terms, from the way in which a market sums the others."""
        first = np.shape(terms.amounts)[-1] - self.legs * (self.steps + 1)
        others = in_market(replace(terms, amounts=terms.amounts[..., :first], longevity=None))
        trend = unit_trend(self.per_year, self.steps, terms.ends)
        payments = terms.amounts[..., first:]
        last_bond = by_sum(self.last_bond)
        return LongevitySum(others, payments, self.volatility, trend, last_bond, others.discounting)


@dataclass(frozen=True)
class Terms(Numeric):
    """The amounts of one sum, (terms,), or of several, (sums, terms), as a market lays them out.

    Attributes
    ----------
    ends : int or tuple of int
        The step at which each sum stops.
    covariance : (terms, terms) or None
        Of random amounts.
    paid : like `amounts`, or None
        What is paid in for each unit of a top-up or a contribution.
    swaps : (hedges, terms) or None
        What each hedge adds to the amounts, for each unit of it.
    longevity : Longevity or None
    """

    amounts: Values
    ends: int | tuple[int, ...]
    covariance: Values = field(default=None, kw_only=True)
    paid: Values = field(default=None, kw_only=True)
    swaps: Values = field(default=None, kw_only=True)
    longevity: Longevity | None = field(default=None, kw_only=True)

    def row(self, index: int) -> "Terms":
        """Return one of several sums."""
        assert isinstance(self.ends, tuple)
        paid = None if self.paid is None else self.paid[index]
        return replace(
            self,
            amounts=self.amounts[index],
            ends=self.ends[index],
            paid=paid,
            longevity=self.longevity and self.longevity.row(index),
        )

    def hedged(self, hedge: Values) -> "Terms":
        """Return the terms with swaps, (..., hedges), if they can have any."""
        if self.swaps is None:
            return self
        added = hedge @ self.swaps
        amounts = self.amounts + (added[..., None, :] if isinstance(self.ends, tuple) else added)
        if isinstance(amounts, np.ndarray):
            # A full hedge must leave nothing, not a rounding error.
            amounts = amounts * (abs(amounts) > _ROUNDING * abs(self.swaps).sum(axis=0))
        return replace(self, amounts=amounts)

    @property
    def payments(self) -> "Terms":
        """The terms of what is paid in, which no swap covers."""
        return replace(self, amounts=self.paid, swaps=None)

    def less(self, money: Values) -> "Terms":
        """Return the terms with some amount paid in: one for all, or one for each sum."""
        money = money[..., None] if np.shape(money) else money
        return replace(self, amounts=self.amounts - money * self.paid)
