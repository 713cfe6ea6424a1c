"""An independent computation of every figure, with dense matrices, from a model's plain keys.

It shares no code with the package. It reads the subset of the keys that `random_models` writes.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtr, ndtri

GRID = np.linspace(-14, 14, 2801)
FAMILIES = {
    "wang": lambda u, x: ndtr(ndtri(u) + x),
    "proportional_hazard": lambda u, x: u ** (1 / x),
    "dual_power": lambda u, x: 1 - (1 - u) ** x,
}


def life_outcomes(policy, rates):
    """Return the chance of each year of death (or of survival), and the cash flows then."""
    start = policy["age"] + policy.get("duration", 0)
    years = min((policy.get("term") or 999) - policy.get("duration", 0), len(rates) - start)
    alive = np.cumprod([1, *(1 - rates[start : start + years])])
    flows = np.zeros((years + 1, years + 1))
    for outcome in range(years + 1):
        for year in range(1, years + 1):
            if year == outcome + 1:
                flows[outcome, year] -= policy.get("death_benefit", 0)
            elif year <= outcome:
                flows[outcome, year] -= policy.get("annuity", 0)
                last = -policy.get("maturity_benefit", 0)
                flows[outcome, year] += policy.get("premium", 0) if year < years else last
    return np.append(-np.diff(alive), alive[-1]), flows


def lives_of(book):
    """Return each row's count and `life_outcomes`."""
    rates = np.array(book["mortality"]["qx"])
    return [(row.get("count", 1), *life_outcomes(row, rates)) for row in book["table"]]


def expected_flows(lives):
    """Return what a book is expected to pay in at each year end, from time 0."""
    total = np.zeros(max(len(chances) for _, chances, _ in lives))
    for count, chances, flows in lives:
        total[: len(chances)] += count * (chances @ flows)
    return total


def by_step(amounts, plan):
    """Return a list of obligations by step, from time 0. Mid-period timing halves the steps."""
    stride = 2 if plan.get("timing") == "middle" else 1
    placed = np.zeros(stride * len(amounts) + 1)
    placed[1::stride] = amounts
    return placed


def members(market, name):
    """Return the assets of a group, or the one asset."""
    groups = market.get("groups", {})
    if name not in groups:
        return {name}
    return set().union(*(members(market, each) for each in groups[name]))


def total_for(market, table, asset):
    """Return the sum of those entries of a table, by asset or group, that cover an asset."""
    return sum(entry for name, entry in table.items() if asset in members(market, name))


def fees_of(market, assets):
    """Return each asset's yearly fee."""
    fee = market.get("fee", 0.0)
    if not isinstance(fee, dict):
        return np.full(len(assets), fee)
    return np.array([total_for(market, fee, asset) for asset in assets])


