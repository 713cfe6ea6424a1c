"""Savings: amounts that are paid in, and grow to a horizon."""

from typing import ClassVar

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError
from alm_opt.model.keys import values as v
from alm_opt.model.plans.amounts import Time, on_grid
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.plans.known import KnownPlan


class Savings(KnownPlan):
    """Amounts paid in at the start of each period; the outcome is the wealth at the horizon.

    Parameters
    ----------
    amounts : list or table
        Numbers, one for each period from time 0; runs and single payments; or a table.
        Negative amounts are taken out.
    horizon : float, optional
        By default the end of the last amount's year. An amount at the horizon does not grow.
    per_year : {1, 2, 4, 12}
        The number of periods in a year.
    indexed_share : float
        With an economy: the share of `amounts` that follows prices.
    indexed_amounts : list or table
        More payments, all of which do.
    assumed_inflation : float, curve or "market"
        The inflation that is already in the figures of those; 0 for today's money.
    real : bool
        Whether the wealth, and the levels that it is set against, are in today's money.
    """

    key: ClassVar[str] = "savings"
    scalable: ClassVar[bool] = True
    liable: ClassVar[bool] = False

    horizon: Time | None = None
    real: v.Flag = False

    @property
    def _grid(self) -> tuple[float, int]:
        return 0, self.per_year

    def _flows(self) -> CashFlows:
        payments = self._own_payments()
        last = payments.steps // self.per_year + 1
        try:
            horizon = min(last, MAX_YEARS) if self.horizon is None else self.horizon
            steps = int(on_grid(horizon, self.per_year, "a horizon of")[0])
        except InputError as error:
            raise InputError(f"horizon: {error}") from None
        if payments.last_due > steps:
            raise InputError(
                f"horizon: found {horizon:g}, but there are amounts until time "
                f"{payments.last_due / self.per_year:g}. Move the horizon or drop them."
            )
        if not steps or payments.until(steps - 1).last_due < 0:
            raise InputError(
                "amounts: nothing is paid in before the horizon, so nothing is invested."
            )
        flows = CashFlows(payments.until(steps), self.per_year, False, real=self.real)
        return self._with_assumed_inflation(flows)
