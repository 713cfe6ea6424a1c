"""An economy's factors and assets, from its keys: how each asset moves with each factor."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm_opt.base.errors import InputError, Mistakes, fold, in_a_sentence
from alm_opt.maths import Floats
from alm_opt.maths.bonds import Dynamics, Factor, Leg
from alm_opt.maths.correlation import is_valid
from alm_opt.model.keys import correlation as matrices
from alm_opt.model.markets.bond import Bond
from alm_opt.model.markets.economy.keys import Inflation, Rates
from alm_opt.model.markets.keys import MarketKeys
from alm_opt.model.markets.listed import (
    CASH,
    ListedAssets,
    StatedAssets,
    listed_assets,
    read_listed,
)

RATE, SLOPE, INFLATION, SURPRISE = "rate", "slope", "inflation", "surprise"
#: From an asset's drift and variance to its return as a convention states it.
_STATED: dict[str, Callable[[Floats, Floats], Floats]] = {
    "drift": lambda drift, _: drift,
    "arithmetic_return": lambda drift, _: np.expm1(drift),
    "geometric_return": lambda drift, variance: np.expm1(drift - variance / 2),
    "excess_return": lambda drift, variance: drift - variance / 2,
}


class Assets(NamedTuple):
    """Cash, the government funds and the listed assets, in that order.

    Attributes
    ----------
    stated : StatedAssets
        With drifts above cash.
    loadings : (assets, factors)
        Each asset's exposure to each factor's shock.
    residual : (assets, assets)
        The covariance that the factors leave.
    bonds : tuple
        For each asset, the bond that it is, wholly or in part; or None.
    funds : int
        The number of government funds.
    """

    stated: StatedAssets
    loadings: Floats
    residual: Floats
    bonds: tuple[Bond | None, ...]
    funds: int


def dynamics_of(rates: Rates, inflation: Inflation | None) -> Dynamics:
    """Return the rate's factor, and the others that have any volatility."""
    factors, links = [_rate(RATE, rates.volatility, rates.reversion, -rates.sharpe)], {}
    if (slope := rates.slope) is not None:
        factors.append(_rate(SLOPE, slope.volatility, slope.reversion, 0.0))
        links[SLOPE] = slope.with_level
    if inflation is not None:
        factors.append(Factor(INFLATION, inflation.reversion, (0.0, inflation.volatility, 0.0)))
        factors.append(Factor(SURPRISE, None, (0.0, inflation.surprise, 0.0)))
        links[INFLATION] = inflation.with_rates
    matrix = np.eye(len(factors))
    matrix[0, 1:] = matrix[1:, 0] = [links.get(factor.name, 0.0) for factor in factors[1:]]
    kept = [at for at, factor in enumerate(factors) if not at or any(factor.scales)]
    matrix = matrix[np.ix_(kept, kept)]
    if not is_valid(matrix):
        raise InputError(
            "inflation.with_rates: it cannot hold together with rates.slope.with_level, as the "
            "slope and inflation are unrelated. Their squares may add up to 1 at most."
        )
    return Dynamics(tuple(factors[at] for at in kept), tuple(map(tuple, matrix.tolist())))


def _rate(name: str, volatility: float, reversion: float, premium: float) -> Factor:
    return Factor(name, reversion, (-volatility, -volatility, 0.0), premium)


def assets_of(
    keys: MarketKeys,
    fitted: Mapping[str, Rates | Inflation],
    bonds: Mapping[str, Bond],
    dynamics: Dynamics,
) -> Assets:
    """Return an economy's assets. `fitted` has the tables of its factors, by the factors' names."""
    every, excluded = {fold(name) for name in listed_assets(keys)}, set(map(fold, keys.exclude))
    new = {name: bond for name, bond in bonds.items() if fold(name) not in every}
    funds = {name: bond for name, bond in new.items() if fold(name) not in excluded}
    listed = _listed(keys, set(map(fold, new)))
    own = _bonds_of(listed, bonds, INFLATION in fitted)
    listed, with_factors = _with_factors(listed, own, fitted, dynamics)
    stated = listed.stated(keys.risk_free or 0.0, list(funds))

    is_fund, is_listed = slice(1, 1 + len(funds)), slice(1 + len(funds), None)
    loadings = np.zeros((len(stated.drift), len(dynamics.factors)))
    for row, bond in zip(loadings[is_fund], funds.values(), strict=True):
        row[:] = exposure_of(bond, dynamics)
    deviation = np.sqrt(np.diag(stated.covariance))[is_listed, None]
    loadings[is_listed] = with_factors * deviation @ np.linalg.pinv(dynamics.correlation, 1e-12)
    explained, residual = loadings @ dynamics.correlation @ loadings.T, 0 * stated.covariance
    eigenvalues, eigenvectors = np.linalg.eigh(
        (stated.covariance - explained)[is_listed, is_listed]
    )
    residual[is_listed, is_listed] = (eigenvectors * np.maximum(eigenvalues, 0)) @ eigenvectors.T

    drift, variance = stated.drift - stated.drift[0], np.diag(explained)[is_fund]
    drift[is_fund] = loadings[is_fund] @ dynamics.premium
    returns, volatility = stated.stated_return.copy(), stated.stated_volatility.copy()
    returns[is_fund] = _STATED[stated.convention](drift[is_fund] + stated.drift[0], variance)
    volatility[is_fund] = np.sqrt(variance)
    stated = replace(
        stated,
        drift=drift,
        covariance=explained + residual,
        stated_return=returns,
        stated_volatility=volatility,
        risk_free=None,
    )
    return Assets(stated, loadings, residual, (None, *funds.values(), *own), len(funds))


