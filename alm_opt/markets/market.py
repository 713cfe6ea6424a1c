"""The market as the user writes it."""

from functools import cached_property
from typing import Annotated

from alm_opt.errors import Mistakes
from alm_opt.keys import values as v
from alm_opt.markets.calibration import Calibration
from alm_opt.markets.keys import MarketKeys
from alm_opt.markets.short_rate import ShortRate, ShortRateMarket


class Market(MarketKeys):
    """The assets and their lognormal returns.

    Give `assets` with one kind of return, `volatility` and `correlation`; or an `assumptions`
    table and `correlation`; or a `history`. A value for each asset is a list in the order of
    `assets`, or a dict or Series by name. Beside a table, a dict amends the assets that it names.

    Parameters
    ----------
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
    short_rate : ShortRate
    """

    short_rate: Annotated[ShortRate | None, *v.kind(ShortRate.of, v.schema_of("ShortRate"))] = None

    @cached_property
    def calibration(self) -> Calibration:
        """The market in the terms of the formulas, as the kind that its keys ask for."""
        if self.short_rate is not None:
            return ShortRateMarket.around(self, self.short_rate)
        return Calibration.of(self)

    def _check(self, mistakes: Mistakes) -> None:
        with mistakes.caught():
            self.calibration  # noqa: B018 (reading it runs the checks)
