"""Turns listed assets, however they were given, into drifts and a covariance of log returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from alm_opt.base.capacity import MAX_ASSETS
from alm_opt.base.errors import InputError, Mistakes, fold
from alm_opt.maths import Floats, Mask
from alm_opt.maths.correlation import arithmetic_from_geometric, log_moments
from alm_opt.model.keys import correlation as matrices
from alm_opt.model.keys.universe import Universe, flattened
from alm_opt.model.markets.fees import fee_warnings, fees_of
from alm_opt.model.markets.keys import ByAsset, MarketKeys
from alm_opt.tables import Assumptions, History, Loaded

CASH = "cash"
CONVENTIONS = ("drift", "arithmetic_return", "geometric_return", "excess_return")
_LISTING = {*CONVENTIONS, "assets", "volatility", "correlation", "assumptions", "history"}


@dataclass(frozen=True)
class StatedAssets:
    """All of a market's assets. Vectors follow `universe.assets`.

    Attributes
    ----------
    drift, covariance : ndarray
        Of log returns.
    convention, stated_return, stated_volatility, risk_free
        The returns as the user gave them, for printing and for amending.
    bounds : dict
        The floor and cap (NaN for none) that an assumptions table puts on an asset.
    shocks : tuple
        Each shock's first and last year, shifts and factors.
    fee : ndarray
        The yearly charge on each, which `drift` does not yet allow for.
    """

    universe: Universe
    drift: Floats
    covariance: Floats
    convention: str
    stated_return: Floats
    stated_volatility: Floats
    risk_free: float | None
    bounds: dict[str, tuple[float, float]]
    shocks: tuple[tuple[int, int, Floats, Floats], ...]
    fee: Floats
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class ListedAssets:
    """The assets that a market lists, as they are stated. Arrays are for those that are `kept`."""

    keys: MarketKeys
    every: tuple[str, ...]
    kept: list[int]
    convention: str
    returns: Floats
    volatility: Floats
    matrix: Floats
    warnings: tuple[str, ...]

    @property
    def assets(self) -> list[str]:
        """The names of those that are kept."""
        return [self.every[place] for place in self.kept]

    @property
    def log_volatility(self) -> Floats:
        """The standard deviations of their log returns."""
        return np.sqrt(
            np.diag(_log_terms(self.convention, self.returns, self.volatility, self.matrix)[1])
        )

    def by_asset(self, given: ByAsset, default: float = np.nan) -> Floats:
        """Return a number for each asset that is kept; one number is for all."""
        given = (given,) * len(self.every) if isinstance(given, float) else given
        return _by_asset(given, self.every, self.kept, np.full(len(self.every), default))

    def mended(self, matrix: Floats, warnings: list[str]) -> "ListedAssets":
        """Return these assets with other correlations."""
        return replace(self, matrix=matrix, warnings=(*self.warnings, *warnings))

    def stated(self, cash: float | None, funds: Sequence[str] = ()) -> StatedAssets:
        """Return these assets in log terms, after cash if its return is given, and like `funds`."""
        keys, mistakes = self.keys, Mistakes()
        added = [] if cash is None else [CASH, *funds]
        universe = _universe(keys, added + self.assets, (*self.every, *keys.exclude), mistakes)
        mistakes.refuse()
        stated, volatility, matrix = self.returns, self.volatility, self.matrix
        if cash is not None:
            stated, volatility = (
                np.append([cash] * len(added), stated),
                np.pad(volatility, (len(added), 0)),
            )
            matrix = np.pad(matrix, (len(added), 0))
        drift, covariance = _log_terms(self.convention, stated, volatility, matrix)
        if keys.history is not None and cash is not None:
            drift[0] = np.log1p(cash)
        return StatedAssets(
            universe,
            drift,
            covariance,
            self.convention,
            stated,
            volatility,
            keys.risk_free,
            _bounds(keys.assumptions, self.kept),
            _shocks(keys, universe, volatility > 0),
            fees_of(keys, universe),
            (*self.warnings, *fee_warnings(keys, universe)),
        )


def listed_assets(market: MarketKeys) -> tuple[str, ...]:
    """Return the assets that a market lists, before any is excluded and without added cash."""
    table = market.assumptions or market.history
    if table is not None:
        return tuple(table.assets)
    labelled = [getattr(market, key) for key in CONVENTIONS]
    return market.assets or next((tuple(each) for each in labelled if isinstance(each, dict)), ())


def read_listed(
    market: MarketKeys, adds_cash: str | None, excess: bool | None = False
) -> ListedAssets:
    """Check a market's keys against each other, and gather its listed assets.

    `adds_cash` is the key that adds cash, if one does. With `excess`, returns are above cash. If
    that is None they may be either, and there need be no listed assets at all.
    """
    if excess is None and not market.given.keys() & _LISTING:
        nothing = np.zeros(0)
        return ListedAssets(market, (), [], "excess_return", nothing, nothing, np.eye(0), ())
    convention, listed = _check_keys(market, excess), listed_assets(market)
    kept = _kept(market, listed, adds_cash, least=int(excess is not None))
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
        with mistakes.caught("assumptions: "):
            market.assumptions.check(assets)
        mistakes.refuse()
        known = {
            convention: market.assumptions.returns,
            "volatility": market.assumptions.volatility,
        }
    if market.history is not None:
        with mistakes.caught("history: "):
            matrix = _from_history(market.history, assets, kept, known, warnings)
        warnings += [
            f'{market.history.origin}: column "{name}" has no figures, and was left out.'
            for name in market.history.remarks
            if fold(name) not in map(fold, market.exclude)
        ]
        mistakes.refuse()
    for key in known:
        with mistakes.caught(f"{key}: "):
            known[key] = _by_asset(getattr(market, key), listed, kept, known[key])
    if market.history is None:
        with mistakes.caught("correlation: "):
            matrix, notes = _matrix(market.correlation, listed, tuple(kept))
            warnings += notes
    warnings += matrices.twin_warnings(matrix, assets)
    mistakes.refuse()
    stated = known[convention], known["volatility"]
    return ListedAssets(market, listed, kept, convention, *stated, matrix, tuple(warnings))


def _check_keys(market: MarketKeys, excess: bool | None) -> str:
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
        convention = market.assumptions.convention if market.assumptions else "drift"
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
    if excess is not None and excess != (convention == "excess_return") and (given or table):
        mistakes.add(
            f"{table or convention}: `excess_return` and [market.short_rate] go together: with a "
            "short rate each asset gives its mean log return above that rate, and only then or "
            "with [market.rates]."
        )
    mistakes.refuse()
    return convention


def _kept(
    market: MarketKeys, listed: tuple[str, ...], adds_cash: str | None, least: int
) -> list[int]:
    mistakes, universe = Mistakes(), Universe(listed)
    excluded = set(map(universe.place, market.history.remarks if market.history else ()))
    for name in market.exclude:
        with mistakes.caught("exclude: "):
            excluded.add(universe.place(name))
    kept = [place for place in range(len(listed)) if place not in excluded]
    if not least <= len(kept) <= MAX_ASSETS:
        raise InputError(f"assets: found {len(kept)} assets; the limit is from 1 to {MAX_ASSETS}.")
    for place in kept:
        if universe.place(listed[place]) != place:
            mistakes.add(f'assets: "{listed[place]}" is listed twice.')
        if fold(listed[place]) == CASH and adds_cash:
            mistakes.add(
                f'{adds_cash}: this adds the asset "cash", and there is one of that name already. '
                "Rename or exclude that one."
            )
    mistakes.refuse()
    return kept


def _by_asset(given: ByAsset, listed: tuple[str, ...], kept: list[int], known: Floats) -> Floats:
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
    history: History,
    assets: list[str],
    kept: list[int],
    known: dict[str, Floats],
    warnings: list[str],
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
_matrix = lru_cache(maxsize=2)(matrices.matrix_of)


def _universe(
    market: MarketKeys, assets: list[str], listed: tuple[str, ...], mistakes: Mistakes
) -> Universe:
    groups = {} if market.assumptions is None else dict(market.assumptions.groups)
    own = {fold(name) for name in market.groups}
    groups = {name: members for name, members in groups.items() if fold(name) not in own}
    groups |= market.groups
    present = {fold(asset) for asset in assets}
    for name, members in flattened(groups, [*assets, *listed], mistakes).items():
        groups[name] = tuple(member for member in members if fold(member) in present)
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


def _bounds(table: Assumptions | None, kept: list[int]) -> dict[str, tuple[float, float]]:
    if table is None:
        return {}
    pairs = {table.assets[i]: (float(table.minimum[i]), float(table.maximum[i])) for i in kept}
    return {asset: pair for asset, pair in pairs.items() if not np.isnan(pair).all()}


def _shocks(
    market: MarketKeys, universe: Universe, risky: Mask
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
