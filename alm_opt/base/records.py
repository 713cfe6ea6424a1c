"""The parts of a result. The manual's page on results says what each key means."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, dataclass_transform

import numpy as np

_AS_THEY_ARE = frozenset((str, bool, int, type(None)))


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Record(dict[str, object]):
    """A dict of strict JSON, whose keys are declared by a subclass and read as attributes."""

    def __init__(self, **keys: object) -> None:
        super().__init__(zip(keys, map(strict, keys.values()), strict=True))

    if not TYPE_CHECKING:

        def __getattr__(self, key):
            try:
                return self[key]
            except KeyError:
                raise AttributeError(key) from None


def strict(value: object, plain: bool = False) -> Any:
    """Return a value made of what strict JSON allows; if `plain`, with dicts for its records."""
    if type(value) in _AS_THEY_ARE or (isinstance(value, Record) and not plain):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        table = {} if plain else Record()
        table.update((key, strict(item, plain)) for key, item in value.items())
        return table
    if isinstance(value, list | tuple):
        return [strict(item, plain) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return strict(value) if isinstance(value, float) else value


class Theorem(Record):
    """Whether a theorem covers a figure."""

    holds: bool
    reason: str


class MainTheorem(Theorem):
    """Theorem 1 or 4."""

    p_star: float | None


class CrudeTheorem(Theorem):
    """Theorem 3 or 6."""

    p_min: float | None


class Validity(Record):
    """The checker's findings."""

    ok: bool
    reasons: list[str]
    level_error: float
    failure_chance: float | None
    failure_asked: float | None
    simulated: bool
    min_drift: float | None
    theorems: Mapping[str, Theorem]


class Interval(Record):
    """A simulated figure and its 99% interval."""

    value: float
    low: float
    high: float


class Verified(Interval):
    """The goal's figure by simulation, and the chance of clearing all hurdles together."""

    all_hurdles: Interval | None


class LimitEntry(Record):
    """Whether a limit binds, and its shadow price in all and by side."""

    name: str
    binding: bool
    shadow_price: float | None
    sides: Mapping[str, float]


class HurdleEntry(Record):
    """How a solution stands against one year of a hurdle."""

    name: str
    year: int
    level: float
    confidence: float
    funding: float | None
    basis: str | None
    probability: float
    binding: bool
    attainable: float
    level_error: float
    failure_chance: float


class ReserveHurdleEntry(HurdleEntry):
    """A hurdle that can raise the reserve, with the reserve that it needs."""

    reserve: float


class Remedy(Record):
    """The value that one key needs, to end a conflict."""

    name: str
    key: str
    given: float
    needed: float


class Solver(Record):
    """The route to Ipopt, and what the solve cost."""

    interface: str
    version: str
    iterations: int
    seconds: float


def reserves_of(hurdles: Iterable[HurdleEntry]) -> list[float]:
    """Return the reserves that these hurdles need; none unless the goal sets the reserve."""
    return [each.reserve for each in hurdles if isinstance(each, ReserveHurdleEntry)]


class HedgeShares(Record):
    """The share of each payment that is swapped."""

    rates: float
    inflation: float


class BasisEntry(Record):
    """Today's position on a named valuation basis."""

    name: str
    liabilities: float
    ratio: float | None
    surplus: float | None
    duration: float | None


class KeyRate(Record):
    """The part of the PV01 that falls at one term. Swaps count as assets."""

    term: int
    liabilities: float
    assets: float


class Funding(Record):
    """Obligations today, and how much of their moves with the curves the assets offset."""

    market_value: float | None
    liabilities: float | None
    ratio: float | None
    duration: float | None
    pv01: float | None
    ie01: float | None
    rates_covered: float | None
    inflation_covered: float | None
    assets: float | None
    surplus: float | None
    income: float | None
    future_service: float | None
    bases: list[BasisEntry]
    key_rates: list[KeyRate] | None


class RiskEntry(Record):
    """A risk's loss in money, the funding ratio after a stress, and the greatest loss allowed."""

    name: str
    loss: float
    ratio: float | None
    max: float | None


class Range(Record):
    """The least and the greatest of a weight among the nearly best allocations."""

    name: str
    least: float
    greatest: float


class Current(Record):
    """The figures of today's mix, and the names of all that it misses."""

    value: float
    mean: float
    deviation: float
    weights: Mapping[str, float]
    ok: bool
    hedge: HedgeShares | None
    funding: Funding | None
    misses: list[str]
    risks: list[RiskEntry]


class Candidate(Current):
    """The figures of a named mix."""

    name: str
