"""From the keys of a stress to its loss for each unit of each weight."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from alm_opt.base.errors import InputError, Mistakes, in_a_sentence, share
from alm_opt.maths import Floats
from alm_opt.maths.curves import UNCHANGED, ByTerm
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.markets.stresses import Stress
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.risks.keys import Risk
from alm_opt.model.risks.kinds import CollateralTest, StressTest


@dataclass(frozen=True)
class StressedFund:
    """Obligations and their `capital`, in a market that has this many `hedges`."""

    market: MarketModel
    flows: CashFlows
    hedges: int
    capital: float

    def test(self, name: str, keys: Risk) -> StressTest:
        """Return a stress or a collateral test."""
        today = self.market.valuation(self.flows).on(keys.basis)
        with np.errstate(all="ignore"):
            after = self._stress(keys).revalued(today, self.market.bonds)
        if not np.isfinite([*after.returns, *after.swaps, after.liabilities or 0.0]).all():
            raise InputError(
                ": after this stress some discount factors of the curve are not positive. Make "
                "it smaller; with a fixed ultimate rate, raise the curve's ufr.alpha."
            )
        invested, swaps = self.flows.invested(self.capital), after.swaps[: self.hedges]
        kind, amounts = StressTest, invested * (1 + after.returns)
        losses = (after.rise or 0.0) - invested * after.returns
        if keys.collateral is not None:
            posted = self._by_asset("collateral", dict.fromkeys(keys.collateral, 1.0)) > 0
            kind, losses = CollateralTest, -amounts * posted
        words = "; ".join(_words(keys))
        return kind(
            name,
            words[0].upper() + words[1:],
            (*losses.tolist(), *(-swaps).tolist()),
            (*amounts.tolist(), *swaps.tolist()),
            after.liabilities,
        )

    def _by_asset(self, key: str, given: Mapping[str, float] | None) -> Floats:
        mistakes = Mistakes()
        with mistakes.caught(f"{key}: "):
            return self.market.universe.spread(given or {})
        raise InputError(*mistakes.problems)

    def _stress(self, keys: Risk) -> Stress:
        spreads = self._by_asset("credit_spread", keys.credit_spread)
        changes = self._by_asset("assets", keys.assets)
        assets = zip(self.market.assets, self.market.bonds, spreads, strict=True)
        if named := [
            f'"{name}"' for name, bond, own in assets if own and not (bond and bond.duration)
        ]:
            raise InputError(
                f"credit_spread: a spread acts through a duration, and {in_a_sentence(named)} "
                f"{'have' if named[1:] else 'has'} none. Give one in [market.bonds], which needs "
                "[market.rates]; or give the change in value under `assets`."
            )
        if changes.min() < -1:
            raise InputError(
                f'assets: the changes that name "{self.market.assets[changes.argmin()]}" add up '
                f"to {share(changes.min())}, which is more than all of it. Name it once."
            )
        factor = UNCHANGED if keys.rates_factor is None else ByTerm.of(keys.rates_factor)
        rates, inflation = ByTerm.of(keys.rates or 0.0), ByTerm.of(keys.inflation or 0.0)
        return Stress(
            rates, inflation, factor, keys.curve, spreads, changes, keys.liabilities or 0.0
        )


def _signed(change: float) -> str:
    return f"{'+' if change > 0 else ''}{share(change)}"


def _words(keys: Risk) -> Iterator[str]:
    """Yield each move of a stress in words."""
    if keys.curve is not None:
        yield "another yield curve"
    for label, given, worded in (
        ("rates times", keys.rates_factor, "{:g}".format),
        ("rates", keys.rates, _signed),
        ("inflation", keys.inflation, _signed),
    ):
        if given is not None:
            values = ByTerm.of(given).values
            low, high = worded(min(values)), worded(max(values))
            yield f"{label} {low}" if low == high else f"{label} {low} to {high} by term"
    for name, rise in (keys.credit_spread or {}).items():
        yield f"the spread of {name} {_signed(rise)}"
    for name, change in (keys.assets or {}).items():
        yield f"the value of {name} {_signed(change)}"
    if keys.liabilities is not None:
        yield f"all payments {_signed(keys.liabilities)}"
    if keys.basis is not None:
        yield f"on {keys.basis}"
