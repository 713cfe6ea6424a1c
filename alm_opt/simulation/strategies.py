"""Investment strategies: what a fund holds in each year, given how it stands."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_opt.maths import Floats
from alm_opt.simulation.state import FundState

NO_HEDGES: Floats = np.zeros(0)


class Allocation(NamedTuple):
    """What is held through a year: the same on all paths, or with a last axis of paths.

    Attributes
    ----------
    weights : (assets,) or (assets, paths)
    hedges : (hedges,) or (hedges, paths)
        The shares of the payments that are swapped against rates and against inflation.
    """

    weights: Floats
    hedges: Floats = NO_HEDGES


class InvestmentStrategy(ABC):
    """A rule that chooses the allocation at the start of each year."""

    @abstractmethod
    def allocation(self, year: int, state: FundState) -> Allocation:
        """Return what to hold in a year from 0. `state` is the fund at its start."""


@dataclass(frozen=True)
class GlidePath(InvestmentStrategy):
    """A mix for each year, (years, assets), set in advance. A constant mix repeats one."""

    mixes: Floats
    hedges: Floats

    def allocation(self, year: int, state: FundState) -> Allocation:
        return Allocation(self.mixes[year], self.hedges)
