"""Simulated markets, by their own recursions. Nothing here uses a bound or a moment formula."""

from dataclasses import dataclass

import numpy as np

from alm_opt.formulas import Floats
from alm_opt.formulas.returns import Yearly
from alm_opt.plans.terms import Flows


@dataclass(frozen=True)
class Holding:
    """A plan's flows, and what its mix earns in each year."""

    flows: Flows
    yearly: Yearly


class Paths:
    """The first `steps` of independent years. Other markets extend this.

    Attributes
    ----------
    dimensions : int
        The number of standard normals that make one path.
    """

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

    def growth(self, normals: Floats) -> Floats:
        """Return each step's growth factor."""
        logs = self.log_growth(normals)
        return np.exp(logs, out=logs)
