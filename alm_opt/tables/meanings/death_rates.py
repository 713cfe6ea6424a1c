"""What rates of death are like, by which their unit is told."""

import numpy as np

from alm_opt.tables.cells import Floats

#: From the first of these ages mortality rises steadily; beyond the second, tables flatten it.
_ADULT_AGES = (30, 90)
#: Real tables differ least at their oldest ages, so only this many are compared.
_AGES_COMPARED = 10
_UNITS = {100: "in percent", 1000: "per thousand", 100_000: "per 100,000"}
#: A unit is beyond doubt if it brings the rates within this factor of the usual ones.
_CLEAR_FIT = 2.5


def times_usual(ages: Floats, rates: Floats) -> float | None:
    """Return how many times the rates are those of a middling life table, if that can be told."""
    adult = np.flatnonzero((ages >= _ADULT_AGES[0]) & (ages <= _ADULT_AGES[1]) & (rates > 0))
    oldest = adult[np.argsort(ages[adult])[-_AGES_COMPARED:]]
    # Makeham's law, between today's annuitants and the populations of the last century.
    usual = 0.0003 + 0.00002 * 1.1 ** ages[oldest]
    return float(np.median(rates[oldest] / usual)) if len(oldest) else None


def unit_advice(ages: Floats, rates: Floats) -> str:
    """Return the remedy for a column in which some rates are above 1."""
    known = ~np.isnan(ages + rates)
    ages, rates = ages[known], rates[known]
    ratio = times_usual(ages, rates)
    if (
        len(rates) > 2
        and (np.diff(rates[np.argsort(ages)]) <= 0).all()
        and ages.max() > _ADULT_AGES[0]
    ):
        return "These fall with age, as numbers of survivors do. Give qx = 1 - l(x+1) / l(x)."
    possible = [unit for unit in _UNITS if rates.max(initial=0) <= unit]
    if not possible or (ratio is not None and ratio < min(_UNITS) / 10):
        return "Correct it."
    fitting = [unit for unit in possible if ratio and 1 / _CLEAR_FIT < ratio / unit < _CLEAR_FIT]
    ways = [
        f"scale = {1 / unit:f}".rstrip("0") + f" if they are {_UNITS[unit]}"
        for unit in fitting or possible
    ]
    return f"Divide the rates by their unit: add {', or '.join(ways)}."
