"""Warnings about payments, policies and life tables."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import numpy as np

from alm_opt.base.errors import fold
from alm_opt.maths import Floats, Indices, Mask
from alm_opt.model.keys.section import InputSection
from alm_opt.model.plans.amounts import Payment
from alm_opt.model.plans.book import BookKeys
from alm_opt.model.plans.known import OWN
from alm_opt.model.plans.obligations import INCOME
from alm_opt.model.plans.plan import Plan
from alm_opt.model.plausibility.headings import heading_warnings
from alm_opt.tables import AmountTable, LifeTable, Loaded, PolicyRows
from alm_opt.tables.meanings.death_rates import times_usual
from alm_opt.tables.meanings.mortality import USUAL_STEPS
from alm_opt.tables.problems import listed
from alm_opt.tables.units import Unit, says, size_of

#: A lost decimal mark or a change of unit makes a figure this many times its neighbours.
_PAYMENT_OUTLIER, _DEATH_RATE_OUTLIER = 50, 7
#: Half of a thousand. The repayment of a bond is fewer times its coupon.
_OTHER_UNIT = 500
#: An age that no policy is written to run to.
_BEYOND_LIFE = 130
#: The Society of Actuaries' 1,700 life tables lie within these multiples of a middling one.
_USUAL_MORTALITY = (0.1, 7)
#: At other ages few die or few are left, so that real rates are ragged.
_SMOOTH_AGES = (20, 100)
#: A bare yearly rate of growth or of discount beyond this is a small percentage.
_LARGEST_RATE = 0.2
#: How a life table ends matters little if no more than this share of the lives get there.
_FEW_SURVIVORS = 0.05


def plan_warnings(plan: Plan) -> Iterator[str]:
    """Yield the warnings about a plan, and about each table in it."""
    yield from _section_warnings(plan.key, plan)
    tables = plan.amount_tables()
    for pair in (OWN, INCOME):
        if all(key in tables for key in pair):
            yield from _pair_warnings(*(tables[key] for key in pair))
    if owed := [tables[key] for key in OWN if key in tables]:
        income = [tables[key] for key in INCOME if key in tables]
        yield from (warning for table in income[:1] for warning in _unit_warnings(owed[0], table))
    if (rate := plan.given.get("discount_rate")) is not None:
        yield from rate_warnings(f"{plan.key}.discount_rate", rate)
    if plan.flows.covariance is None and not (plan.flows.gross.amounts > 0).any():
        meaning = "income, and nothing is owed" if plan.flows.discounting else "taken out"
        key = next((key for key in plan.given if key.endswith("amounts")), "amounts")
        scale = _scale(table) if isinstance(table := plan.given.get(key), AmountTable) else 1
        yield (
            f"{plan.key}.{key}: every amount is negative, and so counts as {meaning}. If a minus "
            "sign or brackets only mark a payment, write it as positive, or add "
            f"{_scale_key(-Fraction(scale))} to the table reference."
        )


def _section_warnings(key: str, section: InputSection) -> Iterator[str]:
    for name, given in section.given.items():
        for part in given.values() if isinstance(given, dict) else [getattr(section, name)]:
            yield from _part_warnings(f"{key}.{name}", part)
    yield from rate_warnings(f"{key}.growth", section.given.get("growth"))
    if isinstance(section, BookKeys):
        yield from _mortality_warnings(key, section)


def _mortality_warnings(key: str, book: BookKeys) -> Iterator[str]:
    if len(book.table.sexes) > 1 and isinstance(book.mortality, LifeTable):
        yield (
            f"{book.table.origin}: sex has no use, as one life table serves for "
            f"{listed(book.table.sexes)}. Give {key}.mortality one for each, or add "
            'columns = { sex = "" } to the table reference.'
        )
    tables_by_sex = book.mortality if isinstance(book.mortality, dict) else {"": book.mortality}
    for sex, life in tables_by_sex.items():
        yield from _open_group_warnings(life, book.table, sex)


def _part_warnings(key: str, part: object) -> Iterator[str]:
    if isinstance(part, AmountTable):
        yield from _payment_warnings(part)
    elif isinstance(part, PolicyRows):
        yield from _book_warnings(part)
    elif isinstance(part, LifeTable):
        yield from _life_warnings(part)
    elif isinstance(part, InputSection):
        yield from _section_warnings(key, part)
    elif isinstance(part, tuple) and part and isinstance(part[0], Payment):
        for number, run in enumerate(part, 1):
            yield from _section_warnings(f"{key}[{number}]", run)
    elif isinstance(part, tuple) and part and isinstance(part[0], float):
        yield from (
            _outlier_warning(f"{key}[{at + 1}]", np.array(part), at)
            for at in _outliers(np.array(part), _PAYMENT_OUTLIER)
        )


def rate_warnings(key: str, rate: object) -> Iterator[str]:
    """Yield a warning if a bare yearly rate is more likely a small percentage."""
    if isinstance(rate, float) and abs(rate) > _LARGEST_RATE:
        yield f'{key}: {rate:g} was read as {rate:.0%} a year. For {rate:g}% write "{rate:g}%".'


def _outliers(values: Floats, factor: float) -> Indices:
    """Return the first few places whose value is far above, or far below, both neighbours."""
    before, own, after = abs(values[:-2]), abs(values[1:-1]), abs(values[2:])
    low, high = np.minimum(before, after), np.maximum(before, after)
    alike = (own > 0) & (low > 0) & (high < low * np.sqrt(factor))
    return 1 + np.flatnonzero(alike & ((own > factor * high) | (own * factor < low)))[:3]


def _unit_changes(values: Floats) -> Indices:
    """Return the first place where steady payments go on in thousands, or in thousandths."""
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.diff(np.log(values))
    # The last payment of a run-off may be next to nothing.
    sudden = np.isfinite(steps) & (abs(steps) > np.log(_OTHER_UNIT))
    sudden[-1:] &= steps[-1:] > 0
    steady = np.pad(abs(steps) < np.log(2), 1, constant_values=len(steps) > 1)
    return 1 + np.flatnonzero(sudden & steady[:-2] & steady[2:])[:1]


def _outlier_warning(place: str, values: Floats, at: int) -> str:
    before, own, after = values[at - 1 : at + 2]
    return (
        f"{place}: it was read as {own:,.6g}, between {before:,.6g} and {after:,.6g}. Check its "
        "unit and its decimal point."
    )


def _payment_warnings(table: AmountTable) -> Iterator[str]:
    yield from heading_warnings(table)
    for at in _outliers(table.amounts, _PAYMENT_OUTLIER):
        yield _outlier_warning(f"{table.origin}, row {table.rows[at]}", table.amounts, at)
    for at in _unit_changes(table.amounts):
        yield (
            f"{table.origin}, row {table.rows[at]}: it was read as {table.amounts[at]:,.6g}, after "
            f"{table.amounts[at - 1]:,.6g}. Check that all the rows have the same unit."
        )
    if table.gaps:
        years = len(table.gaps) + len(table.amounts)
        yield (
            f"{table.origin}: {len(table.gaps)} of the {years} years have no row and count as "
            f"zero: {listed(table.gaps)}. Give every year its row, with 0 if nothing is paid."
        )


def _heading(table: Loaded, name: str) -> str:
    return table.captions[name].words if name in table.captions else ""


def _scale(table: AmountTable) -> Fraction:
    return table.captions["amount"].scale or Fraction(1)


def _scale_key(factor: Fraction) -> str:
    return f"scale = {Unit('', factor).scale}"


def _pair_warnings(one: AmountTable, other: AmountTable) -> Iterator[str]:
    """Yield the warnings about two tables of payments that are added up.

    A scale of 1 says that a table is right as it is, and a negative one that its sign is meant.
    Any other scale answers only the warning whose cause it removes.
    """
    confirmed = [table for table in (one, other) if table.captions["amount"].scale == 1]
    for own, rest in ((one, other), (other, one)):
        negative = own.amounts.max() <= 0 < rest.amounts.max() and own.amounts.any()
        if negative and own not in confirmed and _scale(own) > 0:
            yield (
                f"{own.origin}: every amount is negative, and so is set against those of "
                f"{rest.origin}. If the sign only marks a payment, add "
                f"{_scale_key(-_scale(own))} {_how_to_confirm(own)}"
            )
    yield from _unit_warnings(one, other)


def _unit_warnings(one: AmountTable, other: AmountTable) -> Iterator[str]:
    """Yield a warning if two tables that enter one sum seem to be in different units."""
    if any(table.captions["amount"].scale == 1 for table in (one, other)):
        return
    units = [size_of(_heading(table, "amount")) for table in (one, other)]
    sizes = [abs(table.amounts).max() for table in (one, other)]
    if units[0] and units[1]:
        needed = units[1].factor / units[0].factor
        given = abs(_scale(other) / _scale(one))
        # Whatever else the scales do, such as an uplift, is kept.
        missing = Fraction(1000) ** round(math.log(needed / given, 1000))
        if missing != 1:
            yield (
                f"{other.origin}: it is in {units[1].words}, and was added in another unit to "
                f"{one.origin}, which is in {units[0].words}. Add "
                f"{_scale_key(_scale(other) * missing)} {_how_to_confirm(other)}"
            )
            return
    if 0 < _OTHER_UNIT * min(sizes) < max(sizes):
        yield (
            f"{other.origin}: its amounts reach {sizes[1]:,.6g}, and were added to those of "
            f"{one.origin}, which reach {sizes[0]:,.6g}. If their units differ, add a "
            f"scale {_how_to_confirm(other)}"
        )


def _how_to_confirm(table: AmountTable) -> str:
    if table.captions["amount"].scale is None:
        return "to the table reference, or scale = 1 if it is right."
    return "to the table reference, in place of the present one."


# A study changes the capital far more often than the book.
@lru_cache(maxsize=2)
def _book_warnings(book: PolicyRows) -> tuple[str, ...]:
    benefit = np.maximum(book.death_benefit, book.maturity_benefit)
    in_force = book.duration > 0
    checks: list[tuple[Mask, str]] = [
        (
            (book.premium > benefit) & (benefit > 0) & (book.annuity == 0),
            "a year's premium is above the whole benefit. Check that both are in the same unit.",
        ),
        (
            (book.premium_term == 0) & (book.premium > 0),
            "premium_term is 0, so no premium is paid. For the whole term, leave it empty.",
        ),
        (
            (book.premium_term > book.term) & np.isfinite(book.premium_term),
            "premium_term is beyond the term, so it stops no premium. Give years from issue.",
        ),
        (
            (book.deferral > 0) & (book.annuity == 0),
            "deferral puts off only an annuity, and there is none. Cover starts at issue.",
        ),
        (
            (book.age + book.term > _BEYOND_LIFE) & ~(book.term % 12 > 0).any(),
            'the term was read as years. If it is months, add scale = { term = "1/12" }.',
        ),
        (
            _alone_at_top(benefit) | _alone_at_top(book.annuity),
            f"its benefit is over {_PAYMENT_OUTLIER} times that of any other row. Check its unit.",
        ),
        (
            (book.deferral >= book.term) & (book.annuity > 0),
            "the annuity is deferred to the end of the term, so it is never paid. Count both "
            "from issue.",
        ),
        (
            in_force & says(_heading(book, "age"), "attained|current|now|today|valuation"),
            "the age was read as at issue, and its heading says otherwise. Subtract the duration.",
        ),
        (
            in_force & says(_heading(book, "term"), "remaining|outstanding|unexpired|left"),
            "the term was counted from issue, and its heading says otherwise. Add the duration.",
        ),
    ]
    found = (
        f"{book.origin}, row {listed(book.rows[rows])}: {warning}"
        for rows, warning in checks
        if rows.any()
    )
    return (*heading_warnings(book), *found)


def _alone_at_top(money: Floats) -> Mask:
    paid = money[money > 0]
    # In a handful of rows, one may well stand for a whole portfolio.
    return money > (_PAYMENT_OUTLIER * np.partition(paid, -2)[-2] if len(paid) > 5 else np.inf)


def _life_warnings(table: LifeTable) -> Iterator[str]:
    yield from heading_warnings(table)
    rates = table.rates[:-1]
    ages = table.first_age + np.arange(len(rates), dtype=float)
    ratio = times_usual(ages, rates)
    if ratio is not None and not _USUAL_MORTALITY[0] < ratio < _USUAL_MORTALITY[1]:
        at = int(np.argmin(abs(ages - 60)))
        yield (
            f"{table.origin}: the chance of dying at {ages[at]:g} was read as {rates[at]:.3%}, and "
            f"the table's rates are about {ratio:.3g} times the usual ones. Check that they are "
            "yearly chances of death, and the keys percent and scale."
        )
    smooth = (ages >= _SMOOTH_AGES[0]) & (ages <= _SMOOTH_AGES[1])
    for place in _outliers(rates[smooth], _DEATH_RATE_OUTLIER):
        yield _outlier_warning(f"{table.origin}, age {ages[smooth][place]:g}", rates[smooth], place)
    if not USUAL_STEPS[0] < (step := table.step_to_ultimate()) < USUAL_STEPS[1]:
        yield (
            f"{table.origin}: the ultimate rates do not join the select ones, but start at "
            f"{step:.2g} times the last. Check that they are by attained age."
        )


def _open_group_warnings(table: LifeTable, book: PolicyRows, sex: str) -> Iterator[str]:
    """Yield a warning if many lives reach a last age that stands for all the older ones."""
    if not (digits := re.match("[0-9]+", table.open_group)):
        return
    age, last = int(digits[0]), table.first_age + len(table.rates) - 1
    codes = [code for code, name in enumerate(book.sexes) if fold(name) == fold(sex)]
    own = np.isin(book.sex, codes) if sex else np.ones(len(book.age), dtype=bool)
    covered = own & ~(book.age + book.term <= age)
    # The chance of reaching that age from each earlier one, without selection.
    reaching = np.append(np.cumprod(1 - table.rates[: age - table.first_age][::-1])[::-1], 1.0)
    at = np.clip((book.age + book.duration)[covered] - table.first_age, 0, len(reaching) - 1)
    survivors, lives = book.count[covered] @ reaching[at.astype(int)], book.count[own].sum()
    if survivors > _FEW_SURVIVORS * lives:
        when = "that year" if last == age else "two years"
        yield (
            f'{table.origin}: its last age, "{table.open_group}", looks like an open group for all '
            f"older ages. The {survivors / lives:.0%} of these lives who reach {age} are taken to "
            f"die within {when}. Give a rate for each age to the end of life."
        )
