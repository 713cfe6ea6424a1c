"""Future service: the benefits that an open plan's members have yet to earn."""

from typing import Annotated

import numpy as np
from pydantic import Field

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection
from alm_opt.model.plans.amounts import Amounts
from alm_opt.model.plans.payments import FutureService, Payments


class Accrual(InputSection):
    """The payments that each further year of service adds. They are owed from that year's end.

    Parameters
    ----------
    amounts : list or table
        Those that year 1's service adds, counted in years from today. They are in the same money
        as the obligations' `amounts`, and have the same `indexed_share`.
    years : [int, int] or int
        The first and the last year of service. Year s adds the amounts s - 1 years later.
    growth : float
        The yearly rise of what a year's service adds.
    cost : float, optional
        Scales the amounts to this value today, on the obligations' own basis: the normal cost.
    """

    amounts: Amounts = Field(kw_only=False)
    years: v.Years
    growth: v.YearlyRate = 0.0
    cost: Annotated[float | None, *v.kind(v.not_negative, v.NUMBER)] = None

    def service(self, first_year: Payments, per_year: int, end: int) -> FutureService:
        """Return the service up to the `end` of a year, from `amounts` on a grid of steps."""
        first, last = self.years
        if (early := first_year.until(per_year - 1).last_due) >= 0:
            raise InputError(
                f"amounts: found a payment at time {early / per_year:.3g}, before it is earned: "
                "year 1's service becomes a liability at the end of year 1. Count the amounts in "
                "years from today, and start them later."
            )
        first_year = first_year.until(max(first_year.last_due, 0))
        if (final := first_year.steps / per_year + last - 1) > MAX_YEARS:
            raise InputError(
                f"years: the service of year {last} pays until year {final:g}; the limit is "
                f"{MAX_YEARS} years. End the service, or its amounts, sooner."
            )
        last = min(last, end)
        steps = first_year.steps + (last - 1) * per_year
        added = np.zeros((2, last + 1, steps + 1))
        for year in range(first, last + 1):
            own = first_year.delayed((year - 1) * per_year) * (1 + self.growth) ** (year - 1)
            added[:, year, : own.steps + 1] = own.amounts, own.indexed
        return FutureService(first_year, Payments(*np.cumsum(added, axis=1)), self.cost)
