"""Turns a market, however it was given, into drifts and a covariance of log returns."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from alm_opt.capacity import MAX_ASSETS
from alm_opt.errors import InputError, Mistakes, fold
from alm_opt.formulas import Floats
from alm_opt.formulas.correlation import arithmetic_from_geometric, log_moments
from alm_opt.keys import correlation as matrices
from alm_opt.keys.universe import Universe
from alm_opt.tables import CorrelationTable, Loaded

if TYPE_CHECKING:
    from alm_opt.markets.market import Market, ShortRate

CASH = "cash"
CONVENTIONS = ("drift", "arithmetic_return", "geometric_return", "excess_return")


@dataclass(frozen=True)
class Calibration:
    """A market in the terms of the formulas. Vectors follow `universe.assets`.

    Attributes
    ----------
    drift, covariance : ndarray
        Of log returns; with a short rate, the drift is what comes on top of the rate.
    exposure : ndarray or None
        Each asset's covariance with the short rate's shock.
    convention, stated_return, stated_volatility
        The returns as the user gave them, for printing and for amending.
    bounds : dict
        The floor and cap (NaN for none) that an assumptions table puts on an asset.
    shocks : tuple
        Each shock's first and last year, shifts and factors.
    """

    universe: Universe
    drift: Floats
    covariance: Floats
    exposure: Floats | None
    short_rate: "ShortRate | None"
    convention: str
    stated_return: Floats
    stated_volatility: Floats
    bounds: dict[str, tuple[float, float]]
    shocks: tuple[tuple[int, int, Floats, Floats], ...]
    warnings: tuple[str, ...]

    def by_year(self, years: int) -> tuple[Floats, Floats]:
        """Return each year's drifts and volatility factors, (years, assets), shocks included."""
        drifts, factors = np.tile(self.drift, (years, 1)), np.ones((years, len(self.drift)))
        for first, last, shift, factor in self.shocks:
            drifts[first - 1 : last] += shift
            factors[first - 1 : last] *= factor
        return drifts, factors

    def regimes(self, years: int) -> NDArray[np.intp]:
        """Return a label for each year; years under the same shocks share one."""
        year = np.arange(1, years + 1)
        under = [(first <= year) & (year <= last) for first, last, _, _ in self.shocks]
        if not under:
            return np.zeros(years, dtype=np.intp)
        return np.unique(np.array(under).T, axis=0, return_inverse=True)[1].ravel()

    def expected_rates(self, years: int) -> Floats:
        """Return the mean of each year's short rate; zero without one."""
        rate = self.short_rate
        if rate is None:
            return np.zeros(years)
        return rate.mean + (rate.start - rate.mean) * rate.persistence ** np.arange(
            years, dtype=float
        )


def listed_assets(market: "Market") -> tuple[str, ...]:
    """Return the assets that a market lists, before any is excluded and without added cash."""
    table = market.assumptions or market.history
    if table is not None:
        return tuple(table.assets)
    labelled = [getattr(market, key) for key in CONVENTIONS]
    return market.assets or next((tuple(each) for each in labelled if isinstance(each, dict)), ())


def calibrate(market: "Market") -> Calibration:
    """Check a market's keys against each other, and convert it."""
    convention, listed = _check_keys(market), listed_assets(market)
    kept = _kept(market, listed)
    assets = [listed[place] for place in kept]
    mistakes = Mistakes()
    warnings: list[str] = []
    for table in (market.assumptions, market.history, market.correlation):
        warnings += table.warnings if isinstance(table, Loaded) else ()

    known: dict[str, Floats] = {
        key: np.full(len(listed), np.nan) for key in (convention, "volatility")
    }
    matrix = np.eye(len(assets))
    if market.assumptions is not None:
        known = {
            convention: market.assumptions.returns,
            "volatility": market.assumptions.volatility,
        }
    if market.history is not None:
        with mistakes.caught("history: "):
            matrix = _from_history(market.history, assets, kept, known, warnings)
        mistakes.refuse()
    for key in known:
        with mistakes.caught(f"{key}: "):
            known[key] = _by_asset(getattr(market, key), listed, kept, known[key])
    if market.history is None:
        with mistakes.caught("correlation: "):
            matrix, notes = _matrix(market.correlation, listed, tuple(kept))
            warnings += notes
    warnings += matrices.twin_warnings(matrix, assets)
    with_rate = np.zeros(len(assets))
    if market.short_rate is not None:
        with mistakes.caught("short_rate.correlation: "):
            matrix, with_rate = _with_rate(market.short_rate, matrix, listed, kept, warnings)

    added = market.risk_free is not None or market.short_rate is not None
    universe = _universe(market, [CASH] * added + assets, listed, mistakes)
    mistakes.refuse()

    stated, volatility = known[convention], known["volatility"]
    if added:
        stated, volatility = np.append(market.risk_free or 0.0, stated), np.append(0.0, volatility)
        matrix, with_rate = np.pad(matrix, (1, 0)), np.append(0.0, with_rate)
    drift, covariance = _log_terms(convention, stated, volatility, matrix)
    if market.history is not None and market.risk_free is not None:
        drift[0] = np.log1p(market.risk_free)
    rate = market.short_rate
    return Calibration(
        universe,
        drift,
        covariance,
        None if rate is None else with_rate * volatility * rate.volatility,
        rate,
        convention,
        stated,
        volatility,
        _bounds(market.assumptions, kept),
        _shocks(market, universe, volatility > 0),
        tuple(warnings),
    )


