"""A fund at one time, on each path."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_opt.maths import Floats
from alm_opt.simulation.scenarios import Scenarios, weighted_sum


@dataclass(frozen=True)
class FundState:
    """The balance sheet just after the payments of one time. Each figure is (paths,).

    Swaps and liabilities take long to value, so that is done only if they are asked for.

    Attributes
    ----------
    time : int
        In steps from today.
    invested : (paths,)
        The money in the mix. It is negative where the fund has run out.
    hedges : (hedges,) or (hedges, paths)
        The shares of the payments that are swapped.
    discount : (paths,)
        What 1 at this time is worth today, at the returns that the fund has earned.
    """

    scenarios: Scenarios
    time: int
    invested: Floats
    hedges: Floats
    discount: Floats

    @cached_property
    def assets(self) -> Floats:
        """The money in the mix, and the market value of the swaps."""
        # The swaps are struck today, at a value of zero.
        if self.time == 0 or not self.hedges.any():
            return self.invested
        return self.invested + weighted_sum(self.hedges, self.scenarios.swap_values(self.time))

    def liabilities(self, basis: str | None = None) -> Floats:
        """Return the value of what is still owed, on a named basis or the obligations' own."""
        return self.scenarios.liabilities(self.time, basis)

    def funding_ratio(self, basis: str | None = None) -> Floats:
        """Return the assets over the liabilities. It is 1 or more exactly where they cover them.

        So where the liabilities are not positive it is infinite, with the sign of the surplus.
        """
        liabilities = self.liabilities(basis)
        ratio = np.where(self.assets >= liabilities, np.inf, -np.inf)
        return np.divide(self.assets, liabilities, out=ratio, where=liabilities > 0)
