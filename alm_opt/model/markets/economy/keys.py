"""The tables of a model file that describe an economy."""

from functools import cached_property
from typing import Annotated

from pydantic import Field

from alm_opt.base.errors import Mistakes, share
from alm_opt.model.keys import values as v
from alm_opt.model.keys.curves import Curve, CurveKey
from alm_opt.model.keys.section import InputSection
from alm_opt.model.markets.keys import BY_ASSET, ByAsset

#: A bare 0.8 for 0.8% would be a hundred times any market's.
_Volatility = Annotated[float, *v.kind(v.rate_in(0, 0.2, "from 0 to 20%", 0.1), v.RATE)]
_Reversion = Annotated[float, *v.kind(v.rate_in(0, 4, "from 0 to 4 a year", 4), v.RATE)]
_Correlation = Annotated[float, *v.kind(v.correlation, v.RATE)]


class Slope(InputSection):
    """A second factor of the rates, which earns no premium.

    Parameters
    ----------
    volatility, reversion : float
        Of this factor, for a year.
    with_level : float
        The correlation of its shock with the first factor's.
    """

    volatility: _Volatility
    reversion: _Reversion
    with_level: _Correlation


class _Fitted(InputSection):
    curve: CurveKey = Field(kw_only=False)
    volatility: _Volatility
    reversion: _Reversion
    shift: Annotated[float, *v.kind(v.rate_in(-0.2, 0.2, "from -20% to 20%", 0.1), v.RATE)] = 0.0
    correlation: Annotated[ByAsset, *v.kind(v.one_or_each(v.correlation), BY_ASSET)] = None

    @cached_property
    def today(self) -> Curve:
        """The curve with its shift."""
        return self.curve.shifted(self.shift)

    def _check(self, mistakes: Mistakes) -> None:
        if self.shift and not self.today.has_prices:
            mistakes.add(
                f"shift: found {share(self.shift)}, after which the curve's discount factors fall "
                "below zero on the way to its fixed ultimate rate. Raise curve.ufr.alpha."
            )


class Rates(_Fitted):
    """A short rate that is fitted to today's yield curve. It adds `cash`, which earns it.

    Parameters
    ----------
    curve : float, dict or table
        Today's yield curve: a flat rate, `{term: rate}`, or a table.
    volatility, reversion : float
        Of the short rate, for a year.
    sharpe : float
        The excess return of bonds for each unit of rate risk.
    shift : float
        Added to every yearly spot rate.
    correlation : dict
        Of the rate's shock with listed assets, by name; zero by default.
    slope : Slope, optional
        A second factor.
    """

    sharpe: Annotated[float, *v.kind(v.rate_in(-2, 2, "from -2 to 2", 2), v.RATE)] = 0.0
    slope: Annotated[Slope | None, *v.kind(Slope.of, v.schema_of("Slope"))] = None


class Inflation(_Fitted):
    """Expected inflation that is fitted to today's breakeven curve, and prices around it.

    Parameters
    ----------
    curve : float, dict or table
        Today's breakeven inflation: a flat rate, `{term: rate}`, or a table.
    volatility, reversion : float
        Of expected inflation, for a year.
    surprise : float
        The yearly volatility of prices about it.
    with_rates : float
        The correlation of its shock with the short rate's.
    shift : float
        Added to every yearly breakeven rate.
    correlation : dict
        Of its shock with listed assets, by name; zero by default.
    """

    surprise: _Volatility = 0.0
    with_rates: _Correlation = 0.0
