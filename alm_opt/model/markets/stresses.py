"""A sudden move of the market or the payments, and the one revaluation after it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm_opt.maths import Floats
from alm_opt.maths.curves import UNCHANGED, ByTerm
from alm_opt.model.keys.curves import Curve
from alm_opt.model.markets.bond import Bond
from alm_opt.model.markets.valuation import Valuation


class Revaluation(NamedTuple):
    """What is worth how much an instant after a stress.

    Attributes
    ----------
    returns : (assets,)
        The change in each asset's value, as a share of it.
    swaps : (2,)
        What a full rates hedge and a full inflation hedge gain. Both were struck today.
    liabilities, rise : float or None
        Their value, and its rise. None if there is no basis to value them on.
    """

    returns: Floats
    swaps: Floats
    liabilities: float | None
    rise: float | None


@dataclass(frozen=True)
class Stress:
    """The keys of a stress in numbers. `credit_spread` and `assets` have one for each asset."""

    rates: float | ByTerm = 0.0
    inflation: float | ByTerm = 0.0
    rates_factor: ByTerm = UNCHANGED
    curve: Curve | None = None
    credit_spread: Floats | float = 0.0
    assets: Floats | float = 0.0
    liabilities: float = 0.0

    def revalued(self, today: Valuation, bonds: Sequence[Bond | None]) -> Revaluation:
        """Revalue the liabilities, the swaps, and assets that are wholly or in part these bonds."""
        after = replace(
            today.with_inflation(today.inflation.shifted(self.inflation)),
            rates=(self.curve or today.rates).shifted(self.rates, self.rates_factor),
        )
        durations = np.array([bond.duration if bond else 0.0 for bond in bonds])
        indexed = np.array([bool(bond and bond.indexed) for bond in bonds])

        def log_prices(curves: Valuation) -> Floats:
            indexation = indexed * curves.inflation.log_growth(durations)
            return np.asarray(indexation - curves.rates.log_growth(durations))

        moves = np.expm1(log_prices(after) - log_prices(today) - durations * self.credit_spread)
        swapped = today.flows.payments.amounts
        swaps = [
            swapped @ (after.discount - today.discount),
            (after.flows.payments.amounts - swapped) @ after.discount,
        ]
        liabilities = rise = None
        if today.flows.basis(today.basis) is not None:
            liabilities = after.liabilities * (1 + self.liabilities)
            rise = liabilities - today.liabilities
        return Revaluation(moves + (1 + moves) * self.assets, np.array(swaps), liabilities, rise)
