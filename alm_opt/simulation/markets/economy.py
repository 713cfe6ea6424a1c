"""An economy step by step: short rates and prices, then bond prices, swaps and the fund.

The state follows a linear equation with normal shocks, and is moved by matrix exponentials.
A bond's price is its risk-neutral expectation from the state. No analytic formula is used.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from alm_opt.maths import Floats
from alm_opt.model.markets.economy.assets import INFLATION, RATE, SLOPE, SURPRISE, Assets
from alm_opt.model.markets.economy.keys import Inflation, Rates
from alm_opt.model.markets.economy.valuation import Valuation
from alm_opt.simulation.scenarios import Holding, Paths, Scenarios

#: The state: the two rates and expected inflation, each less its fitted part; the integrals of the
#: rates and of inflation; the number 1; and then each factor's Brownian motion.
_RATE, _SLOPE, _EXPECTED, _BANK, _PRICES, _ONE, _SHOCKS = range(7)
_REVERTING = slice(_BANK)


class Model(NamedTuple):
    """An economy's keys, with the names and correlations of the factors that move."""

    rates: Rates
    inflation: Inflation | None
    names: list[str]
    correlation: Floats


def _equation(model: Model) -> tuple[Floats, Floats, Floats]:
    """Return A and G of d state = A state dt + G dW, risk-neutral, and the real world's lambda."""
    size, (rates, inflation, names, _) = _SHOCKS + len(model.names), model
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
    return drift, shocks, np.array([-rates.sharpe * (name == RATE) for name in names])


def _step(drift: Floats, diffusion: Floats, length: float) -> tuple[Floats, Floats]:
    """Return a step's transition and the covariance of its noise, by Van Loan's method."""
    size = len(drift)
    both = expm(np.block([[-drift, diffusion], [0 * drift, drift.T]]) * length)
    return both[size:, size:].T, both[size:, size:].T @ both[:size, size:]


class EconomyPaths(Paths):
    """The first `steps` of an economy.

    `by_year` gives each year's drifts and volatility factors, as the market's shocks leave them.
    """

    #: With hedges, a fund can fail in several ways, so some paths are not moved towards any.
    shifts = (0.0, 1.0, 1.0, 1.0)

    def __init__(
        self,
        holding: Holding,
        steps: int,
        model: Model,
        assets: Assets,
        valuation: Valuation,
        by_year: Callable[[int], tuple[Floats, Floats]],
    ) -> None:
        super().__init__(holding, steps)
        self.valuation, length = valuation, 1 / self.per_year
        drift, shocks, premium = _equation(model)
        diffusion = shocks @ model.correlation @ shocks.T
        self._fit(*_step(drift, diffusion, length))

        # A fund that keeps one term moves as that bond's log price does, less the bank account's.
        loadings, (drifts, factors) = assets.loadings.copy(), by_year(len(holding.weights))
        for at, bond in enumerate(assets.bonds[: 1 + assets.funds]):
            if bond is not None:
                ahead = expm(drift * bond.duration)
                loadings[at] = (bond.indexed * ahead[_PRICES] - ahead[_BANK]) @ shocks
                drifts[:, at] += loadings[at] @ premium - assets.stated.drift[at]
        year, scaled = np.arange(steps) // self.per_year, holding.weights * factors
        own = np.maximum(np.sum(scaled @ assets.residual * scaled, axis=1), 0.0)[year]
        self._exposure = (scaled @ loadings)[year]
        variance = own + np.sum(self._exposure @ model.correlation * self._exposure, axis=1)
        self._earned = (np.sum(holding.weights * drifts, axis=1)[year] - variance / 2) * length
        self._own = np.sqrt(own * length)

        drift[:_ONE, _ONE] = (shocks @ premium)[:_ONE]
        self._move, noise = _step(drift, diffusion, length)
        scale = np.sqrt(np.maximum(np.diag(noise), 0.0))
        sizes, axes = np.linalg.eigh(noise / np.outer(*[np.where(scale > 0, scale, np.inf)] * 2))
        self._noise = (scale[:, None] * axes * np.sqrt(abs(sizes)))[:, sizes > 1e-10]
        self.dimensions = steps * (self._noise.shape[1] + 1)

    def _fit(self, move: Floats, noise: Floats) -> None:
        """Find the sure parts of the rate and of inflation that give back today's curves."""
        moves, variances = [np.eye(len(move))], [0 * noise]
        for _ in self.valuation.times[1:]:
            moves.append(move @ moves[-1])
            variances.append(move @ variances[-1] @ move.T + noise)
        # What a bond pays over the bank account: one unit of money, or of prices.
        payoffs = -np.eye(len(move))[[_BANK, _BANK]]
        payoffs[1, _PRICES] = 1.0
        self.slopes = (payoffs @ np.array(moves))[..., _REVERTING]
        self.convexity = np.einsum("bi,tij,bj->tb", payoffs, np.array(variances), payoffs) / 2
        self.fitted_bank = self.convexity[:, 0] - np.log(self.valuation.discount)
        self.fitted_prices = self.convexity[:, 0] - self.convexity[:, 1]

    def scenarios(self, normals: Floats) -> Scenarios:
        count = normals.shape[1]
        state, logs = np.zeros((len(self._move), count)), np.empty((self.steps, count))
        state[_ONE], states = 1.0, np.zeros((self.steps + 1, _ONE, count))
        for step, drawn in enumerate(normals.reshape(self.steps, self._noise.shape[1] + 1, count)):
            state[_SHOCKS:] = 0.0
            state = self._move @ state + self._noise @ drawn[1:]
            states[step + 1] = state[:_ONE]
            logs[step] = self._exposure[step] @ state[_SHOCKS:] + self._own[step] * drawn[0]
        states[:, _BANK] += self.fitted_bank[: self.steps + 1, None]
        logs += self._earned[:, None] + np.diff(states[:, _BANK], axis=0)
        return _EconomyScenarios(np.exp(logs, out=logs), self, states)


