"""Warnings about returns and volatilities, whether they are stated or estimated from a history."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from alm_opt.base.errors import in_a_sentence
from alm_opt.maths import Floats
from alm_opt.model.markets.market import Market
from alm_opt.model.plausibility.headings import heading_warnings
from alm_opt.tables import History
from alm_opt.tables.problems import MOST_SHOWN, listed
from alm_opt.tables.units import YEAR_ON_YEAR, says

#: No asset class is expected to gain or lose more than this in a year, for years on end.
_LARGEST_RETURN = 0.25
_LARGEST_VOLATILITY = 0.75
#: The most that an asset earns above the steadiest one, for each unit of its volatility.
_LARGEST_SHARPE_RATIO = 2.0
#: A gap between returns that is too small to judge by that ratio, as between deposits.
_SMALL_PREMIUM = 0.04
#: Cash paid this in the early 1980s. More, with next to no risk, is a percentage.
_HIGHEST_SAFE_RETURN = 0.16
#: A market whose riskiest asset is steadier than this has been divided by 100.
_LEAST_TOP_VOLATILITY = 0.005
#: One asset that is steadier than this, and earns next to nothing, may have been too.
_TINY = 0.003
#: A log return stands out if it is beyond both: the crash of October 1987 was 0.23.
_JUMP, _JUMP_IN_DEVIATIONS = 0.3, 10
#: Fewer periods do not show how a series moves.
_ENOUGH_PERIODS = 24
_DEPOSIT_VOLATILITY = 0.02
#: So many zeros at either end of a series are padding. Daily figures may start on a holiday.
_PADDING, _DAILY_PADDING = 2, 5
#: Calendars of trading days differ by less than this share.
_DAYS_SLACK = 0.15


def market_warnings(market: Market) -> Iterator[str]:
    """Yield the warnings about a market."""
    error: Floats | float = 0.0
    if (history := market.history) is not None:
        assets = tuple(a for a in market.model.assets if a in history.assets)
        found, years = _history_warnings(history, assets)
        yield from found
        error = market.model.stated_volatility / np.sqrt(years)
    if (table := market.assumptions) is not None:
        yield from heading_warnings(table)
        if "rates" not in market.given and (table.indexed.any() or (table.duration > 0).any()):
            yield f"{table.origin}: duration and indexed have no use without [market.rates]."
    yield from _figure_warnings(market, error)


def _figure_warnings(market: Market, error: Floats | float) -> Iterator[str]:
    """Yield the warnings about yearly figures. A return is given two standard errors of slack."""
    stated, table = market.model, market.history or market.assumptions
    returns, volatility = stated.stated_return, stated.stated_volatility
    shrunk = np.sign(returns) * np.maximum(abs(returns) - 2 * error, 0)
    premium = shrunk - returns[volatility.argmin()]
    extreme = (abs(shrunk) > _LARGEST_RETURN) | (volatility > _LARGEST_VOLATILITY)
    too_good = (premium > _SMALL_PREMIUM) & (premium > _LARGEST_SHARPE_RATIO * volatility)
    too_good |= (shrunk > _HIGHEST_SAFE_RETURN) & (shrunk > _LARGEST_SHARPE_RATIO * volatility)
    place = table.origin if table else "market"
    for at in np.flatnonzero(extreme | too_good)[:MOST_SHOWN]:
        asset = stated.assets[at]
        remedy = 'Check that neither is a percentage (write 0.5% as "0.5%"), nor the two swapped.'
        if market.history is not None and asset in market.history.assets:
            remedy = "Check its column and per_year."
            if not market.history.prices and not market.history.reference.get("percent"):
                remedy = f'If its column is in percent, add scale = {{ "{asset}" = 0.01 }}.'
            if not market.history.prices and (periods := market.history.per_year) > 1:
                remedy += f' If it holds yearly rates, its scale is "1/{periods}".'
        yield (
            f'{place}: "{asset}" was read as a return of {returns[at]:.1%} a year with a '
            f"volatility of {volatility[at]:.1%}, which no asset class offers. {remedy}"
        )
    if table and table.reference.get("percent") and 0 < volatility.max() < _LEAST_TOP_VOLATILITY:
        yield (
            f"{place}: with percent = true no asset has a volatility above "
            f"{volatility.max():.2%}. If the figures are fractions, remove percent."
        )
    elif table and table.reference.get("percent"):
        # Cash at zero interest is steadier than this, for what it earns.
        tiny = (volatility < _TINY) & (abs(returns) < np.minimum(2 * volatility, _TINY / 2))
        for at in np.flatnonzero(tiny)[:MOST_SHOWN]:
            yield (
                f'{place}: with percent = true "{stated.assets[at]}" has a return of '
                f"{returns[at]:.3%} a year and a volatility of {volatility[at]:.3%}. If its "
                "figures are fractions, multiply them by 100."
            )


# A sweep asks about the same history every time.
@lru_cache(maxsize=2)
def _history_warnings(history: History, assets: tuple[str, ...]) -> tuple[list[str], float]:
    """Return the warnings about a history's cells, headings and dates, and its length in years."""
    returns, _, rows = history.common(assets)
    found = [
        *_caption_warnings(history, assets),
        *_calendar_warnings(history),
        *_dynamics_warnings(history, returns, assets),
        *_zero_warnings(history, returns, assets),
    ]
    away = abs(returns - np.median(returns, axis=0))
    deviation = np.median(away, axis=0) / ndtri(0.75)
    jumps = (away > _JUMP) & (away > _JUMP_IN_DEVIATIONS * deviation)
    # A few periods do not show what is usual, but nothing moves tenfold in one.
    jumps &= (len(returns) >= 12) | (away > np.log(10))
    for at in np.flatnonzero(jumps.any(axis=0))[:MOST_SHOWN]:
        first, *later = np.flatnonzero(jumps[:, at])
        factor = np.exp(returns[first, at])
        read = f"{factor:.3g} times the price before" if history.prices else f"{factor - 1:+.0%}"
        more = f" So does row {listed(rows[later].tolist())}." if later else ""
        found.append(
            f'{history.origin}, row {rows[first]}, column "{assets[at]}": it was read as {read}, '
            f"which stands far out from the other periods.{more} Check its unit and its decimal "
            "point, and that prices allow for splits."
        )
    return found, len(returns) / history.per_year


