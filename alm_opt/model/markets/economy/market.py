"""The economy as a kind of market."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.linalg import null_space

from alm_opt.base.errors import in_a_sentence
from alm_opt.maths import Floats, Indices
from alm_opt.maths.bonds import Dynamics, Leg
from alm_opt.model.keys.curves import Curve, flat_curve
from alm_opt.model.markets.bond import Bond
from alm_opt.model.markets.economy.assets import INFLATION, RATE, Assets, assets_of, dynamics_of
from alm_opt.model.markets.economy.balance_sheet import EconomyBalanceSheet
from alm_opt.model.markets.economy.keys import Inflation, Rates
from alm_opt.model.markets.keys import MarketKeys
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.markets.valuation import Valuation
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.plans.payments import Payments

#: Beyond a curve's last term, this share of a plan's value draws a note.
_BEYOND = 0.01
#: A trade that moves the exposures and drifts by less than this moves them by rounding alone.
_SAME_RETURN = 1e-10


@dataclass(frozen=True)
class Economy(MarketModel):
    """Rates and inflation that are fitted to today's curves. Drifts are above cash."""

    independent: ClassVar[bool] = False
    default_method: ClassVar[str] = "exact"

    rates: Rates
    inflation: Inflation | None
    dynamics: Dynamics
    parts: Assets

    @staticmethod
    def around(
        keys: MarketKeys, rates: Rates, inflation: Inflation | None, bonds: Mapping[str, Bond]
    ) -> "Economy":
        """Return the economy of some keys, with its government funds and its listed assets."""
        dynamics = dynamics_of(rates, inflation)
        fitted: dict[str, Rates | Inflation] = {RATE: rates}
        if inflation is not None:
            fitted[INFLATION] = inflation
        parts = assets_of(keys, fitted, bonds, dynamics)
        warnings = [each for table in fitted.values() for each in table.curve.warnings]
        if len(parts.bonds) == 1 + parts.funds:
            warnings += [
                f"market.shock[{number}]: it does nothing, as one number applies to the listed "
                "assets and there are none. Name the funds, or use market.rates.shift."
                for number, (_, _, shift, factor) in enumerate(parts.stated.shocks, 1)
                if not shift.any() and (factor == 1).all()
            ]
        stated = vars(replace(parts.stated, warnings=(*parts.stated.warnings, *warnings)))
        return Economy(**stated, rates=rates, inflation=inflation, dynamics=dynamics, parts=parts)

    @property
    def offers(self) -> tuple[str, ...]:
        return ("rates",) if self.inflation is None else ("rates", "inflation")

    @property
    def bonds(self) -> tuple[Bond | None, ...]:
        return self.parts.bonds

    @property
    def government_funds(self) -> range:
        return range(1, 1 + self.parts.funds)

    def curves(self) -> dict[str, Curve]:
        curves = {"yield": self.rates.today}
        return curves if self.inflation is None else curves | {"inflation": self.inflation.today}

    def valuation(self, flows: CashFlows) -> Valuation:
        inflation = flat_curve(0.0) if self.inflation is None else self.inflation.today
        return Valuation(flows, self.rates.today, inflation)

    def resolved(self, flows: CashFlows) -> CashFlows:
        today = self.valuation(flows)
        # The figures were projected and costed before any shift, which must therefore move them.
        breakeven = today.inflation if self.inflation is None else self.inflation.curve
        as_given = Valuation(flows, self.rates.curve, flows.assumed or breakeven)
        unshifted = as_given.with_inflation(breakeven)
        flows = replace(unshifted, flows=unshifted.costed()).with_inflation(today.inflation).flows
        if flows.opens_at_value:
            amounts = np.append(-today.market_value, flows.amounts[1:])
            return replace(flows, payments=Payments.of(amounts))
        return flows

    def notes(self, flows: CashFlows) -> list[str]:
        today, notes = self.valuation(flows), list[str]()
        worth = flows.absolute_amounts * today.discount
        for name, curve in self.curves().items():
            notes += curve.notes
            beyond = worth[today.times > (curve.last_term or np.inf)].sum() / worth.sum()
            if beyond > _BEYOND:
                notes.append(
                    f"The {name} curve ends at {curve.last_term:.3g} years, and {beyond:.0%} of "
                    "the payments' value falls later. Its last forward rate is kept there."
                )
        factors = zip(self.assets, self.parts.bonds, self.by_year(1)[1][0], strict=True)
        if geared := [f'"{name}"' for name, bond, factor in factors if bond and factor != 1]:
            notes.append(
                f"A shock multiplies all the risk of {in_a_sentence(geared)}, that of rates "
                "included. The shares of risk covered and the stress tests leave it out."
            )
        return notes

    def expected_rates(self, years: int) -> Floats:
        return np.diff(self.rates.today.log_growth(np.arange(years + 1.0)))

    def size(self, flows: CashFlows) -> float:
        discount = self.valuation(flows).discount
        return (
            float(flows.absolute_amounts @ discount / (1 if flows.discounting else discount[-1]))
            or 1.0
        )

    def balance_sheet(
        self, flows: CashFlows, capital: float, mix: Floats, hedge: Floats
    ) -> EconomyBalanceSheet:
        market = self.dynamics, self.parts
        return EconomyBalanceSheet(self.valuation(flows), self, capital, mix, *market, hedge)

    def equivalent_trades(self, years: Indices) -> Floats:
        # Cash and the government funds have no risk of their own beyond the factors.
        count = 1 + self.parts.funds
        drifts, factors = (part[years, :count] for part in self.by_year(int(years.max()) + 1))
        exposures = [self.parts.loadings[:count].T * each for each in np.unique(factors, axis=0)]
        trades = null_space(np.vstack([*exposures, drifts, np.ones(count)]), _SAME_RETURN)
        return np.pad(trades, ((0, len(self.assets) - count), (0, 0)))

    def years_return(self, mix: Floats, year: int) -> tuple[int, float, float]:
        """Measure the mix against the one-year bond, whose return is known: cash's is not."""
        (drifts,), (factors,) = self.by_year(1)
        dynamics, held, count = self.dynamics, mix * factors, len(self.dynamics.factors)
        premium, variance = (part[1] for part in dynamics.totals(1.0, 1, Leg.FIXED))
        scales = [factor.scales[Leg.FIXED] for factor in dynamics.factors]
        shared = held @ self.parts.loadings @ dynamics.noise(1.0)[:count, count:] @ scales
        drift = self.expected_rates(1)[0] + mix @ drifts - premium + variance - shared
        variance += held @ self.covariance @ held - 2 * shared
        growth = float(np.exp(drift))
        return 0, growth - 1, growth * float(np.sqrt(np.expm1(max(variance, 0.0))))