class _EconomyScenarios(Scenarios):
    def __init__(self, growth: Floats, paths: EconomyPaths, states: Floats) -> None:
        super().__init__(growth)
        self._paths, self._states, self._flows = paths, states, paths.holding.flows
        self._bank = np.exp(states[:, _BANK])
        #: Prices over those of the breakeven curve.
        self._index = np.exp(states[:, _PRICES] + paths.fitted_prices[: len(states), None])

    def _received(self, at: slice, fixed: Floats | float, indexed: Floats, bank: Floats) -> Floats:
        """Return the swaps' worth for each of some payments, from what each unit is worth."""
        rates, inflation = np.append(self._paths.holding.hedge, [0.0, 0.0])[:2]
        floating = self._paths.valuation.discount[at, None] * bank
        of_rates = rates * self._flows.amounts[at, None] * (fixed - floating)
        return np.asarray(
            of_rates + inflation * self._flows.indexed_part[at, None] * (indexed - fixed)
        )

    def due(self, amounts: Floats) -> Floats:
        past = slice(len(amounts))
        payments = amounts + self._flows.indexed_part[past, None] * (self._index - 1)
        return np.asarray(payments - self._received(past, 1.0, self._index, self._bank))

    def _bond_prices(self, step: int) -> tuple[Floats, Floats]:
        """Return the prices of a fixed and of an indexed unit at each later time."""
        paths, state = self._paths, self._states[step]
        ahead = slice(1, len(paths.fitted_bank) - step)
        logs = paths.slopes[ahead] @ state[_REVERTING] + paths.convexity[ahead, :, None]
        logs += (paths.fitted_bank[step] - paths.fitted_bank[step + 1 :])[:, None, None]
        logs[:, 1] += paths.fitted_prices[step + 1 :, None] + state[_PRICES]
        np.exp(logs, out=logs)
        return logs[:, 0], logs[:, 1]

    def marked(self, step: int, liabilities: bool = True) -> tuple[Floats | float, Floats | float]:
        if not (liabilities or self._paths.holding.hedge.any()):
            return 0.0, 0.0
        later, (fixed, indexed) = slice(step + 1, None), self._bond_prices(step)
        spread, part = self._paths.valuation.spread_discount, self._flows.indexed_part[later]
        shares = spread[later] / spread[step]
        owed = shares * (self._flows.amounts[later] - part) @ fixed + shares * part @ indexed
        return self._received(later, fixed, indexed, self._bank[step]).sum(axis=0), owed

    def deflator(self, step: int) -> Floats | float:
        if not self._flows.real:
            return 1.0
        valuation = self._paths.valuation
        breakeven = np.exp(valuation.inflation.log_growth(valuation.times[step : step + 1]))
        return np.asarray(self._index[step] * breakeven)
