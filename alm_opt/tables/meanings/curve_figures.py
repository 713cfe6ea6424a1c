"""The figures of a curve's table, and what they are if they cannot be fractions."""

from collections.abc import Sequence

import numpy as np

from alm_opt.tables.cells import Floats, name_key
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.units import says, unit_of

#: A bare rate outside these is taken for a percentage: -0.4 is -0.4%, and never -40%.
USUAL_RATES = (-0.05, 0.25)
#: Beyond this, a bare rate is more often a percentage from the years of low rates.
HIGH_RATE = 0.12
#: What a heading calls discount factors.
FACTORS = r"discount factors?|dfs?|(?<!consumer )(?<!retail )prices?(?! (index|inflation))"


def figures_of(table: Table, columns: Sequence[int]) -> Floats:
    """Return the rates or discount factors of one column, or of one row; NaN for none."""
    parsed = [table.parse(column, "rate", gaps=True) for column in columns]
    for column, (_, _, faults) in zip(columns, parsed, strict=True):
        for at, advice in faults:
            table.flag(at, column, advice)
    values, bare = np.concatenate([p[0] for p in parsed]), np.concatenate([p[1] for p in parsed])
    suspect = bare & _unusual(values)
    if name_key(table.keys.get("kind")) == "discount" or "percent" in table.keys:
        return values
    if suspect.any():
        # One cell shows what is wrong with the whole curve.
        place, index = divmod(int(suspect.argmax()), len(table))
        heading = table.captions[columns[place]]
        advice = _not_rates(values[bare], heading) or _other_unit(values[bare], heading)
        table.flag(np.array([index]), columns[place], advice)
    elif (highest := values[bare].max(initial=0)) > HIGH_RATE:
        table.warnings.append(
            f"{table.origin}: {highest:g} was read as {highest:.1%} a year. If the figures are "
            "percentages, add percent = true to the table reference; if not, percent = false."
        )
    return values


def _unusual(rates: Floats) -> np.ndarray:
    return (rates < USUAL_RATES[0]) | (rates > USUAL_RATES[1])


def _not_rates(figures: Floats, heading: str) -> str | None:
    """Return the remedy for prices, and for the levels of an index."""
    hundreds = figures.max() > 10
    shares = figures / (100 if hundreds else 1)
    if says(heading, FACTORS) and 0 < shares.min() <= shares.max() < 1.2:
        scale = ", scale = 0.01" if hundreds else ""
        return f'Its heading speaks of prices. Add kind = "discount"{scale} to the table reference.'
    if says(heading, "index|levels?") and shares.min() > 0.9 and (np.diff(shares) > 0).all():
        return (
            "These look like the levels of an index. Give the yearly rate up to each term "
            "instead. If they are rates already, write them with a percent sign."
        )
    return None


def _other_unit(figures: Floats, heading: str) -> str:
    """Return the remedy for rates that are too large, which spoils none of the others."""
    if unit := unit_of(heading, "rate"):
        return f"The heading says {unit.words}. Add scale = {unit.scale} to the table reference."
    if _unusual(figures / 100).mean() > 1 / 3:
        return (
            "That is too large even for most percentages. For basis points add scale = 0.0001 "
            "to the table reference; for percentages, percent = true."
        )
    advice = "That looks like a percentage. Write seven percent as 0.07 or as 7%"
    if _unusual(figures).mean() > 1 / 3:
        advice += ", or add percent = true to the table reference"
        if 0.1 < figures.min() <= figures.max() < 1.2:
            advice += '. For discount factors add kind = "discount" instead'
    return f"{advice}. If it is right as it is, add percent = false."
