"""Warnings about the words above a column."""

from collections.abc import Iterator

from alm_opt.tables import Loaded
from alm_opt.tables.units import says, unit_of

_RATES = ("drift", "arithmetic_return", "geometric_return", "excess_return", "volatility")
#: For some of our columns: words that mean another thing, what was read, and the remedy.
_OTHER_THINGS = (
    (_RATES, "monthly|quarterly|weekly|daily", "yearly figures", "Give yearly ones."),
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
    (("qx",), "px|lx|mx|survival", "the chance of dying within the year", "Give qx."),
    (("amount",), "cumulative|present value|discounted|pv", "each year's payment", "Give those."),
)


def heading_warnings(table: Loaded) -> Iterator[str]:
    """Yield a warning for each heading that names another unit, or another thing, than was read."""
    units = {name: unit_of(caption, name) for name, caption in table.captions.items()}
    money = {"premium", "death_benefit", "maturity_benefit", "annuity"} & units.keys()
    # Money may be in thousands, if all of it is.
    shared = {units[name] for name in money}
    for name, caption in table.captions.items():
        unit = units[name]
        if unit and not (name in money and len(shared) == 1 and unit.factor % 1000 == 0):
            change = f"scale = {{ {name} = {unit.scale} }}"
            if name == "year":
                change = f'columns = {{ time = "{caption}" }}, {change.replace("year", "time")}'
            yield (
                f'{table.origin}: the heading "{caption}" says {unit.words}, and its figures were '
                f"taken as they stand for {name}. Add {change} to the table reference, or a "
                "scale of 1 if they are right."
            )
        for names, words, read_as, remedy in _OTHER_THINGS:
            if name in names and says(caption, words) and not says(caption, "annuali[sz]ed"):
                yield f'{table.origin}: column "{caption}" was read as {name}: {read_as}. {remedy}'
