"""Savings and obligations: plans whose amounts are known."""

from typing import Annotated, ClassVar

import numpy as np

from alm_opt.capacity import MAX_YEARS
from alm_opt.errors import InputError
from alm_opt.formulas import Floats
from alm_opt.keys import values as v
from alm_opt.keys.section import shown
from alm_opt.plans.amounts import Amounts, Time, dated, on_grid
from alm_opt.plans.plan import Plan
from alm_opt.plans.terms import Flows
from alm_opt.tables import AmountTable


def _per_year(value: object) -> int:
    if v.number(value) not in (1, 2, 4, 12):
        raise InputError(f"found {shown(value)}; it must be 1, 2, 4 or 12.")
    return int(v.number(value))


class _Known(Plan):
    positional: ClassVar[str | None] = "amounts"

    amounts: Amounts
    per_year: Annotated[int, *v.kind(_per_year, {"enum": [1, 2, 4, 12]})] = 1

    def _by_step(self, delay: float, steps_per_year: int) -> Floats:
        try:
            times, sizes = dated(self.amounts, self.per_year, delay)
            steps = on_grid(times, steps_per_year, "a payment at time")
        except InputError as error:
            raise InputError(f"amounts: {error}") from None
        last = np.max(times[sizes != 0], initial=0)
        if last > MAX_YEARS:
            raise InputError(f"amounts: they run to year {last:g}; the limit is {MAX_YEARS} years.")
        return np.bincount(steps, sizes).astype(float)

    def _dated(self) -> tuple[Floats, Floats]:
        # Only the year matters, and the middle of a period is in the same year as its end.
        return dated(self.amounts, self.per_year, int(self.flows.discounting))

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.amounts.warnings if isinstance(self.amounts, AmountTable) else ()

    @property
    def notes(self) -> tuple[str, ...]:
        note = self.amounts.note if isinstance(self.amounts, AmountTable) else None
        return (note,) if note else ()


class Savings(_Known):
    """Amounts paid in at the start of each period; the outcome is the wealth at the horizon.

    Parameters
    ----------
    amounts : list or table
        Numbers, one for each period from time 0; runs and single payments; or a table.
        Negative amounts are taken out.
    horizon : float, optional
        By default the end of the last amount's year. An amount at the horizon does not grow.
    per_year : {1, 2, 4, 12}
    """

    key: ClassVar[str] = "savings"
    scalable: ClassVar[bool] = True
    liable: ClassVar[bool] = False

    horizon: Time | None = None

    def _flows(self) -> Flows:
        amounts = self._by_step(0, self.per_year)
        last = (len(amounts) - 1) // self.per_year + 1
        try:
            horizon = min(last, MAX_YEARS) if self.horizon is None else self.horizon
            steps = int(on_grid(horizon, self.per_year, "a horizon of")[0])
        except InputError as error:
            raise InputError(f"horizon: {error}") from None
        if np.any(amounts[steps + 1 :]):
            raise InputError(
                f"horizon: found {horizon:g}, but there are amounts until time "
                f"{np.flatnonzero(amounts)[-1] / self.per_year:g}. Move the horizon or drop them."
            )
        if not np.any(amounts[:steps]):
            raise InputError(
                "amounts: nothing is paid in before the horizon, so nothing is invested."
            )
        return Flows(_padded(amounts, steps), self.per_year, discounting=False)


class Obligations(_Known):
    """Amounts due in each period; the outcome is their present value, the reserve needed.

    Parameters
    ----------
    amounts : list or table
        Numbers, one for each period from the first; runs and single payments; or a table.
        Negative amounts are income.
    capital : float, optional
        The assets at time 0.
    per_year : {1, 2, 4, 12}
    timing : {"end", "middle"}
        Where in its period an amount falls.
    """

    key: ClassVar[str] = "obligations"

    capital: v.NotNegative | None = None
    timing: Annotated[str, *v.choice("end", "middle")] = "end"

    @property
    def opening(self) -> float | None:
        return self.capital

    def _flows(self) -> Flows:
        middle = self.timing == "middle"
        per_year = self.per_year * (2 if middle else 1)
        amounts = self._by_step(0.5 if middle else 1, per_year)
        if not np.any(amounts[1:]):
            raise InputError("amounts: nothing is due after time 0, so nothing is invested.")
        years = -(-int(np.flatnonzero(amounts)[-1]) // per_year)
        return Flows(_padded(amounts, years * per_year), per_year, discounting=True)


def _padded(amounts: Floats, steps: int) -> Floats:
    return np.append(amounts[: steps + 1], np.zeros(max(steps + 1 - len(amounts), 0)))
