"""The method as the user writes it."""

import math
from typing import Annotated

from alm_opt.analytic.methods import bounds, exact  # noqa: F401 (they enrol)
from alm_opt.analytic.methods.base import METHODS, AnalyticDistribution
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection

within = v.rate_in(1e-6, 1, "above 0 and at most 100%", bare=0.5)


class Method(InputSection):
    """How the figure is approximated and judged.

    Parameters
    ----------
    bound : {"lower", "upper", "exact"}
        By default the lower bound, or with an economy the exact distribution.
    conditioning : {"variance", "taylor"}
    top_up : {"independent", "published"}
    tolerance : float
        The share by which the chance of failure may exceed the one asked for before a result is
        `unproven`.
    ranges : float, optional
        Also give each weight's range among the allocations within this share of the best figure.
    """

    bound: Annotated[str, *v.one_of(METHODS)] = "lower"
    conditioning: Annotated[str, *v.choice("variance", "taylor")] = "variance"
    top_up: Annotated[str, *v.choice("independent", "published")] = "independent"
    tolerance: Annotated[float, *v.kind(v.rate_in(0, math.inf, "zero or more", 10), v.RATE)] = 0.25
    ranges: Annotated[float | None, *v.kind(within, v.RATE)] = None

    @property
    def kind(self) -> type[AnalyticDistribution]:
        """The class that computes distributions by this method."""
        return METHODS[self.bound]
