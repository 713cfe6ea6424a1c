"""The valuation date, which is the default date of every curve that is read from a table."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import date, datetime

from alm_opt.base.errors import InputError
from alm_opt.model.keys.section import shown

#: That of the model which is being read.
VALUATION_DATE: ContextVar[date | None] = ContextVar("valuation_date", default=None)


def parse_date(value: object) -> date:
    """Read a date, or text in the form 2025-03-31. Day and month are in doubt in other forms."""
    if isinstance(value, str):
        with suppress(ValueError):
            return date.fromisoformat(value.strip())
    elif isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    raise InputError(f"found {shown(value)}; write a date as 2025-03-31.")


@contextmanager
def valued_on(day: date | None) -> Iterator[None]:
    """Make a day the default date of curves, inside the block."""
    token = VALUATION_DATE.set(day)
    try:
        yield
    finally:
        VALUATION_DATE.reset(token)
