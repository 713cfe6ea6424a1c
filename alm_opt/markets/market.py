"""The market as the user writes it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any

from alm_opt.errors import InputError, Mistakes
from alm_opt.keys import correlation as matrices
from alm_opt.keys import values as v
from alm_opt.keys.section import Section, reading, shown
from alm_opt.markets.listed import Calibration, calibrate
from alm_opt.tables import read_assumptions, read_history

_BY_ASSET = v.any_of(v.RATE, v.list_of(v.RATE), v.table_of(v.RATE))
_Returns = Annotated[Any, *v.kind(v.one_or_each(v.yearly_rate), _BY_ASSET)]


def _by_name_or_all(parser: v.Parser) -> Any:
    def parse(value: Any) -> Any:
        if v.is_list(value):
            raise InputError(
                f"found {shown(value)}; write one number, or a table by asset or group."
            )
        return v.one_or_each(parser)(value)

    return v.kind(parse, v.any_of(v.RATE, v.table_of(v.RATE)))


class Shock(Section):
    """A temporary change in the market, known at time 0.

    Parameters
    ----------
    years : [int, int]
        The first and last year, inclusive.
    drift_shift, volatility_factor : float or dict
        One number for all risky assets, or a table by asset or group. The factor leaves the
        drift as it is. Where shocks overlap, shifts add and factors multiply.
    """

    years: v.Years
    drift_shift: Annotated[Any, *_by_name_or_all(v.yearly_rate)] = 0.0
    volatility_factor: Annotated[Any, *_by_name_or_all(v.rate_in(0, 20, "from 0 to 20", 20))] = 1.0


class ShortRate(Section):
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
    correlation: Annotated[Any, *v.kind(v.one_or_each(v.correlation), _BY_ASSET)] = 0.0


class Market(Section):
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

    assets: v.Names | None = None
    drift: _Returns = None
    arithmetic_return: _Returns = None
    geometric_return: _Returns = None
    excess_return: _Returns = None
    volatility: Annotated[Any, *v.kind(v.one_or_each(v.volatility), _BY_ASSET)] = None
    correlation: Annotated[
        Any, *v.kind(matrices.parse, v.any_of(v.RATE, v.list_of(v.list_of(v.RATE)), v.REFERENCE))
    ] = None
    risk_free: v.YearlyRate | None = None
    assumptions: Annotated[Any, *v.kind(reading(read_assumptions), v.REFERENCE)] = None
    history: Annotated[Any, *v.kind(reading(read_history), v.REFERENCE)] = None
    exclude: v.Names = ()
    groups: Annotated[
        Mapping[str, tuple[str, ...]], *v.kind(v.by_name(v.names), v.table_of(v.list_of(v.TEXT)))
    ] = {}
    shock: Annotated[
        tuple[Shock, ...], *v.kind(v.sections(Shock), v.list_of(v.schema_of("Shock")))
    ] = ()
    short_rate: Annotated[ShortRate | None, *v.kind(ShortRate.of, v.schema_of("ShortRate"))] = None

    @cached_property
    def calibration(self) -> Calibration:
        """The market in the terms of the formulas: drifts and the covariance of log returns."""
        return calibrate(self)

    def _check(self, mistakes: Mistakes) -> None:
        with mistakes.caught():
            self.calibration  # noqa: B018 (reading it runs the checks)