def _dynamics_warnings(history: History, returns: Floats, assets: tuple[str, ...]) -> Iterator[str]:
    """Yield warnings about figures that do not move as returns or prices do."""
    if len(returns) < _ENOUGH_PERIODS:
        return
    series = returns.cumsum(axis=0) if history.prices else returns
    # Independent figures vary half as much as their changes do; levels vary many times as much.
    spread, changes = series.var(axis=0), np.diff(series, axis=0).var(axis=0)
    if history.prices and (spread < 0.7 * changes).all():
        yield (
            f"{history.origin}: the figures were read as prices, but none wanders as a price does. "
            "If each is one plus a return, subtract 1 and remove prices = true."
        )
    if not history.prices and (spread > (1.5 if len(assets) > 1 else 3) * changes).all():
        yield (
            f"{history.origin}: the figures were read as returns, but each stays near the one "
            "before, as levels do. If they are prices, write prices = true and no percent; if "
            "they are cumulative returns, add 1 to them first; if year to date, give each "
            "period's own."
        )


def _zero_warnings(history: History, returns: Floats, assets: tuple[str, ...]) -> Iterator[str]:
    """Yield warnings about runs of zeros that stand for missing figures."""
    long_run = max(history.per_year // 4, _ENOUGH_PERIODS // 2)
    padding = _PADDING if history.days is None else _DAILY_PADDING
    remedy = "If its figures are missing there, leave the cells empty."
    for asset, column in zip(assets, returns.T, strict=True):
        moved = np.flatnonzero(column)
        # Deposits have earned nothing for years on end.
        active = column[moved[0] : moved[-1] + 1] if len(moved) else column
        if active.std() * np.sqrt(history.per_year) <= _DEPOSIT_VOLATILITY:
            continue
        runs = np.diff(moved, prepend=-1, append=len(column)) - 1
        found = f'{history.origin}: "{asset}"'
        if runs.max() >= long_run:
            yield f"{found} was read as not moving for {runs.max()} periods in a row. {remedy}"
            continue
        for end, count in (("leading", runs[0]), ("trailing", runs[-1])):
            # An asset that is seldom traded has such runs throughout.
            if count >= padding and count > runs[1:-1].max(initial=0):
                yield f"{found} has {count} {end} returns of exactly 0. {remedy}"


def _caption_warnings(history: History, assets: tuple[str, ...]) -> Iterator[str]:
    def saying(words: str, asked: tuple[str, ...] = assets) -> str:
        captions = (history.captions[name].words for name in asked)
        return in_a_sentence([f'"{caption}"' for caption in captions if says(caption, words)][:8])

    kind = "prices" if history.prices else "simple returns"
    logs = saying("logs?|ln (returns?|prices?)|logarithmic|continuously")
    logs = logs or saying("(log|logarithmic) (returns?|prices?)|continuously compounded", ("",))
    if logs and "log" not in history.reference:
        yield (
            f"{history.origin}: the figures under {logs} were read as {kind}. If they are "
            "logarithms, add log = true to the table reference; if not, log = false."
        )
    overlapping = f"{YEAR_ON_YEAR}|ytd|year to date|(trailing|rolling) (12|twelve|1 year|annual)"
    if history.per_year > 1 and (longer := saying(overlapping, (*assets, ""))):
        yield (
            f"{history.origin}: the figures under {longer} were read as {kind}, at "
            f"{history.per_year} to a year. Give each period's own return, or the index itself."
        )
    if excess := saying("excess returns?", (*assets, "")):
        yield (
            f"{history.origin}: the figures under {excess} were read as total returns. Add the "
            "return of cash to them."
        )
    if others := saying(
        "volume|turnover|shares outstanding|open interest|ytm|yield to|(?<!high )yields?$"
    ):
        yield (
            f"{history.origin}: the figures under {others} were read as an asset's {kind}. Add "
            "what is not an asset to market.exclude."
        )
    if {"open", "high", "low"} <= {asset.casefold() for asset in assets}:
        yield (
            f"{history.origin}: the open, high and low prices were each read as an asset. Add all "
            "but the closing price to market.exclude."
        )


def _calendar_warnings(history: History) -> Iterator[str]:
    if history.days is None or history.days[-1] - history.days[0] < 14:
        return
    weekdays = len(set((history.days % 7).tolist()))
    counted = 365.25 * (len(history.days) - 1) / (history.days[-1] - history.days[0])
    if counted > history.per_year * (1 + _DAYS_SLACK) or (
        counted < history.per_year * (1 - _DAYS_SLACK) and len(history.days) > history.per_year / 2
    ):
        right = 365 if weekdays == 7 and counted > 350 else round(counted)
        yield (
            f"{history.origin}: per_year is {history.per_year}, but the dates give {right} rows to "
            f"a year, so the returns and volatilities are off. Write per_year = {right}."
        )