class Reference:
    """The figures of one model, as functions of weights of shape (years, assets)."""

    hedges = ()

    def __init__(self, model):
        self.model, self.goal, self.method = model, model["goal"], model.get("method", {})
        self.owing = "obligations" in model
        self.side = 1 if self.owing else -1
        self._read_plan()
        self._read_market(model["market"])
        self.hurdles = [
            (year, hurdle.get("level", 0.0), hurdle["confidence"])
            for hurdle in model.get("hurdle", [])
            for year in range(hurdle["years"][0], hurdle["years"][1] + 1)
        ]
        reserves = ("quantile", "tail_mean", "distortion", "mean_deviation")
        self.sets_reserve = (
            self.owing and self.goal["objective"] in reserves and "top_up" not in model
        )
        self.sense = {"probability": -1, "deviation": 1}.get(self.goal["objective"], self.side)

    def _read_plan(self):
        plan = self.model.get("obligations") or self.model.get("savings") or self.model["policies"]
        self.capital, self.per_year, self.lives = plan.get("capital"), plan.get("per_year", 1), []
        self.per_year *= 2 if plan.get("timing") == "middle" else 1
        if "policies" in self.model:
            self.lives = lives_of(plan)
            self.amounts = expected_flows(self.lives)
            self.amounts[0] = self.capital
        elif self.owing:
            self.amounts = by_step(plan.get("amounts", ()), plan)
        else:
            self.amounts = np.array([*plan["amounts"], 0.0])
        self.spread = np.zeros((len(self.amounts), len(self.amounts)))
        for count, chances, flows in self.lives:
            mean, size = chances @ flows, len(chances)
            self.spread[:size, :size] += (
                count * (flows - mean).T @ (chances[:, None] * (flows - mean))
            )
        self.steps = len(self.amounts) - 1
        self.years = self.steps // self.per_year

    def _read_market(self, market):
        self.rate = market.get("short_rate")
        volatility = np.array(market["volatility"])
        drift = (
            np.array(market["excess_return"]) + volatility**2 / 2 if self.rate else market["drift"]
        )
        size = len(volatility)
        joint = np.eye(size + 1)
        joint[:size, :size] = market.get("correlation", 1)
        joint[size, :size] = joint[:size, size] = self.rate["correlation"] if self.rate else 0
        values, vectors = np.linalg.eigh(joint)
        root = vectors * np.sqrt(np.maximum(values, 0))
        self.rate_loading = root[size]
        self.drift = np.tile(drift, (self.years, 1))
        self.loading = np.tile(volatility[:, None] * root[:size], (self.years, 1, 1))
        for shock in market.get("shock", []):
            years = slice(shock["years"][0] - 1, shock["years"][1])
            self.drift[years] += shock["drift_shift"]
            self.loading[years] *= shock["volatility_factor"]
        self.assets = list(market["assets"])
        if self.rate or "risk_free" in market:
            self.assets.insert(0, "cash")
            self.drift = np.insert(self.drift, 0, market.get("risk_free", 0.0), axis=1)
            self.loading = np.insert(self.loading, 0, 0.0, axis=1)
        self.drift = self.drift - fees_of(market, self.assets)
        self.year = np.arange(self.steps) // self.per_year
        self.cash, self.response = np.zeros(self.years), np.zeros((self.years, self.years))
        if self.rate:
            self.cash[0] = self.rate["start"]
            for year in range(1, self.years):
                gap = self.cash[year - 1] - self.rate["mean"]
                self.cash[year] = self.rate["mean"] + self.rate["persistence"] * gap
                self.response[year] = self.rate["persistence"] * self.response[year - 1]
                self.response[year, year - 1] = self.rate["volatility"]
        self.response = self.response[self.year][:, self.year] / self.per_year
        self.of_cash = self.response @ self.response.T / self.per_year

    def returns(self, weights):
        """Return the mean and covariance of the steps' log returns."""
        own = np.einsum("ya,yak->yk", weights, self.loading)[self.year]
        variance = np.sum(own**2, axis=1) / self.per_year
        drift = (np.sum(weights * self.drift, axis=1) + self.cash)[self.year] / self.per_year
        cross = self.response * (own @ self.rate_loading) / self.per_year
        return drift - variance / 2, np.diag(variance) + self.of_cash + cross + cross.T

    def exponents(self, returns, first, last, owing):
        """Return the mean and covariance of the log growth of the amounts at steps first..last."""
        mean, covariance = returns[0][first:last], returns[1][first:last, first:last]

        def total(values):
            if owing:
                return np.insert(-np.cumsum(values, axis=0), 0, 0, axis=0)
            return np.cumsum(np.insert(values[::-1], 0, 0, axis=0), axis=0)[::-1]

        return total(mean), total(total(covariance).T)

    def bound(self, amounts, mean, covariance):
        """Return the amounts, intercepts and slopes of the bound."""
        variance = np.maximum(np.diag(covariance), 0)
        if self.method.get("bound") == "upper":
            return amounts, mean, np.sign(amounts) * np.sqrt(variance)
        taylor = self.method.get("conditioning") == "taylor"
        shares = amounts * np.exp(mean + (0 if taylor else variance / 2))
        slope = covariance @ shares / (np.sqrt(abs(shares @ covariance @ shares)) or 1)
        return amounts, mean + (variance - slope**2) / 2, slope

    @staticmethod
    def at(bound, z):
        return np.exp(bound[1] + np.multiply.outer(z, bound[2])) @ bound[0]

    def moments(self, returns):
        mean, covariance = self.exponents(returns, 0, self.steps, self.owing)
        growth = np.exp(mean + np.diag(covariance) / 2)
        kernel = np.outer(self.amounts, self.amounts) * np.expm1(covariance) + self.spread * np.exp(
            covariance
        )
        return growth @ self.amounts, np.sqrt(max(growth @ kernel @ growth, 0))

    def hurdle_quantiles(self, returns):
        quantiles = []
        for year, level, confidence in self.hurdles:
            end = year * self.per_year
            amounts = self.amounts[: end + 1].copy()
            amounts[end] += level if self.owing else 0
            bound = self.bound(amounts, *self.exponents(returns, 0, end, self.owing))
            quantiles.append(self.at(bound, self.side * ndtri(confidence)))
        return np.array(quantiles)

    def rooms(self, weights):
        """Return by how much each hurdle that is a constraint holds, and the goal's own."""
        returns, rooms = self.returns(weights), []
        if self.hurdles and not self.sets_reserve:
            bars = self.capital if self.owing else np.array([level for _, level, _ in self.hurdles])
            rooms += list(self.side * (bars - self.hurdle_quantiles(returns)))
        if "max_deviation" in self.goal:
            rooms.append(self.goal["max_deviation"] - self.moments(returns)[1])
        if self.goal["objective"] == "deviation" and "target" in self.goal:
            rooms.append(self.side * (self.goal["target"] - self.moments(returns)[0]))
        return np.array(rooms)

    def value(self, weights):
        returns = self.returns(weights)
        figure = self.two_stage_top_up(returns) if "top_up" in self.model else self._figure(returns)
        return max([figure, *self.hurdle_quantiles(returns)]) if self.sets_reserve else figure

    def _figure(self, returns):
        goal, side = self.goal, self.side
        if goal["objective"] in ("mean", "deviation", "mean_deviation"):
            mean, deviation = self.moments(returns)
            return (
                deviation
                if goal["objective"] == "deviation"
                else mean + side * goal.get("k", 0) * deviation
            )
        exponents = self.exponents(returns, 0, self.steps, self.owing)
        return self.figure_of(self.bound(self.amounts, *exponents))

    def figure_of(self, bound):
        """Return a bound's figure under any goal but those of the moments."""
        goal, side = self.goal, self.side
        score = ndtri(goal.get("confidence", 0.5))
        if goal["objective"] == "quantile":
            return self.at(bound, side * score)
        if goal["objective"] == "tail_mean":
            means = bound[0] * np.exp(bound[1] + bound[2] ** 2 / 2)
            return means @ ndtr(side * bound[2] - score) / ndtr(-score)
        if goal["objective"] == "probability":
            return self.chance(bound, self.capital if self.owing else goal["target"])
        z = np.linspace(-30, 30, 601)
        if goal["objective"] == "utility":
            logs, power = np.log(self.at(bound, z)), 1 - goal["risk_aversion"]
            mass = -(z**2) / 2 - logsumexp(-(z**2) / 2)
            return np.exp(logsumexp(power * logs + mass) / power if power else np.exp(mass) @ logs)
        # By parts: the distorted mean is the integral of f' against the distorted tail.
        tail = FAMILIES[goal["family"]](ndtr(-z), goal["parameter"])
        slopes = self.at((bound[0] * bound[2], *bound[1:]), side * z)
        smooth = ndtr(-z)
        mean = bound[0] @ np.exp(bound[1] + bound[2] ** 2 / 2)
        return mean + side * np.sum(slopes * (tail - smooth)) * (z[1] - z[0])

    def chance(self, bound, target):
        def gap(z):
            return self.side * (self.at(bound, z) - target)

        z = GRID[::20]
        met = gap(z) <= 0
        roots = [
            brentq(gap, z[i], z[i + 1], xtol=1e-14) for i in np.flatnonzero(met[1:] != met[:-1])
        ]
        return np.diff(ndtr([-np.inf, *roots, np.inf]))[0 if met[0] else 1 :: 2].sum()

    def stages(self):
        split = self.model["top_up"]["year"] * self.per_year
        return (
            split,
            np.append(self.capital, -self.amounts[1 : split + 1]),
            np.append(0, self.amounts[split + 1 :]),
        )

    def two_stage_top_up(self, returns):
        """Integrate over one stage, and invert the other's bound."""
        split, first, second = self.stages()
        assets = -self.at(self.bound(first, *self.exponents(returns, 0, split, False)), -GRID)
        owed = self.at(self.bound(second, *self.exponents(returns, split, self.steps, True)), GRID)
        # The assets' bound may turn back, so it is inverted only where the other is nearly flat.
        steady = np.all(np.diff(assets[600:2200]) >= 0)
        flat = owed[1500] - owed[1300] <= (0.02 if steady else 1e-4) * abs(
            assets[1500] - assets[1300]
        )
        calm, wild = (owed, assets) if flat else (assets, owed)
        amount = self.model["top_up"].get("amount", 0)
        if wild[1500] - wild[1300] <= 1e-13 * abs(wild[1400]):
            sure = calm[1400] + wild[1400]
            return sure if "confidence" in self.goal else float(sure <= amount)
        rising = wild < np.append(np.minimum.accumulate(wild[:0:-1])[::-1], np.inf)
        inverse = CubicSpline(wild[rising], GRID[rising])
        mass = np.exp(-(GRID**2) / 2) / np.exp(-(GRID**2) / 2).sum()

        def chance(added):
            return mass @ ndtr(inverse(np.clip(added - calm, inverse.x[0], inverse.x[-1])))

        if "confidence" not in self.goal:
            return chance(amount)
        ends = (calm + wild)[700:2100]
        return brentq(
            lambda added: chance(added) - self.goal["confidence"],
            ends.min(),
            ends.max(),
            xtol=1e-300,
            rtol=1e-13,
        )

    def simulate(self, weights, paths, random):
        """Return each step's log returns and amounts, (paths, steps), by plain sampling."""
        length = 1 / self.per_year
        logs, rate = np.zeros((paths, self.steps)), np.full(paths, self.cash[0])
        for year in range(self.years):
            own, shock = weights[year] @ self.loading[year], 0.0
            for step in range(year * self.per_year, (year + 1) * self.per_year):
                normals = random.standard_normal((paths, len(own))) * np.sqrt(length)
                logs[:, step] = (
                    rate + weights[year] @ self.drift[year] - own @ own / 2
                ) * length + normals @ own
                shock = shock + normals @ self.rate_loading
            if self.rate:
                mean = self.rate["mean"]
                rate = (
                    mean
                    + self.rate["persistence"] * (rate - mean)
                    + self.rate["volatility"] * shock
                )
        amounts = np.tile(self.amounts, (paths, 1))
        for count, chances, flows in self.lives:
            amounts[:, : len(chances)] += (
                random.multinomial(count, chances, paths) - count * chances
            ) @ flows
        return logs, amounts

    def assets_by_step(self, logs, amounts, opening):
        """Return the fund's assets at each step, from an opening capital for obligations."""
        assets = -self.side * amounts
        assets[:, 0] += opening
        for step in range(self.steps):
            assets[:, step + 1] += assets[:, step] * np.exp(logs[:, step])
        return assets
