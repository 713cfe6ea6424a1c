"""Numbers as people read them."""

import math
from datetime import date

import numpy as np
from numpy.typing import NDArray


def amount(value: float | None, like: float | None = None) -> str:
    """Return money with five significant digits, or with the decimals that `like` would get."""
    if value is None:
        return "n/a"
    size = abs(value if like is None else like) or abs(value) or 1.0
    if not 1e-9 < size < 1e16 or abs(value) >= 1e16:
        return f"{value:.5g}"
    decimals = max(0, 4 - math.floor(math.log10(size)))
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def chance(value: float | None) -> str:
    """Return a probability, with as many decimals as its tail needs not to round away."""
    if value is None:
        return "n/a"
    tail = min(value, 1 - value)
    if 0 < tail < 1e-8:
        return "over 99.999999%" if value > 0.5 else "under 0.000001%"
    decimals = 0 if tail <= 0 else min(6, max(2, -math.floor(math.log10(tail)) - 1))
    return f"{value * 100:.{decimals}f}%"


def significant_percent(fraction: float) -> str:
    """Return a fraction as a percentage with three significant digits."""
    return f"{fraction * 100:.3g}%"


def percentages(weights: NDArray[np.float64], decimals: int = 1) -> NDArray[np.float64]:
    """Return a mix as rounded percentages that add up to 100, by the largest remainders."""
    units = np.asarray(weights) * 100 * 10**decimals
    whole = np.floor(units + 1e-9)
    missing = round(100 * 10**decimals - whole.sum())
    whole[np.argsort(whole - units, kind="stable")[: max(missing, 0)]] += 1
    return np.asarray(whole / 10**decimals + 0.0)


def day(value: date) -> str:
    """Return a date as 31 March 2025."""
    return f"{value.day} {value:%B %Y}"
