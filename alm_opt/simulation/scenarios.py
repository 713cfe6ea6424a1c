"""Simulated markets, by their own recursions. Nothing here uses a bound or a moment formula."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from alm_opt.maths import Floats
from alm_opt.maths.returns import YearlyReturns
from alm_opt.model.plans.cash_flows import CashFlows


@dataclass(frozen=True)
class Holding:
    """A plan's flows, with each year's `weights` and what they earn, and its swaps."""

    flows: CashFlows
    yearly: YearlyReturns
    weights: Floats
    hedge: Floats


class Scenarios:
    """What happens on some paths. `growth` is the fund's in each step, (steps, paths)."""

    def __init__(self, growth: Floats) -> None:
        self.growth = growth

    def due(self, amounts: Floats) -> Floats:
        """Return a plan's amounts as they turn out, (times, paths or 1), with swaps settled."""
        return amounts

    def marked(self, step: int, liabilities: bool = True) -> tuple[Floats | float, Floats | float]:
        """Return the worth of the swaps after a step and, if asked for, of the liabilities."""
        return 0.0, 0.0

    def deflator(self, step: int) -> Floats | float:
        """Return the money after a step that counts as 1 of the plan's outcome."""
        return 1.0


class Paths:
    """The first `steps` of independent years. Other markets extend this.

    Attributes
    ----------
    dimensions : int
        The number of standard normals that make one path.
    """

    #: How far equal shares of the paths are moved towards the likeliest failure.
    shifts: ClassVar[tuple[float, ...]] = (1.0,)

    def __init__(self, holding: Holding, steps: int) -> None:
        self.holding, self.steps, self.dimensions = holding, steps, steps
        self.per_year = holding.flows.per_year

    def log_growth(self, normals: Floats) -> Floats:
        """Return each step's log return from standard normals, (dimensions, paths)."""
        length, year = 1 / self.per_year, np.arange(self.steps) // self.per_year
        drift, variance = (part[year, None] for part in self.holding.yearly[:2])
        logs: Floats = np.sqrt(variance * length) * normals[: self.steps]
        logs += (drift - variance / 2) * length
        return logs

    def scenarios(self, normals: Floats) -> Scenarios:
        """Return the paths of some standard normals."""
        logs = self.log_growth(normals)
        return Scenarios(np.exp(logs, out=logs))
