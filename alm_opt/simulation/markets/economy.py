"""An economy step by step: short rates and prices, then bond prices, liabilities and swaps.

The state follows a linear equation with normal shocks, and is moved by matrix exponentials.
A bond's price is its risk-neutral expectation from the state. No analytic formula is used.
"""

import numpy as np
from scipy.linalg import expm

from alm_opt.maths import Floats
from alm_opt.model.markets.economy.assets import INFLATION, RATE, SLOPE, SURPRISE
from alm_opt.model.markets.economy.market import Economy
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.simulation.markets.generator import FactorModel, LognormalScenarios, ScenarioGenerator
from alm_opt.simulation.plan_paths import PlanPaths

#: The state: the two rates and expected inflation, each less its fitted part; the integrals of the
#: rates and of inflation; the number 1; and then each factor's Brownian motion.
_RATE, _SLOPE, _EXPECTED, _BANK, _PRICES, _ONE, _SHOCKS = range(7)
_REVERTING = slice(_BANK)


def _equation(economy: Economy) -> tuple[Floats, Floats, Floats]:
    """Return A and G of d state = A state dt + G dW, risk-neutral, and the real world's lambda."""
    rates, inflation = economy.rates, economy.inflation
    names = [factor.name for factor in economy.dynamics.factors]
    size = _SHOCKS + len(names)
    drift, shocks = np.zeros((size, size)), np.eye(size, len(names), -_SHOCKS)
    drift[_BANK, [_RATE, _SLOPE]] = drift[_PRICES, _EXPECTED] = 1.0
    reverting = (
        (RATE, _RATE, rates),
        (SLOPE, _SLOPE, rates.slope),
        (INFLATION, _EXPECTED, inflation),
    )
    for name, place, keys in reverting:
        if keys is not None and name in names:
            drift[place, place], shocks[place, names.index(name)] = -keys.reversion, keys.volatility
    if inflation is not None and SURPRISE in names:
        shocks[_PRICES, names.index(SURPRISE)] = inflation.surprise
    return drift, shocks, np.array([-rates.sharpe if name == RATE else 0.0 for name in names])


def _step(drift: Floats, diffusion: Floats, length: float) -> tuple[Floats, Floats]:
    """Return a step's transition and the covariance of its noise, by Van Loan's method."""
    size = len(drift)
    both = expm(np.block([[-drift, diffusion], [0 * drift, drift.T]]) * length)
    return both[size:, size:].T, both[size:, size:].T @ both[:size, size:]


class EconomyGenerator(ScenarioGenerator):
    """The first `steps` of an economy."""

    #: With hedges, a fund can fail in several ways, so some paths are not moved towards any.
    shifts = (0.0, 1.0, 1.0, 1.0)

    market: Economy

    def __init__(self, market: Economy, flows: CashFlows, reference: Floats, steps: int) -> None:
        length = 1 / flows.per_year
        self._equation = drift, shocks, premium = _equation(market)
        diffusion = shocks @ market.dynamics.correlation @ shocks.T
        self._fit(*_step(drift, diffusion, length), market.valuation(flows).discount)
        real_world = drift.copy()
        real_world[:_ONE, _ONE] = (shocks @ premium)[:_ONE]
        self._move, noise = _step(real_world, diffusion, length)
        scale = np.sqrt(np.maximum(np.diag(noise), 0.0))
        sizes, axes = np.linalg.eigh(noise / np.outer(*[np.where(scale > 0, scale, np.inf)] * 2))
        self._noise = (scale[:, None] * axes * np.sqrt(abs(sizes)))[:, sizes > 1e-10]
        super().__init__(market, flows, reference, steps)

    def _fit(self, move: Floats, noise: Floats, discount: Floats) -> None:
        """Find the deterministic parts of rates and inflation that give back today's curves."""
        moves, variances = [np.eye(len(move))], [0 * noise]
        for _ in discount[1:]:
            moves.append(move @ moves[-1])
            variances.append(move @ variances[-1] @ move.T + noise)
        # What a bond pays over the bank account: one unit of money, or of prices.
        payoffs = -np.eye(len(move))[[_BANK, _BANK]]
        payoffs[1, _PRICES] = 1.0
        self.bond_loadings = (payoffs @ np.array(moves))[..., _REVERTING]
        self.convexity = np.einsum("bi,tij,bj->tb", payoffs, np.array(variances), payoffs) / 2
        self.fitted_bank = self.convexity[:, 0] - np.log(discount)
        self.fitted_prices = self.convexity[:, 0] - self.convexity[:, 1]

    def _factor_model(self, drifts: Floats, volatility_factors: Floats) -> FactorModel:
        # A fund that keeps one term moves as that bond's log price does, less the bank account's.
        assets, (drift, shocks, premium) = self.market.parts, self._equation
        loadings = assets.loadings.copy()
        for at, bond in enumerate(assets.bonds[: 1 + assets.funds]):
            if bond is not None:
                ahead = expm(drift * bond.duration)
                log_price = ahead[_PRICES] - ahead[_BANK] if bond.indexed else -ahead[_BANK]
                loadings[at] = log_price @ shocks
                drifts[:, at] += loadings[at] @ premium - assets.stated.drift[at]
        noise = self._noise[_SHOCKS:]
        return FactorModel(drifts, volatility_factors, loadings, noise, assets.residual)

    def _scenarios(self, normals: Floats, plan: PlanPaths, seed: int) -> "EconomyScenarios":
        move, noise = self._move[:_ONE, : _ONE + 1], self._noise[:_ONE]
        states = np.zeros((self.steps + 1, _ONE, normals.shape[-1]))
        for step, drawn in enumerate(normals):
            states[step + 1] = move[:, :_ONE] @ states[step] + move[:, _ONE:] + noise @ drawn[1:]
        states[:, _BANK] += self.fitted_bank[: self.steps + 1, None]
        return EconomyScenarios(self, normals, states, plan, seed)


