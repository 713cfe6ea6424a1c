"""Amounts at equally spaced times, with the part of them that follows prices."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from alm_opt.maths import Floats, Mask


@dataclass(frozen=True)
class Payments:
    """Amounts by step from time 0, (..., times). `indexed` is the part that follows prices."""

    amounts: Floats
    indexed: Floats

    @classmethod
    def of(cls, amounts: Floats, indexed_share: float = 0.0) -> Self:
        """Return amounts of which one share is indexed."""
        return cls(amounts, indexed_share * amounts)

    @property
    def fixed(self) -> Floats:
        """The part that is fixed in money."""
        return self.amounts - self.indexed

    @property
    def steps(self) -> int:
        """The number of steps to the last time."""
        return int(self.amounts.shape[-1]) - 1

    @property
    def last_due(self) -> int:
        """The step of the last amount that is not zero; -1 if there is none."""
        return int(np.max(np.flatnonzero(abs(self.amounts) + abs(self.indexed)), initial=-1))

    def until(self, steps: int) -> "Payments":
        """Return the amounts on exactly this many steps: cut short, or followed by zeros."""
        if steps == self.steps:
            return self
        widths = [(0, 0)] * (self.amounts.ndim - 1) + [(0, max(steps - self.steps, 0))]
        parts = (self.amounts, self.indexed)
        return Payments(*(np.pad(part[..., : steps + 1], widths) for part in parts))

    def delayed(self, steps: int) -> "Payments":
        """Return the same amounts, some steps later."""
        return Payments(np.pad(self.amounts, (steps, 0)), np.pad(self.indexed, (steps, 0)))

    def inflated(self, log_rise: Floats) -> "Payments":
        """Return the amounts if prices are higher by these logarithms, one for each time."""
        rise = self.indexed * np.expm1(log_rise)
        return Payments(self.amounts + rise, self.indexed + rise)

    def __add__(self, other: "Payments") -> "Payments":
        one, other = (each.until(max(self.steps, other.steps)) for each in (self, other))
        return Payments(one.amounts + other.amounts, one.indexed + other.indexed)

    def __mul__(self, factor: Floats | Mask | float) -> "Payments":
        return Payments(self.amounts * factor, self.indexed * factor)

    def __sub__(self, other: "Payments") -> "Payments":
        return self + other * -1.0

    def __getitem__(self, row: int) -> "Payments":
        return Payments(self.amounts[row], self.indexed[row])


NO_PAYMENTS = Payments.of(np.zeros(1))


@dataclass(frozen=True)
class FutureService:
    """The payments that the service of later years adds to the obligations.

    Attributes
    ----------
    first_year : (times,)
        Those of year 1's service.
    earned : (years + 1, times)
        Those of all the service up to each year end from 0.
    cost : float or None
        The value to which `first_year` has yet to be scaled.
    """

    first_year: Payments
    earned: Payments
    cost: float | None

    def earned_by(self, year: int) -> Payments:
        """Return the payments that are liabilities at the end of a year."""
        return self.earned[min(year, len(self.earned.amounts) - 1)]

    @property
    def total(self) -> Payments:
        """The payments of all the service."""
        return self.earned[-1]

    def until(self, steps: int) -> "FutureService":
        """Return it on exactly this many steps."""
        return FutureService(self.first_year.until(steps), self.earned.until(steps), self.cost)

    def inflated(self, log_rise: Floats) -> "FutureService":
        """Return it if prices are higher by these logarithms."""
        parts = (self.first_year, self.earned)
        first_year, earned = (part.inflated(log_rise) for part in parts)
        return FutureService(first_year, earned, self.cost)

    def scaled(self, factor: float) -> "FutureService":
        """Return it with all its payments multiplied."""
        return FutureService(self.first_year * factor, self.earned * factor, None)
