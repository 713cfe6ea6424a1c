"""The keys of a market's listed assets and shocks."""

from collections.abc import Mapping
from typing import Annotated

from alm_opt.base.errors import InputError
from alm_opt.model.keys import correlation as matrices
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection, reading, shown
from alm_opt.tables import Assumptions, History, read_assumptions, read_history

BY_ASSET = v.any_of(v.RATE, v.list_of(v.RATE), v.table_of(v.RATE))
#: One number for all assets, a list in their order, or a table by name.
ByAsset = float | tuple[float, ...] | dict[str, float] | None
_Returns = Annotated[ByAsset, *v.kind(v.one_or_each(v.yearly_rate), BY_ASSET)]


def by_name_or_all(parser: v.Parser) -> tuple[object, ...]:
    """Return the annotations of a key that is one number, or a table by asset or group."""

    def parse(value: object) -> object:
        if v.is_list(value):
            raise InputError(
                f"found {shown(value)}; write one number, or a table by asset or group."
            )
        return v.one_or_each(parser)(value)

    return v.kind(parse, v.any_of(v.RATE, v.table_of(v.RATE)))


class Shock(InputSection):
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
    drift_shift: Annotated[ByAsset, *by_name_or_all(v.yearly_rate)] = 0.0
    volatility_factor: Annotated[ByAsset, *by_name_or_all(v.rate_in(0, 20, "from 0 to 20", 20))] = (
        1.0
    )


class MarketKeys(InputSection):
    """The keys that every kind of market has; `Market` describes them."""

    assets: v.Names | None = None
    drift: _Returns = None
    arithmetic_return: _Returns = None
    geometric_return: _Returns = None
    excess_return: _Returns = None
    volatility: Annotated[ByAsset, *v.kind(v.one_or_each(v.volatility), BY_ASSET)] = None
    correlation: Annotated[object, *v.kind(matrices.parse, matrices.SCHEMA)] = None
    risk_free: v.YearlyRate | None = None
    assumptions: Annotated[Assumptions | None, *v.kind(reading(read_assumptions), v.REFERENCE)] = (
        None
    )
    history: Annotated[History | None, *v.kind(reading(read_history), v.REFERENCE)] = None
    exclude: v.Names = ()
    groups: Annotated[
        Mapping[str, tuple[str, ...]], *v.kind(v.by_name(v.names), v.table_of(v.list_of(v.TEXT)))
    ] = {}
    shock: Annotated[
        tuple[Shock, ...], *v.kind(v.sections(Shock), v.list_of(v.schema_of("Shock")))
    ] = ()
    # A bare 0.05 is more likely five basis points than a charge of 5%.
    fee: Annotated[ByAsset, *by_name_or_all(v.rate_in(0, 0.2, "from 0 to 20%", 0.049))] = 0.0
