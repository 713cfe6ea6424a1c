"""Yield curves as log growth: minus the logarithm of the discount factor, by time in years."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from alm_opt.maths import Floats

#: No market's forward rate is beyond this, continuously compounded. It brackets the bootstrap.
_MAX_FORWARD = 3.0
#: Enough bisections to take that bracket below the last digit of a float.
_BISECTIONS = 64
#: A term that is this near a coupon date, in periods, falls on it: twelfths are not exact.
_DATE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class ByTerm:
    """Values at rising terms: linear between them, and flat beyond them."""

    terms: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def of(cls, value: "float | Mapping[Any, float] | ByTerm") -> "ByTerm":
        """Return values by rising term, or one number as the same at all terms."""
        if isinstance(value, Mapping):
            return cls(tuple(value), tuple(value.values()))
        return value if isinstance(value, ByTerm) else cls((1.0,), (value,))

    def __call__(self, times: Floats) -> Floats:
        """Return the value at each time."""
        return np.asarray(np.interp(times, self.terms, self.values))

    def __bool__(self) -> bool:
        return any(self.values)

    def __neg__(self) -> "ByTerm":
        return ByTerm(self.terms, tuple(-value for value in self.values))


#: The factor that leaves rates as they are.
UNCHANGED = ByTerm.of(1.0)


class Shape(ABC):
    """A curve at every time."""

    @abstractmethod
    def log_growth(self, times: Floats) -> Floats:
        """Return minus the logarithm of the discount factor, at times of any shape from 0 on."""

    def shifted(self, shift: ByTerm, factor: ByTerm = UNCHANGED) -> "Shape":
        """Return the curve whose yearly effective spot rates are `factor` times, plus `shift`."""
        return Shifted(self, shift, factor)


@dataclass(frozen=True)
class FlatForwards(Shape):
    """A curve whose forward rate is flat between its terms, before the first and after the last.

    Attributes
    ----------
    terms, growth
        Rising terms above 0, and the log growth to each.
    """

    terms: tuple[float, ...]
    growth: tuple[float, ...]

    def log_growth(self, times: Floats) -> Floats:
        """Return the log growth to each time."""
        terms, growth = (0.0, *self.terms), (0.0, *self.growth)
        last_forward = (growth[-1] - growth[-2]) / (terms[-1] - terms[-2])
        beyond = np.maximum(times - terms[-1], 0)
        return np.asarray(np.interp(times, terms, growth) + last_forward * beyond)


@dataclass(frozen=True)
class Shifted(Shape):
    """A curve whose yearly effective spot rates are multiplied by `factor`, and get `shift`."""

    base: Shape
    shift: ByTerm
    factor: ByTerm

    def log_growth(self, times: Floats) -> Floats:
        """Return the log growth to each time."""
        spot = self.base.log_growth(times) / np.where(times > 0, times, 1.0)
        return np.asarray(times * np.log1p(np.expm1(spot) * self.factor(times) + self.shift(times)))


@dataclass(frozen=True)
class Bonds:
    """Bonds and their prices.

    Attributes
    ----------
    times : (times,)
    flows : (bonds, times)
    prices : (bonds,)
    """

    times: Floats
    flows: Floats
    prices: Floats

    @classmethod
    def zero_coupon(cls, terms: Floats, growth: Floats) -> Self:
        """Return the bonds that pay 1 at each term."""
        return cls(terms, np.eye(len(terms)), np.exp(-growth))

    @classmethod
    def at_par(cls, terms: Floats, yields: Floats, per_year: int) -> Self:
        """Return the bonds that cost 1 and have these yields as their coupons.

        Coupons are counted back from maturity, and a short first period earns simple interest.
        So a bond shorter than one period is a bill, quoted at its bond-equivalent yield.
        """
        schedules = [
            term - np.arange(max(np.ceil(term * per_year - _DATE_TOLERANCE), 1))[::-1] / per_year
            for term in terms
        ]
        times = np.unique(np.concatenate(schedules))
        flows = np.zeros((len(terms), len(times)))
        for row, dates, coupon in zip(flows, schedules, yields, strict=True):
            paid = coupon * np.diff(dates, prepend=0.0)
            paid[-1] += 1
            row[np.searchsorted(times, dates)] = paid
        return cls(times, flows, np.ones(len(terms)))


@dataclass(frozen=True)
class SmithWilson(Shape):
    """The smoothest curve that prices some bonds and tends to an ultimate forward rate.

    The discount factor is exp(-ultimate t) (1 + sum of weight_j H(t, time_j)), where H is the
    heart of the Wilson function (Smith and Wilson 2001).

    Attributes
    ----------
    ultimate : float
        The ultimate forward rate (omega), continuously compounded.
    speed : float
        How fast the forward rate tends to it (alpha).
    """

    ultimate: float
    speed: float
    times: tuple[float, ...]
    weights: tuple[float, ...]

    @classmethod
    def fitted(cls, bonds: Bonds, ultimate: float, speed: float) -> Self:
        """Return the curve that gives each bond its price."""
        flows = bonds.flows * np.exp(-ultimate * bonds.times)
        system = flows @ _wilson_heart(bonds.times, bonds.times, speed) @ flows.T
        weights = np.linalg.solve(system, bonds.prices - flows.sum(axis=1)) @ flows
        return cls(ultimate, speed, tuple(bonds.times.tolist()), tuple(weights.tolist()))

    def log_growth(self, times: Floats) -> Floats:
        """Return the log growth to each time; not finite if the discount factor is not above 0."""
        excess = _wilson_heart(times, np.array(self.times), self.speed) @ np.array(self.weights)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray(self.ultimate * times - np.log1p(excess))


@dataclass(frozen=True)
class FixedUltimate(Shape):
    """A Smith-Wilson curve that keeps its ultimate forward rate when its liquid terms move."""

    curve: SmithWilson
    liquid: Bonds = field(compare=False)

    def log_growth(self, times: Floats) -> Floats:
        """Return the log growth to each time."""
        return self.curve.log_growth(times)

    def shifted(self, shift: ByTerm, factor: ByTerm = UNCHANGED) -> Shape:
        """Return the curve through the prices that the liquid bonds have after the shift."""
        discount = np.exp(-super().shifted(shift, factor).log_growth(self.liquid.times))
        liquid = replace(self.liquid, prices=self.liquid.flows @ discount)
        refitted = SmithWilson.fitted(liquid, self.curve.ultimate, self.curve.speed)
        return FixedUltimate(refitted, liquid)


def _wilson_heart(times: Floats, knots: Floats, speed: float) -> Floats:
    low, high = speed * np.minimum.outer(times, knots), speed * np.maximum.outer(times, knots)
    return np.asarray(low + np.exp(low - high) * np.expm1(-2 * low) / 2)


def continuous(rates: Floats, per_year: int | None) -> Floats:
    """Return rates that compound `per_year` times a year as continuous ones. None: they are."""
    return rates if per_year is None else per_year * np.log1p(rates / per_year)


def growth_of_spots(terms: Floats, rates: Floats, per_year: int | None) -> Floats:
    """Return the log growth to each term, from spot rates."""
    return terms * continuous(rates, per_year)


def growth_of_forwards(terms: Floats, rates: Floats, per_year: int | None) -> Floats:
    """Return the log growth to each term, from the forward rate of the year that ends there.

    The rate holds back to the term before, if that is more than a year earlier.
    """
    times, growth = [0.0], [0.0]
    for term, forward in zip(terms, continuous(rates, per_year), strict=True):
        start = np.clip(term - 1, 0, times[-1])
        growth.append(float(np.interp(start, times, growth) + forward * (term - start)))
        times.append(term)
    return np.array(growth[1:])


def bootstrap(terms: Floats, bonds: Bonds) -> Floats:
    """Return the log growth to each bond's term, with flat forwards between the terms.

    It is NaN from the first bond that no forward rate can give its price.
    """
    times, growth = [0.0], [0.0]
    for term, flows, price in zip(terms, bonds.flows, bonds.prices, strict=True):
        known = flows * np.exp(-np.interp(bonds.times, times, growth))
        ahead = np.clip(bonds.times, times[-1], term) - times[-1]
        low, high = -_MAX_FORWARD, _MAX_FORWARD
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if known @ np.exp(-middle * ahead) > price else (low, middle)
        found = max(-low, high) < _MAX_FORWARD * (1 - _DATE_TOLERANCE)
        growth.append(growth[-1] + low * (term - times[-1]) if found else np.nan)
        times.append(term)
    return np.array(growth[1:])