def _check_keys(market: "Market") -> str:
    """Refuse keys that exclude each other, and return the convention."""
    given = [key for key in CONVENTIONS if getattr(market, key) is not None]
    table = next((key for key in ("assumptions", "history") if getattr(market, key)), None)
    mistakes = Mistakes()
    if table is None:
        if len(given) != 1:
            found = " and ".join(given) or "none"
            mistakes.add(f": give exactly one of {', '.join(CONVENTIONS)}; found {found}.")
        if market.volatility is None:
            mistakes.add("volatility: this key is missing.")
        if not listed_assets(market):
            mistakes.add("assets: list at least one asset, or give `assumptions` or `history`.")
        convention = given[0] if given else "drift"
    else:
        convention = market.assumptions.convention if table == "assumptions" else "drift"
        replaced = ["assets", "volatility", *given]
        replaced += ["correlation"] if table == "history" else ["history"]
        for key in replaced:
            value = getattr(market, key)
            if value is not None and not (
                isinstance(value, dict) and key in (convention, "volatility")
            ):
                mistakes.add(
                    f"{key}: `{table}` stands in its place, so leave it out. To amend single "
                    f"assets write a table, such as {convention} = {{ name = 0.05 }}."
                )
    if market.short_rate is not None and market.risk_free is not None:
        mistakes.add("risk_free: with a short rate, cash earns that rate; leave risk_free out.")
    if (market.short_rate is None) == (convention == "excess_return") and (given or table):
        mistakes.add(
            f"{table or convention}: `excess_return` and [market.short_rate] go together: with a "
            "short rate each asset gives its mean log return above that rate, and only then."
        )
    mistakes.refuse()
    return convention


def _kept(market: "Market", listed: tuple[str, ...]) -> list[int]:
    mistakes, universe = Mistakes(), Universe(listed)
    excluded = set()
    for name in market.exclude:
        with mistakes.caught("exclude: "):
            excluded.add(universe.place(name))
    kept = [place for place in range(len(listed)) if place not in excluded]
    if not 0 < len(kept) <= MAX_ASSETS:
        raise InputError(f"assets: found {len(kept)} assets; the limit is from 1 to {MAX_ASSETS}.")
    for place in kept:
        if universe.place(listed[place]) != place:
            mistakes.add(f'assets: "{listed[place]}" is listed twice.')
        for key in ("risk_free", "short_rate"):
            if fold(listed[place]) == CASH and getattr(market, key) is not None:
                mistakes.add(
                    f'{key}: this adds the asset "cash", and there is one of that name already. '
                    "Rename or exclude that one."
                )
    mistakes.refuse()
    return kept


def _by_asset(given: Any, listed: tuple[str, ...], kept: list[int], known: Floats) -> Floats:
    if isinstance(given, dict):
        vector = Universe(listed).vector(given, np.nan)
        known = np.where(np.isnan(vector), known, vector)
    elif given is not None:
        known = np.atleast_1d(given)
        if len(known) != len(listed):
            raise InputError(
                f"found {len(known)} numbers for {len(listed)} assets; give one for each, in the "
                "order of `assets`."
            )
    missing = [f'"{listed[place]}"' for place in kept if np.isnan(known[place])]
    if missing:
        raise InputError(f"there is no value for {', '.join(missing)}.")
    return known[kept]