def exposure_of(bond: Bond, dynamics: Dynamics) -> Floats:
    """Return a bond's exposure to each factor."""
    return dynamics.exposure(np.array(bond.duration), Leg.INDEXED if bond.indexed else Leg.FIXED)


def _listed(keys: MarketKeys, funds: set[str]) -> ListedAssets:
    if CASH in funds:
        raise InputError(f'bonds.{CASH}: the rates add the asset "{CASH}"; choose another name.')
    others = tuple(name for name in keys.exclude if fold(name) not in funds)
    listed = read_listed(keys.model_copy(update={"exclude": others}), "rates", None)
    published = listed.convention != "excess_return"
    if published and keys.risk_free is None:
        raise InputError(
            "risk_free: this key is missing. With [market.rates], assets earn cash plus a premium, "
            "so give the return that the same source assumes for cash; or give excess_return."
        )
    if keys.risk_free is not None and not published:
        raise InputError(
            "risk_free: with [market.rates], cash earns the short rate. The key only says what "
            "published returns assume for cash, and there are none; leave it out."
        )
    return listed


def _bonds_of(
    listed: ListedAssets, bonds: Mapping[str, Bond], inflation: bool
) -> list[Bond | None]:
    """Return the bond that each listed asset is in part, from `bonds` or else from its table."""
    known, table, mistakes = {}, listed.keys.assumptions, Mistakes()
    for at in listed.kept if table is not None else ():
        if table is not None and not np.isnan(table.duration[at]):
            with mistakes.caught(f'assumptions: "{table.assets[at]}": '):
                keys = {"duration": float(table.duration[at]), "indexed": bool(table.indexed[at])}
                known[table.assets[at]] = Bond.of(keys)
    known = {fold(name): bond for name, bond in known.items()}
    for name, bond in bonds.items():
        # A new duration leaves the table's `indexed` as it is.
        known[fold(name)] = Bond.of(known.get(fold(name), bond).given | bond.given)
    if len({*map(fold, bonds)}) < len(bonds):
        mistakes.add("bonds: a name is given twice; keep one.")
    for name, bond in known.items():
        if bond.indexed and not inflation:
            mistakes.add(f'bonds: "{name}" is indexed, which needs [market.inflation].')
    mistakes.refuse()
    return [known.get(fold(asset)) for asset in listed.assets]


def _with_factors(
    listed: ListedAssets,
    bonds: list[Bond | None],
    fitted: Mapping[str, Rates | Inflation],
    dynamics: Dynamics,
) -> tuple[ListedAssets, Floats]:
    """Return the listed assets, and their correlations with the factors, checked as one matrix."""
    names, mistakes, warnings = [factor.name for factor in dynamics.factors], Mistakes(), []
    cross, deviations = np.zeros((len(bonds), len(names))), listed.log_volatility
    for name, table in fitted.items():
        key = f"{'rates' if name == RATE else name}.correlation"
        with mistakes.caught(f"{key}: "):
            given = listed.by_asset(table.correlation, default=0.0)
            cross[:, [at for at, own in enumerate(names) if own == name]] = given[:, None]
            warnings += [
                f'market.{key} is not used for "{asset}": its duration says how it moves.'
                for asset, bond, value in zip(listed.assets, bonds, given, strict=True)
                if bond is not None and value
            ]
    for at, (asset, bond) in enumerate(zip(listed.assets, bonds, strict=True)):
        if bond is not None:
            exposure = exposure_of(bond, dynamics)
            risk = float(np.sqrt(exposure @ dynamics.correlation @ exposure))
            cross[at] = dynamics.correlation @ exposure / (deviations[at] or np.inf)
            if risk > deviations[at] * (1 + 1e-9):
                mistakes.add(
                    f'bonds: the duration of "{asset}" does not fit its volatility. A bond of '
                    f"{bond.duration:g} years alone has a volatility of {risk:.2%} at these rates, "
                    f"and the asset has {deviations[at]:.2%} in all. Lower the duration, or raise "
                    "the volatility."
                )
    mistakes.refuse()
    if not bonds:
        return listed, cross
    joint = np.block([[listed.matrix, cross], [cross.T, dynamics.correlation]])
    try:
        joint, notes = matrices.mended(joint, [*listed.assets, *(f"the {n} shock" for n in names)])
    except InputError as error:
        named = [
            f'"{a}"'
            for a, b in zip(listed.assets, bonds, strict=True)
            if b and f'"{a}"' in str(error)
        ]
        why = f" The duration of {in_a_sentence(named)} does not fit its volatility and these."
        why += " An asset that moves with a bond needs a duration too, or a rates.correlation."
        raise InputError(f"correlation: {error}{why if named else ''}") from None
    size = len(bonds)
    return listed.mended(joint[:size, :size], [*warnings, *notes]), joint[:size, size:]
