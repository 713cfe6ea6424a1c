"""What a heading says of the unit of its figures, and the `scale` that puts them in ours."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from alm_opt.tables.cells import name_key, shown
from alm_opt.tables.numerals import CURRENCY

_MAGNITUDE = r"['\u2019]?000s?|k|m|mn|mio\.?|bn|thousands?|millions?|billions?"
_UNIT = re.compile(
    rf"\(.*\)|\[.*\]|per .+|units?:?|[ymd]{{2,4}}([-/.][ymd]{{2,4}})+|(in )?("
    rf"{CURRENCY} ?({_MAGNITUDE}|p\.?[am]\.?)?|({_MAGNITUDE}) ?{CURRENCY}?"
    r"|(%|percent|pct)( ?p\.?[am]\.?)?|p\.?[am]\.?|‰|bps?|years|yrs|months|number)",
    re.IGNORECASE,
)


class Unit(NamedTuple):
    """A unit that is not ours: its name in a sentence, and what one of it is in ours."""

    words: str
    factor: Fraction

    @property
    def scale(self) -> str:
        """The factor as a table reference gives it."""
        exact = Fraction(str(float(self.factor))) == self.factor
        return (
            np.format_float_positional(float(self.factor), trim="-")
            if exact
            else f'"{self.factor}"'
        )


_MONTH = r"months?|mths?|mo|mnth"
_PERIODS = {
    rf"monthly|mthly|pm|p m|pcm|(?<!\d )({_MONTH})": Unit("a month", Fraction(12)),
    r"quarterly|quarter|qtr": Unit("a quarter", Fraction(4)),
    r"weekly|week|wk|pw": Unit("a week", Fraction(52)),
}
_SPANS = {_MONTH: Unit("months", Fraction(1, 12)), r"quarters?": Unit("quarters", Fraction(1, 4))}
_PARTS = {
    r"100 ?000": Unit("per 100,000", Fraction(1, 100_000)),
    r"10 ?000|bps?|basis points": Unit("per 10,000", Fraction(1, 10_000)),
    r"1 ?000|per ?mille|per thousand|promille": Unit("per thousand", Fraction(1, 1000)),
}
_SIZES = {
    r"(?<!\d )000 ?s?|k|thousands?": Unit("thousands", Fraction(1000)),
    r"(?<!p )m|mn|mio|millions?": Unit("millions", Fraction(1_000_000)),
    r"bn|billions?": Unit("billions", Fraction(1_000_000_000)),
}
#: Words for the change over the year that ends at each term or date.
YEAR_ON_YEAR = r"year (on|over|to) year|yo ?y|y (o )?y"
_RETURNS = ("drift", "arithmetic_return", "geometric_return", "excess_return")
#: The units that each of our columns can be mistaken in.
_OTHER_UNITS = {
    **dict.fromkeys(("age", "term", "duration", "premium_term", "deferral"), (_SPANS,)),
    **dict.fromkeys(("year", "time"), (_SPANS,)),
    **dict.fromkeys(("premium", "annuity"), (_PERIODS, _SIZES)),
    **dict.fromkeys(("death_benefit", "maturity_benefit", "count"), (_SIZES,)),
    **dict.fromkeys(("qx", "rate", "volatility", "min", "max", *_RETURNS), (_PARTS,)),
    "amount": (_PERIODS,),
}


def is_unit(cell: str) -> bool:
    """Tell a cell that gives only the unit of the heading above it."""
    return bool(_UNIT.fullmatch(shown(cell[:100])))


def words_of(heading: str) -> str:
    """Return a heading as words and numbers with single spaces: "premium mth"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:500]).replace("‰", " per mille")
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name_key(spaced)))


def says(heading: str, pattern: str) -> bool:
    """Tell whether a heading has some whole words."""
    return bool(re.search(rf"\b(?:{pattern})\b", words_of(heading)))


def size_of(heading: str) -> Unit | None:
    """Return the thousands, millions or billions that a heading of money names."""
    return next((unit for pattern, unit in _SIZES.items() if says(heading, pattern)), None)


def unit_of(heading: str, name: str) -> Unit | None:
    """Return the unit that the heading of one of our columns names, if it is not ours."""
    yearly = says(heading, "annual(i[sz]ed)?|yearly|per year|per annum|p ?a")
    found = [
        next((unit for pattern, unit in units.items() if says(heading, pattern)), None)
        for units in _OTHER_UNITS.get(name, ())
        if not (units is _PERIODS and yearly)
    ]
    named = [unit for unit in found if unit]
    if not named:
        return None
    return Unit(
        " ".join(unit.words for unit in named[::-1]),
        math.prod((u.factor for u in named), start=Fraction(1)),
    )


def unconverted_unit(heading: str, name: str, scale: Fraction | None) -> Unit | None:
    """Return the unit that a heading names and `scale` does not convert, with the right scale.

    A scale of 1 says that the figures are right. Any other converts the unit if it is nearer to
    the unit's factor than to 1: a scale of -1 or 1.05 is there for another reason.
    """
    unit = unit_of(heading, name)
    if unit is None or scale is None:
        return unit
    misses = [math.log10(abs(scale) / target) for target in (unit.factor, Fraction(1))]
    if unit.factor > 1 and math.log10(unit.factor) % 1:
        # Monthly money may also have been put in thousands or millions.
        misses = [math.remainder(miss, 3) for miss in misses]
    if scale == 1 or abs(misses[0]) < abs(misses[1]):
        return None
    return unit._replace(factor=unit.factor * scale)