class EconomyScenarios(LognormalScenarios):
    """Adds prices, the liabilities and the swaps, all from the `states`, (times, state, paths)."""

    generator: EconomyGenerator

    def __init__(
        self,
        generator: EconomyGenerator,
        normals: Floats,
        states: Floats,
        plan: PlanPaths,
        seed: int,
    ) -> None:
        self._states, cash = states, np.diff(states[:, _BANK], axis=0)
        self._bond_prices_at: tuple[int, Floats] | None = None
        index = np.exp(states[:, _PRICES] + generator.fitted_prices[: len(states), None])
        super().__init__(generator, normals, cash, plan, seed, index)

    def bank_account(self, time: int) -> Floats:
        """Return what 1 in cash has grown to, (paths,)."""
        return np.asarray(np.exp(self._states[time, _BANK]))

    def price_index(self, time: int) -> Floats:
        today = self.plan.today
        breakeven = today.inflation.log_growth(today.times[time : time + 1])
        return np.asarray(self.index[time] * np.exp(breakeven))

    def _bond_prices(self, time: int, last: int) -> Floats:
        return super()._bond_prices(time, last) if last == time else self._curve(time)

    def _curve(self, time: int) -> Floats:
        """Return the prices of a fixed and an indexed unit due at each later time."""
        # The swaps and the liabilities of one time share them.
        if self._bond_prices_at is None or self._bond_prices_at[0] != time:
            fitted, state = self.generator, self._states[time]
            ahead = slice(1, len(fitted.fitted_bank) - time)
            logs = (
                fitted.bond_loadings[ahead] @ state[_REVERTING] + fitted.convexity[ahead, :, None]
            )
            logs += (fitted.fitted_bank[time] - fitted.fitted_bank[time + 1 :])[:, None, None]
            logs[:, 1] += fitted.fitted_prices[time + 1 :, None] + state[_PRICES]
            self._bond_prices_at = time, np.exp(logs, out=logs).swapaxes(0, 1)
        return self._bond_prices_at[1]

    def _swaps(self, time: int, due: slice, fixed: Floats, indexed: Floats) -> Floats:
        """Return the worth of full hedges of the payments `due`, from the prices of their units.

        The rates swap receives each amount and pays its value today, grown at the bank account.
        The inflation swap receives the indexation of the indexed part beyond the breakeven curve.
        """
        swapped = self.plan.flows.payments
        amounts, part = swapped.amounts[due], swapped.indexed[due]
        floating = amounts @ self.plan.today.discount[due] * self.bank_account(time)
        return np.array([amounts @ fixed - floating, part @ indexed - part @ fixed])

    def swap_payments(self, time: int) -> Floats:
        due = slice(time, time + 1)
        return self._swaps(time, due, np.ones((1, self.paths)), self.index[due])

    def swap_values(self, time: int) -> Floats:
        return self._swaps(time, slice(time + 1, None), *self._curve(time))
