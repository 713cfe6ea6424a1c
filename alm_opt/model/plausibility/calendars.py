"""Warnings about keys that disagree on when payments fall, or on which year is the first."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.model.keys.curves import Curve, LoadedCurve
from alm_opt.model.plans.plan import Plan
from alm_opt.tables import AmountTable

#: Forward rates that differ by less than this are those of a flat curve.
_FLAT = 1e-9


def calendar_warnings(plan: Plan, valuation_date: date | None) -> Iterator[str]:
    """Yield the warnings about the timing of a plan's tables of payments."""
    parts, tables = plan.given_amounts(), [*plan.amount_tables().values()]
    for table in tables:
        # Beside other amounts, a column of times is how single payments are given.
        if "year" in table.captions or len(parts) == 1:
            yield from _unused_timing(plan, table, alone=len(parts) == 1)
    dated = [table for table in tables if table.first_year is not None]
    if dated and valuation_date is not None:
        yield from _other_year(dated[0], valuation_date)
    if dated and plan.flows.is_indexed and plan.flows.assumed is not None:
        earliest = max(dated, key=lambda table: table.years_dropped)
        yield from _misaligned(f"{plan.key}.assumed_inflation", plan.flows.assumed, earliest)


def _other_year(table: AmountTable, day: date) -> Iterator[str]:
    """Yield a warning if year 1 is named for neither its start nor its end."""
    years = sorted({(day + timedelta(days=1)).year, day.year + 1})
    if table.first_year not in years:
        yield (
            f"{table.origin}: its year 1 is {table.first_year}, but the valuation date is {day}. "
            f"To count from that date, add first_year = {' or '.join(map(str, years))} to the "
            "table reference."
        )


def _unused_timing(plan: Plan, table: AmountTable, *, alone: bool) -> Iterator[str]:
    if table.kind != "time" or (table.positions % 1).any():
        return
    reason = "its years start at 0, so each row" if "year" in table.captions else "each row"
    for key, default in (("timing", "end"), ("per_year", 1)):
        if getattr(plan, key, default) != default:
            otherwise = f"remove {key}" if alone else 'head it "time"'
            yield (
                f"{plan.key}.{key}: it does nothing to {table.origin}, as {reason} was read as "
                "one payment at that time. If each row is the total of a year, head the column "
                f'"year" and count from 1. If not, {otherwise}.'
            )


def _misaligned(key: str, curve: Curve, table: AmountTable) -> Iterator[str]:
    """Yield a warning if the assumed inflation starts in another year than the payments."""
    forwards = np.diff(curve.log_growth(np.arange(MAX_YEARS + 1.0)))
    if curve.start is not None or np.ptp(forwards) < _FLAT or table.first_year is None:
        return
    own_year = curve.table.first_year if isinstance(curve, LoadedCurve) else None
    gap = table.years_dropped if own_year is None else table.first_year - own_year
    found = (
        f"{key}: its term 1 was applied to {table.first_year}, which is year 1 of {table.origin}"
    )
    settle = "or start = 0 if it is right."
    if gap > 0:
        whose = "that table" if own_year is None else "the curve"
        yield (
            f"{found}, but {whose} starts in {table.first_year - gap}. To start the curve with "
            f"the payments, add start = {gap} to it, {settle}"
        )
    elif gap < 0:
        yield f"{found}, but the curve starts in {own_year}. Give it the earlier years, {settle}"
