"""A plan's amounts on a grid of times, and the horizons at which they are measured."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_opt.maths import Floats
from alm_opt.maths.lives import Lives
from alm_opt.model.keys.curves import Curve


class Horizon(NamedTuple):
    """The step at which a sum stops, and what obligations must have left then.

    That is a `level`, and `funding` times the liabilities.
    """

    step: int
    level: float = 0.0
    funding: float = 0.0


@dataclass(frozen=True)
class CashFlows:
    """A plan's amounts at equally spaced times from 0 to the last.

    Attributes
    ----------
    amounts : (times,)
    per_year : int
        The number of steps in a year.
    discounting : bool
        True if the outcome is their present value, False if it is the wealth at the horizon.
    covariance : (times, times) or None
        For random amounts.
    lives : Lives or None
        Those whose deaths make the amounts random.
    indexed : (times,) or None
        The part of the amounts that follows prices.
    assumed : Curve or None
        The inflation that is in those; None for the market's own.
    real : bool
        Whether a wealth is in today's money.
    spread : float
        Added to the forward rates at which the liabilities are valued.
    buyout : Horizon or None
    opens_at_value : bool
        Whether the first amount is to be the market value of the others.
    """

    amounts: Floats
    per_year: int
    discounting: bool
    covariance: Floats | None = None
    lives: Lives | None = None
    indexed: Floats | None = None
    assumed: Curve | None = None
    real: bool = False
    spread: float = 0.0
    buyout: Horizon | None = None
    opens_at_value: bool = False

    @property
    def indexed_part(self) -> Floats:
        """`indexed`, or zeros."""
        return 0 * self.amounts if self.indexed is None else self.indexed

    @property
    def times(self) -> Floats:
        """The times of the amounts, in years."""
        return np.arange(len(self.amounts)) / self.per_year

    @property
    def end(self) -> Horizon:
        """Where the plan's own outcome is taken."""
        return self.buyout or Horizon(len(self.amounts) - 1)

    @property
    def steps(self) -> int:
        """The number of steps to the horizon."""
        return self.end.step

    @property
    def years(self) -> int:
        """The number of years that have weights; the last may be a part of one."""
        return -(-self.steps // self.per_year)

    @property
    def loss_sign(self) -> int:
        """Return +1 if a high outcome is bad (obligations), and -1 if a low one is."""
        return 1 if self.discounting else -1

    def until(self, horizons: list[Horizon]) -> Floats:
        """Return the amounts up to each horizon, (horizons, times).

        For obligations the level is one more payment: (9) of Vanduffel et al. (2003).
        """
        times, (ends, levels) = np.arange(len(self.amounts)), np.array(horizons).T[:2, :, None]
        amounts: Floats = self.amounts * (times <= ends)
        return amounts + levels * (times == ends) if self.discounting else amounts

    def growth(self, rates: Floats) -> Floats:
        """Return what each amount is worth in the outcome if the years earn deterministic rates."""
        by_step = np.repeat(rates / self.per_year, self.per_year)[: self.steps]
        earned = np.cumsum(np.append(0.0, by_step))
        logs: Floats = np.clip(-earned if self.discounting else earned[-1] - earned, -200, 200)
        return np.exp(logs)
