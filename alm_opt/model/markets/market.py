"""The market as the user writes it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated

from alm_opt.base.errors import InputError, Mistakes
from alm_opt.model.keys import values as v
from alm_opt.model.markets.bond import Bond
from alm_opt.model.markets.economy.keys import Inflation, Rates
from alm_opt.model.markets.economy.market import Economy
from alm_opt.model.markets.keys import MarketKeys
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.markets.short_rate import ShortRate, ShortRateMarket


class Market(MarketKeys):
    """The assets and their lognormal returns.

    Give `assets` with one kind of return, `volatility` and `correlation`; or an `assumptions`
    table and `correlation`; or a `history`. A value for each asset is a list in the order of
    `assets`, or a dict or Series by name. Beside a table, a dict amends the assets that it names.

    Parameters
    ----------
    assets : list of str
        The names of the listed assets.
    volatility : list or dict
        Each asset's yearly standard deviation.
    correlation : float, matrix or table
        One number serves for two assets.
    assumptions : table
        A row for each asset, with its return and volatility.
    history : table
        Past returns or prices, from which all three are estimated.
    drift : list or dict
        The logarithm of the expected growth (mu); volatility and correlation are then those of
        log returns.
    arithmetic_return, geometric_return : list or dict
        As publishers give them; volatility and correlation are then those of simple returns.
    excess_return : list or dict
        With `short_rate`: the mean log return above the rate.
    risk_free : float
        Adds the riskless asset `cash`. Continuously compounded beside `drift`, otherwise yearly
        effective.
    exclude : list of str
        Assets to leave out.
    groups : dict
        Names for sets of assets, which may overlap.
    shock : list of Shock
        Temporary changes in drift and volatility.
    fee : float or dict
        A yearly charge, subtracted from the drift: one number for all assets, cash too, or a table
        by asset or group.
    short_rate : ShortRate
        Adds `cash`, which earns an autoregressive rate.
    rates : Rates
        Makes the market an economy. Listed assets are then optional. They give `excess_return`,
        or another kind of return with `risk_free` as the same source's figure for cash.
    inflation : Inflation
        With `rates`: the breakeven curve, and how inflation moves.
    bonds : dict of Bond
        A new name adds a government fund; that of a listed asset says what bond it is in part.
    """

    short_rate: Annotated[ShortRate | None, *v.kind(ShortRate.of, v.schema_of("ShortRate"))] = None
    rates: Annotated[Rates | None, *v.kind(Rates.of, v.schema_of("Rates"))] = None
    inflation: Annotated[Inflation | None, *v.kind(Inflation.of, v.schema_of("Inflation"))] = None
    bonds: Annotated[
        Mapping[str, Bond], *v.kind(v.by_name(Bond.of), v.table_of(v.schema_of("Bond")))
    ] = {}

    @cached_property
    def model(self) -> MarketModel:
        """The market's parameters, as the kind of market that its keys ask for."""
        if self.rates is not None:
            if self.short_rate is not None:
                raise InputError(
                    "short_rate: [market.rates] has a short rate of its own; keep one."
                )
            return Economy.around(self, self.rates, self.inflation, self.bonds)
        if given := [key for key in ("inflation", "bonds") if getattr(self, key)]:
            raise InputError(
                *(f"{key}: this needs [market.rates], the yield curve." for key in given)
            )
        if self.short_rate is not None:
            return ShortRateMarket.around(self, self.short_rate)
        return MarketModel.of(self)

    def _check(self, mistakes: Mistakes) -> None:
        with mistakes.caught():
            self.model  # noqa: B018 (reading it runs the checks)
