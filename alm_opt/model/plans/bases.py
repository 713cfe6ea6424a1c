"""Valuation bases: the ways in which the liabilities are discounted."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError, Mistakes, in_a_sentence, share
from alm_opt.maths import Floats
from alm_opt.maths.curves import ByTerm
from alm_opt.model.keys import values as v
from alm_opt.model.keys.curves import Curve
from alm_opt.model.keys.section import InputSection, KeyedError

#: The most years of a spread that are spelt out in words.
_YEARS_NAMED = 3


class Discounting(ABC):
    """How a valuation basis discounts, today and at any later time."""

    needs_curve: ClassVar[bool]

    @abstractmethod
    def factors(self, times: Floats, rates: Curve) -> Floats:
        """Return today's discount factors, given today's yield curve."""

    @abstractmethod
    def priced_until(self, step: int, last: int) -> int:
        """Return the last step whose market price counts in a valuation at `step`.

        Beyond it, discounting and indexation follow forward rates that are known today.
        """

    @property
    @abstractmethod
    def words(self) -> str:
        """The rate at which it discounts, as a sentence gives it."""

    @property
    def short_words(self) -> str:
        """The same, where the yield curve goes without saying."""
        return self.words

    @property
    def is_market_value(self) -> bool:
        """Whether it gives the price of the bonds that match the payments."""
        return False


@dataclass(frozen=True)
class CurvePlusSpread(Discounting):
    """The yield curve of the day, with a `spread` on each year's forward rate."""

    needs_curve = True

    spread: ByTerm

    def factors(self, times: Floats, rates: Curve) -> Floats:
        years = np.arange(np.ceil(times[-1]) + 1)
        forwards = np.exp(np.diff(rates.log_growth(years)))
        logs = np.append(0.0, np.cumsum(np.log1p(self.spread(years[1:]) / forwards)))
        return np.asarray(np.exp(-rates.log_growth(times) - np.interp(times, years, logs)))

    def priced_until(self, step: int, last: int) -> int:
        return last

    @property
    def words(self) -> str:
        years, spreads = self.spread.terms, self.spread.values
        if len(set(spreads)) == 1:
            added = f" {'plus' if spreads[0] > 0 else 'less'} {share(abs(spreads[0]))}"
            return f"the yield curve{added if spreads[0] else ''}"
        if len(years) > _YEARS_NAMED:
            return f"the yield curve plus {share(min(spreads))} to {share(max(spreads))} by year"
        each = [f"{share(own)} in year {year:g}" for year, own in zip(years, spreads, strict=True)]
        return f"the yield curve plus {in_a_sentence(each)}"

    @property
    def short_words(self) -> str:
        low, high = min(self.spread.values), max(self.spread.values)
        return f"a spread of {share(low)}" + ("" if low == high else f" to {share(high)} by year")

    @property
    def is_market_value(self) -> bool:
        return not self.spread


@dataclass(frozen=True)
class FixedRate(Discounting):
    """One yearly effective `rate`, whatever the market does."""

    needs_curve = False

    rate: float

    def factors(self, times: Floats, rates: Curve) -> Floats:
        return np.asarray((1 + self.rate) ** -times)

    def priced_until(self, step: int, last: int) -> int:
        return step

    @property
    def words(self) -> str:
        return f"a fixed {share(self.rate)}"


_one_spread = v.rate_in(-0.2, 0.2, "from -20% to 20%", 0.1)


def _spread(value: object) -> float | dict[int, float]:
    if v.is_list(value):
        raise InputError("found a list; give each spread its year, as in { 1 = 0.02, 10 = 0.005 }.")
    if not v.is_labelled(value):
        return _one_spread(value)
    by_year: dict[int, float] = {}
    for year, spread in v.by_name(_one_spread)(value).items():
        if not (year.strip().isdecimal() and int(year) <= MAX_YEARS):
            raise KeyedError(
                f"{year}: a spread is for a whole year up to {MAX_YEARS}, counted from the plan's "
                "start, as in { 1 = 0.02, 10 = 0.005 }."
            )
        if int(year) in by_year:
            raise KeyedError(f"{year}: this year is given twice. Keep one.")
        by_year[int(year)] = spread
    if not by_year:
        raise InputError("found no years; write a number, or { 1 = 0.02, 10 = 0.005 }.")
    return dict(sorted(by_year.items()))


_SPREAD = v.kind(_spread, v.any_of(v.RATE, v.table_of(v.RATE)))
Spread = Annotated[float | Mapping[int, float], *_SPREAD]
DiscountRate = Annotated[float, *v.kind(v.rate_in(-0.2, 1, "from -20% to 100%", 0.2), v.RATE)]


def discounting_of(spread: Spread | None, discount_rate: float | None) -> Discounting:
    """Return the discounting that the two keys describe."""
    if discount_rate is not None:
        return FixedRate(discount_rate)
    return CurvePlusSpread(ByTerm.of(spread or 0.0))


def check_one_rate(section: InputSection, mistakes: Mistakes) -> None:
    """Note a section that has both `spread` and `discount_rate`."""
    if {"spread", "discount_rate"} <= section.given.keys():
        mistakes.add(
            "discount_rate: it takes the place of the yield curve and of spread, which is given "
            "too. Keep one of them; in a scenario, unset the other."
        )


def unknown_basis(name: str, known: Iterable[str]) -> str:
    """Return the mistake of naming a basis that is not among the known ones."""
    names = in_a_sentence([f'"{each}"' for each in known]) or "none"
    return (
        f'there is no basis "{name}". The model has {names}. Add it as [basis.NAME], or name no '
        "basis for the obligations' own."
    )


class Basis(InputSection):
    """A further way to value the liabilities. Give one of its two keys.

    Parameters
    ----------
    spread : float or dict
        Added to the yield curve's one-year forward rates. With `{year: spread}` it is linear
        between the years given, and flat beyond them.
    discount_rate : float
        A fixed yearly effective rate. It needs no economy.
    """

    spread: Annotated[float | Mapping[int, float] | None, *_SPREAD] = None
    discount_rate: DiscountRate | None = None

    @property
    def discounting(self) -> Discounting:
        """How it discounts."""
        return discounting_of(self.spread, self.discount_rate)

    def _check(self, mistakes: Mistakes) -> None:
        check_one_rate(self, mistakes)
        if not self.given:
            mistakes.add(": give `spread` (0 for the yield curve itself) or `discount_rate`.")
