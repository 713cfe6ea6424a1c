"""What can be read off a projected fund at each year end, by the names that users ask for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from alm_opt.maths import Floats
from alm_opt.simulation.fund import Fund
from alm_opt.simulation.state import FundState


@dataclass(frozen=True)
class Measure:
    """One figure of a fund on each path.

    Attributes
    ----------
    read : callable
        From the fund, its state and the name of a valuation basis.
    of_obligations, on_basis : bool
        Whether only obligations have it, and whether it values their liabilities.
    while_owing : bool
        Whether it means nothing once the liabilities are gone.
    """

    read: Callable[[Fund, FundState, str | None], Floats]
    of_obligations: bool = True
    on_basis: bool = True
    while_owing: bool = False

    def simulated(
        self, fund: Fund, seed: int, basis: str | None = None, years: int | None = None
    ) -> tuple[Floats, Floats]:
        """Return the year ends at which most paths have it, and its values, (years, paths)."""
        times, values = fund.at_year_ends(lambda state: self.read(fund, state, basis), seed, years)
        kept = (np.isfinite(values).mean(axis=1) > 0.5) | (not self.while_owing)
        return times[kept], values[kept]


def _duration(fund: Fund, state: FundState, basis: str | None) -> Floats:
    # Like the funding ratio, it grows without limit as the liabilities fall to zero.
    return np.nan_to_num(state.scenarios.duration(state.time, basis), nan=np.inf)


MEASURES = {
    "assets": Measure(lambda fund, state, _: fund.assets(state), False, on_basis=False),
    "funding": Measure(lambda _, state, basis: state.funding_ratio(basis), while_owing=True),
    "surplus": Measure(lambda _, state, basis: state.assets - state.liabilities(basis)),
    "liabilities": Measure(lambda _, state, basis: state.liabilities(basis)),
    "duration": Measure(_duration, while_owing=True),
    "contributions": Measure(lambda fund, state, _: fund.paid_in(state), on_basis=False),
}
