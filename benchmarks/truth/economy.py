"""The sums of a model with an economy: a dense Gaussian law, by quadrature over time.

With s and m the portfolio's exposure and excess drift, a payment that is worth p today, and whose
bond has the exposure v, needs the capital

    p exp( integral (v - s) . dW + integral (v . lambda - |v|^2 / 2 - m + |s|^2 / 2) du ).

The shocks are those of the rate, the slope, expected inflation, prices, and each listed asset.
"""

import numpy as np

from benchmarks.reference import fees_of
from benchmarks.truth.curves import FIXED, FLOATING, INDEXED
from benchmarks.truth.figures import Sum
from benchmarks.truth.plans import Plan

FACTORS = 4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


def _response(factor, left):
    """Return what a shock of a factor adds up to over the time that is left."""
    reversion = factor.get("reversion", 0)
    span = (1 - np.exp(-reversion * left)) / reversion if reversion else left
    return factor.get("volatility", 0) * span


class Shocks:
    """The correlated shocks of a market, and its assets' exposures and excess drifts."""

    def __init__(self, market):
        self.rates, self.inflation = market["rates"], market.get("inflation", {})
        listed, bonds = market.get("assets", []), market.get("bonds", {})
        joint = np.eye(FACTORS + len(listed))
        joint[0, 1] = joint[1, 0] = self.rates.get("slope", {}).get("with_level", 0)
        joint[0, 2] = joint[2, 0] = self.inflation.get("with_rates", 0)
        joint[FACTORS:, FACTORS:] = market.get("correlation", 1)
        self.assets = ["cash", *(name for name in bonds if name not in listed), *listed]
        self.exposure = np.zeros((len(self.assets), len(joint)))
        self.drift = np.zeros(len(self.assets))
        for row, name in enumerate(self.assets[1:], 1):
            if bond := bonds.get(name):
                kind = INDEXED if bond.get("indexed") else FIXED
                like = self.bond(np.array(kind), np.array(bond["duration"], dtype=float))
            if name not in listed:
                self.exposure[row, :FACTORS], self.drift[row] = like, self.premium(like)
                continue
            own = listed.index(name)
            volatility = self.exposure[row, FACTORS + own] = market["volatility"][own]
            self.drift[row] = market["excess_return"][own] + volatility**2 / 2
            if bond:
                links = joint[:FACTORS, :FACTORS] @ like / volatility
            else:
                parts = self.rates, {}, self.inflation, {}
                links = [part.get("correlation", {}).get(name, 0) for part in parts]
            joint[FACTORS + own, :FACTORS] = joint[:FACTORS, FACTORS + own] = links
        self.joint = joint

    def bond(self, kind, left):
        """Return the exposure to the factors, on a last axis, of bonds with some time left."""
        fixed, indexed = kind != FLOATING, kind == INDEXED
        parts = (
            -_response(self.rates, left) * fixed,
            -_response(self.rates.get("slope", {}), left) * fixed,
            _response(self.inflation, left) * indexed,
            self.inflation.get("surprise", 0) * indexed * np.ones_like(left),
        )
        return np.stack(parts, axis=-1)

    def premium(self, exposure):
        return -self.rates.get("sharpe", 0) * exposure[..., 0]


class Terms:
    """The law of the logarithms of some payments' capital, followed until a step."""

    def __init__(self, shocks, kinds, due, end, per_year):
        self.stop, length = np.minimum(due, end), 1 / per_year
        times = (np.arange(end)[:, None] + (_NODES + 1) / 2) * length
        alive = (np.arange(end) < self.stop[:, None])[:, :, None, None]
        left = np.maximum(due[:, None, None] * length - times, 0)
        exposure = shocks.bond(kinds[:, None, None], left) * alive
        weighted = exposure * (_WEIGHTS * length / 2)[:, None]
        turned = exposure @ shocks.joint[:FACTORS, :FACTORS]
        self.own = weighted.reshape(len(due), -1) @ turned.reshape(len(due), -1).T
        self.integral = weighted.sum(axis=2)
        self.mean = shocks.premium(self.integral).sum(axis=1) - np.diag(self.own) / 2
        self.both = np.minimum.outer(self.stop, self.stop)

    def law(self, with_factors, variance, drift):
        """Return the mean and covariance, from the portfolio's figures in each step."""
        end = self.integral.shape[1]
        cross = np.zeros((len(self.stop), end + 1))
        cross[:, 1:] = np.cumsum(np.einsum("isk,sk->is", self.integral, with_factors[:end]), axis=1)
        cross = cross[:, self.stop]
        variance, drift = (np.append(0, np.cumsum(each)) for each in (variance, drift))
        mean = self.mean + (variance / 2 - drift)[self.stop]
        return mean, self.own - cross - cross.T + variance[self.both]


class Economy(Plan):
    """Weights have two more columns for obligations: the rates hedge and the inflation hedge."""

    def __init__(self, model):
        super().__init__(model)
        self.terms = [
            Terms(self.shocks, each.kinds, each.due, each.end, self.per_year)
            for each in self.horizons
        ]

    def _read_market(self, market):
        self.shocks = shocks = Shocks(market)
        self.assets = shocks.assets
        self.hedges = ["rates", "inflation"] if self.owing else []
        self.drift = np.tile(shocks.drift - fees_of(market, self.assets), (self.years, 1))
        self.exposure = np.tile(shocks.exposure, (self.years, 1, 1))
        for shock in market.get("shock", []):
            years = slice(shock["years"][0] - 1, shock["years"][1])
            for name, shift in shock["drift_shift"].items():
                self.drift[years, self.assets.index(name)] += shift
            for name, factor in shock["volatility_factor"].items():
                self.exposure[years, self.assets.index(name)] *= factor

    def _unit_of_wealth(self, end):
        unit, real = np.zeros(self.flows.payments.shape), bool(self.plan.get("real"))
        unit[INDEXED if real else FIXED, end] = (
            self.curves.price[end] * self.curves.index[end] ** real
        )
        return unit

    def sums(self, weights):
        mix, hedge = np.split(weights, [len(self.assets)], axis=1)
        exposure = np.einsum("ya,yak->yk", mix, self.exposure)
        turned = exposure @ self.shocks.joint
        yearly = turned[:, :FACTORS], np.sum(turned * exposure, 1), np.sum(mix * self.drift, 1)
        with_factors, variance, drift = (np.repeat(each, self.per_year, axis=0) for each in yearly)
        sums = []
        for terms, horizon in zip(self.terms, self.horizons, strict=True):
            law = terms.law(with_factors, variance / self.per_year, drift / self.per_year)
            if self.owing:
                sums.append(horizon.present_value(*law, hedge[0]))
            else:
                sums.append(self._wealth(horizon.amounts, *law, horizon.paid, horizon.due))
        return sums

    def _wealth(self, amounts, mean, covariance, paid, due):
        """Return a sum of savings, in units of the one payment that is due at its end."""
        unit, more = np.argmax(paid), {}
        with_unit = covariance[unit]
        covariance = covariance - with_unit - with_unit[:, None] + with_unit[unit]
        if self.lives:
            prices = self.curves.price[due] / paid[unit]
            more["spread"] = self.spread[np.ix_(due, due)] * np.outer(prices, prices)
            more["deaths"] = lambda count, seed: -self.draw(count, seed)[:, due] * prices
        return Sum(-amounts / paid[unit], mean - mean[unit], covariance, **more)
