"""The forms of `amounts`, and the dated payments that each stands for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError, Mistakes
from alm_opt.maths import Floats
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection, reading, shown
from alm_opt.tables import AmountTable, Loaded, read_amounts

Time = Annotated[
    float, *v.kind(v.number_in(0, MAX_YEARS, f"from 0 to {MAX_YEARS} years"), v.NUMBER)
]


class Payment(InputSection):
    """One payment `at` a time, or a run of one in each period of some `years`."""

    amount: v.Number
    at: Time | None = None
    years: v.Years | None = None
    every: Time | None = None
    growth: v.YearlyRate = 0.0

    def _check(self, mistakes: Mistakes) -> None:
        if (self.at is None) == (self.years is None):
            mistakes.add(": give either `years` for a run or `at` for one payment.")
        elif self.at is not None and (self.every is not None or self.growth):
            mistakes.add(": `every` and `growth` belong to a run with `years`, not to `at`.")


Parsed: TypeAlias = AmountTable | tuple[Payment, ...] | tuple[float, ...]


def _parse(value: object) -> object:
    if isinstance(value, Mapping) and "amount" in value:
        value = [value]
    pandas = v.is_pandas(value, "DataFrame") or v.is_pandas(value, "Series")
    if pandas or isinstance(value, str | Path | Mapping | Loaded):
        return reading(read_amounts)(value)
    if not v.is_list(value) or not len(value):
        raise InputError(f"found {shown(value)}; write a list of amounts or runs, or name a table.")
    if len(value) > 12 * MAX_YEARS + 1:
        raise InputError(f"found {len(value)} amounts; the limit is {MAX_YEARS} years of them.")
    runs = any(isinstance(item, Mapping | Payment) for item in value)
    return v.each(Payment.of)(value) if runs else v.each(v.number)(value)


Amounts = Annotated[
    Parsed,
    *v.kind(_parse, v.any_of(v.list_of(v.NUMBER), v.list_of(v.schema_of("Payment")), v.REFERENCE)),
]


def dated(amounts: Parsed, per_year: int, delay: float) -> tuple[Floats, Floats]:
    """Return the times and sizes of payments; periodic ones fall `delay` into their period."""
    if isinstance(amounts, AmountTable):
        if amounts.kind == "time":
            return amounts.positions.astype(float), amounts.amounts
        periods = np.add.outer((amounts.positions - 1) * per_year, np.arange(per_year)).ravel()
        return (periods + delay) / per_year, np.repeat(amounts.amounts / per_year, per_year)
    if not isinstance(amounts[0], Payment):
        return (np.arange(len(amounts)) + delay) / per_year, np.array(amounts)
    runs = (_run(payment, per_year, delay) for payment in amounts)
    times, sizes = zip(*runs, strict=True)
    return np.concatenate(times), np.concatenate(sizes)


def by_step(
    amounts: Parsed, per_year: int, delay: float, steps_per_year: int, least: float = -np.inf
) -> Floats:
    """Return the total at each step from time 0; see `dated`.

    Each amount is first raised to `least`, before any is set off against another.
    """
    times, sizes = dated(amounts, per_year, delay)
    steps = on_grid(times, steps_per_year, "a payment at time")
    if (last := np.max(times[sizes != 0], initial=0)) > MAX_YEARS:
        raise InputError(f"they run to year {last:g}; the limit is {MAX_YEARS} years.")
    return np.bincount(steps, np.maximum(sizes, least)).astype(float)


def _run(payment: Payment, per_year: int, delay: float) -> tuple[Floats, Floats]:
    if payment.years is None:
        return np.array([payment.at]), np.array([payment.amount])
    first, last = payment.years
    gap = 1 if payment.every is None else int(on_grid(payment.every, per_year, "every =")[0])
    if gap == 0:
        raise InputError("found every = 0; it is the number of years between payments.")
    periods = np.arange((first - 1) * per_year, last * per_year, gap)
    growth = (1 + payment.growth) ** (periods // per_year - first + 1)
    return (periods + delay) / per_year, payment.amount * growth


def on_grid(times: Floats | float, per_year: int, what: str) -> NDArray[np.intp]:
    """Return times as whole numbers of steps, refusing any that falls between two."""
    steps = np.atleast_1d(times) * per_year
    # Twelfths cannot be typed exactly: 0.083 is a month.
    off = abs(steps - np.rint(steps)) > (0.0061 if per_year % 3 == 0 else 1e-6)
    if off.any():
        unit = "whole year" if per_year == 1 else f"multiple of 1/{per_year} year"
        raise InputError(
            f"found {what} {steps[off][0] / per_year:g}, which is not a {unit}. Move it, or set "
            "per_year to 2, 4 or 12."
        )
    return np.asarray(np.rint(steps), dtype=np.intp)
