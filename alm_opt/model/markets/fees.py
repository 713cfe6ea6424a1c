"""The yearly charge on each asset."""

import numpy as np

from alm_opt.base.errors import Mistakes, fold, in_a_sentence
from alm_opt.maths import Floats
from alm_opt.model.keys.universe import Universe
from alm_opt.model.markets.keys import MarketKeys


def fees_of(market: MarketKeys, universe: Universe) -> Floats:
    """Return each asset's fee."""
    if not isinstance(market.fee, dict):
        return np.full(len(universe.assets), market.fee)
    mistakes = Mistakes()
    with mistakes.caught("fee: "):
        fee = universe.spread(_charged(market))
    mistakes.refuse()
    return fee


def fee_warnings(market: MarketKeys, universe: Universe) -> list[str]:
    """Return a warning if some asset is charged twice."""
    twice = [f'"{asset}"' for asset in universe.covered_twice(_charged(market))]
    if not twice:
        return []
    return [f"market.fee: more than one entry covers {in_a_sentence(twice)}, and they are added."]


def _charged(market: MarketKeys) -> dict[str, float]:
    """Return the fees by asset or group, without those of assets that are excluded."""
    given = market.fee if isinstance(market.fee, dict) else {}
    left_out = set(map(fold, market.exclude))
    return {name: fee for name, fee in given.items() if fold(name) not in left_out}
