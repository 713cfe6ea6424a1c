"""Warnings about the words above a column."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction

from alm_opt.tables import Loaded
from alm_opt.tables.units import says, unconverted_unit, unit_of, words_of

_RATES = ("drift", "arithmetic_return", "geometric_return", "excess_return", "volatility")
_MONEY = ("premium", "death_benefit", "maturity_benefit", "annuity")
_PERIODIC = "monthly|quarterly|weekly|daily"
#: For some of our columns: words that mean another thing, what was read, and the remedy.
_OTHER_THINGS = (
    (_RATES, _PERIODIC, "yearly figures", "Give yearly ones."),
    (
        _RATES[:3],
        "excess returns?|risk premium|(above|over) cash",
        "a total return",
        "Add that of cash.",
    ),
    (("volatility",), "variance", "a standard deviation", "Give its square root."),
    (("arithmetic_return", "drift"), "geometric|compound", "a mean", "Use geometric_return."),
    (("geometric_return", "drift"), "arithmetic", "another kind", "Use arithmetic_return."),
    (
        ("term", "premium_term", "deferral"),
        "age",
        "a number of years from issue",
        "Subtract the age at issue.",
    ),
    (("premium",), "single", "paid every year", "Give such policies a premium_term of 1."),
    (
        ("qx",),
        "px|lx|mx|survival|central (death|mortality) rates?|force of mortality",
        "the chance of dying within the year",
        "Give qx.",
    ),
    (
        ("amount",),
        "cumulative|present values?|(?<!not )discounted|pv",
        "each year's payment",
        "Give those.",
    ),
)
#: A title speaks of much else, so only these phrases in it count.
_IN_TITLES = (
    rf"({_PERIODIC}) (returns?|volatilit\w+)|(geometric|compound|arithmetic|excess) returns?"
    r"|central (death|mortality) rates?|force of mortality|survival probabilit\w+"
    r"|(cumulative|(?<!not )discounted|present values? of) (cash ?flows?|payments|benefits)"
)


def heading_warnings(table: Loaded) -> Iterator[str]:
    """Yield a warning for each heading or title that names another unit or thing than was read."""
    yield from _unit_warnings(table)
    title = table.captions[""].words if "" in table.captions else ""
    phrases = " ".join(match[0] for match in re.finditer(rf"\b(?:{_IN_TITLES})\b", words_of(title)))
    # A title that names several kinds of return is that of several columns.
    if says(phrases, "arithmetic") and says(phrases, "geometric|compound"):
        phrases = ""
    for name, (caption, scale) in table.captions.items():
        for names, words, read_as, remedy in _OTHER_THINGS:
            if name not in names or scale == 1 or (words == _PERIODIC and _annualises(scale)):
                continue
            read = f'{table.origin}: column "{caption}" was read as {name}: {read_as}'
            if says(caption, words) and not says(caption, "annuali[sz]ed"):
                yield f"{read}. {remedy}"
            elif says(phrases, words) and not says(f"{title} {caption}", "annuali[sz]ed"):
                yield f'{read}, but the title says "{title}". {remedy}'


def _annualises(scale: Fraction | None) -> bool:
    """Tell a scale such as 12 from one that only moves the decimal point."""
    return scale is not None and round(math.log10(abs(scale)), 9) % 1 != 0


def _unit_warnings(table: Loaded) -> Iterator[str]:
    units = {
        name: unconverted_unit(caption, name, scale)
        for name, (caption, scale) in table.captions.items()
    }
    # Money may be in thousands, if all of it is that the user has not converted.
    money = {
        name: unit_of(caption, name)
        for name, (caption, scale) in table.captions.items()
        if name in _MONEY and (scale is None or units[name])
    }
    shared = set(money.values())
    for name, (caption, scale) in table.captions.items():
        if (unit := units[name]) is None:
            continue
        if len(shared) == 1 and (size := money.get(name)) and size.factor % 1000 == 0:
            continue
        change = f"scale = {{ {name} = {unit.scale} }}"
        if name == "year":
            change = f'columns = {{ time = "{caption}" }}, {change.replace("year", "time")}'
        found = f'{table.origin}: the heading "{caption}" says {unit.words}, and its'
        if scale is None:
            yield (
                f"{found} figures were taken as they stand for {name}. Add {change} to the table "
                "reference, or a scale of 1 if they are right."
            )
        else:
            yield f"{found} scale of {float(scale):g} does not allow for that. Write {change}."
