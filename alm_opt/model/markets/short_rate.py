"""A market whose cash earns an autoregressive rate, as in Huang and Lee (2010)."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np

from alm_opt.base.errors import InputError, Mistakes
from alm_opt.maths import Floats
from alm_opt.model.keys import correlation as matrices
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection
from alm_opt.model.markets.keys import BY_ASSET, ByAsset, MarketKeys
from alm_opt.model.markets.listed import read_listed
from alm_opt.model.markets.market_model import MarketModel


class ShortRate(InputSection):
    """An autoregressive yearly rate, continuously compounded, that the asset `cash` earns.

    Parameters
    ----------
    start, mean : float
        The first year's rate, and the level that it returns to.
    persistence : float
        The share of the distance from the mean that is left a year later.
    volatility : float
        The standard deviation of a year's shock.
    correlation : float, list or dict
        Of that shock with each asset's; zero by default.
    """

    start: v.YearlyRate
    mean: v.YearlyRate
    persistence: Annotated[float, *v.kind(v.rate_in(0, 1, "from 0 to 1"), v.RATE)]
    volatility: Annotated[float, *v.kind(v.rate_in(0, 1, "from 0 to 100%", 0.25), v.RATE)]
    correlation: Annotated[ByAsset, *v.kind(v.one_or_each(v.correlation), BY_ASSET)] = 0.0


@dataclass(frozen=True)
class ShortRateMarket(MarketModel):
    """Drifts come on top of the rate. `exposure` is each asset's covariance with its shock."""

    independent: ClassVar[bool] = False

    short_rate: ShortRate
    exposure: Floats

    @staticmethod
    def around(keys: MarketKeys, rate: ShortRate) -> "ShortRateMarket":
        """Return the listed assets above this rate, with their correlations checked together."""
        if keys.risk_free is not None:
            raise InputError(
                "risk_free: with a short rate, cash earns that rate; leave risk_free out."
            )
        listed, mistakes = read_listed(keys, "short_rate", excess=True), Mistakes()
        with mistakes.caught("short_rate.correlation: "):
            vector = listed.by_asset(rate.correlation)
            joint = np.block([[listed.matrix, vector[:, None]], [vector, 1.0]])
            joint, notes = matrices.mended(joint, [*listed.assets, "the short rate"])
        mistakes.refuse()
        stated = listed.mended(joint[:-1, :-1], notes).stated(0.0)
        exposure = np.append(0.0, joint[-1, :-1]) * stated.stated_volatility * rate.volatility
        return ShortRateMarket(**vars(stated), short_rate=rate, exposure=exposure)

    def expected_rates(self, years: int) -> Floats:
        rate = self.short_rate
        left = rate.persistence ** np.arange(years, dtype=float)
        return rate.mean + (rate.start - rate.mean) * left