def _from_history(
    history: Any, assets: list[str], kept: list[int], known: dict[str, Floats], warnings: list[str]
) -> Floats:
    """Fill in the annualised drifts and volatilities, and return the correlations."""
    returns, notes = history.log_returns(assets)
    warnings += notes
    covariance = np.atleast_2d(np.cov(returns, rowvar=False)) * history.per_year
    varies = np.ptp(returns, axis=0) > 1e-14
    deviation = np.sqrt(np.diag(covariance)) * varies
    known["drift"][kept] = returns.mean(axis=0) * history.per_year + deviation**2 / 2
    known["volatility"][kept] = deviation
    if len(returns) <= len(assets):
        warnings.append(
            f"{history.origin} has only {len(returns)} periods for {len(assets)} assets, so some "
            "mixes look riskless by chance. Use a longer history."
        )
    scale = np.where(varies, deviation, np.inf)
    matrix: Floats = covariance / np.outer(scale, scale)
    np.fill_diagonal(matrix, 1.0)
    return matrix


# A sweep over returns or volatilities asks for the same matrix every time.
@lru_cache(maxsize=2)
def _matrix(given: Any, listed: tuple[str, ...], kept: tuple[int, ...]) -> tuple[Floats, list[str]]:
    assets = [listed[place] for place in kept]
    if isinstance(given, CorrelationTable):
        return matrices.mended(given.matrix(assets), assets)
    if given is not None:
        return matrices.mended(matrices.inline_matrix(given, listed)[np.ix_(kept, kept)], assets)
    if len(kept) > 1:
        raise InputError("this key is missing; it may be left out only for a single asset.")
    return np.eye(1), []


def _with_rate(
    rate: "ShortRate", matrix: Floats, listed: tuple[str, ...], kept: list[int], warnings: list[str]
) -> tuple[Floats, Floats]:
    """Return the assets' correlations and those with the rate, checked as one matrix."""
    given = rate.correlation
    given = (given,) * len(listed) if isinstance(given, float) else given
    vector = _by_asset(given, listed, kept, np.full(len(listed), np.nan))
    joint = np.block([[matrix, vector[:, None]], [vector, 1.0]])
    joint, notes = matrices.mended(joint, [*(listed[place] for place in kept), "the short rate"])
    warnings += notes
    return joint[:-1, :-1], joint[-1, :-1]


def _universe(
    market: "Market", assets: list[str], listed: tuple[str, ...], mistakes: Mistakes
) -> Universe:
    groups = {} if market.assumptions is None else dict(market.assumptions.groups)
    own = {fold(name) for name in market.groups}
    groups = {name: members for name, members in groups.items() if fold(name) not in own}
    groups |= market.groups
    everything, present = Universe([*assets, *listed]), {fold(asset) for asset in assets}
    for name, members in groups.items():
        for member in members:
            with mistakes.caught(f"groups.{name}: "):
                everything.place(member)
        groups[name] = [member for member in members if fold(member) in present]
        if fold(name) in present and {fold(member) for member in groups[name]} != {fold(name)}:
            mistakes.add(
                f'groups: "{name}" is the name of both a group and an asset, so a limit on it '
                "could mean either. Rename one of them."
            )
    return Universe(assets, groups)


def _log_terms(
    convention: str, stated: Floats, volatility: Floats, matrix: Floats
) -> tuple[Floats, Floats]:
    if convention == "arithmetic_return":
        return log_moments(stated, volatility, matrix)
    if convention == "geometric_return":
        return log_moments(arithmetic_from_geometric(stated, volatility), volatility, matrix)
    drift = stated + volatility**2 / 2 if convention == "excess_return" else stated.copy()
    return drift, matrix * np.outer(volatility, volatility)


def _bounds(table: Any, kept: list[int]) -> dict[str, tuple[float, float]]:
    if table is None:
        return {}
    pairs = {table.assets[i]: (float(table.minimum[i]), float(table.maximum[i])) for i in kept}
    return {asset: pair for asset, pair in pairs.items() if not np.isnan(pair).all()}


def _shocks(
    market: "Market", universe: Universe, risky: NDArray[np.bool_]
) -> tuple[tuple[int, int, Floats, Floats], ...]:
    mistakes, shocks = Mistakes(), []
    for number, shock in enumerate(market.shock, 1):
        vectors = []
        for key, combine in (("drift_shift", np.add), ("volatility_factor", np.multiply)):
            value = getattr(shock, key)
            with mistakes.caught(f"shock[{number}].{key}: "):
                named = isinstance(value, dict)
                vectors.append(
                    universe.spread(value, combine)
                    if named
                    else np.where(risky, value, combine.identity)
                )
        if len(vectors) == 2:
            shocks.append((*shock.years, vectors[0], vectors[1]))
    mistakes.refuse()
    return tuple(shocks)
