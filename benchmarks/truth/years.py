"""The sums of a model whose market has independent years or a short rate."""

from functools import lru_cache

import numpy as np

from benchmarks.reference import Reference
from benchmarks.truth.figures import Sum


def deaths_of(lives, times):
    """Return a function that draws a book's cash flows less their means, (count, times)."""

    @lru_cache(maxsize=32)
    def draw(count, seed):
        random, flows = np.random.default_rng([11, seed]), np.zeros((count, times))
        for size, chances, outcomes in lives:
            deaths = random.multinomial(size, chances, count) - size * chances
            flows[:, : len(chances)] += deaths @ outcomes
        return flows

    return draw


class Years(Reference):
    """Gives the goal's sum and then each hurdle's, turned so that a higher one is worse."""

    def __init__(self, model):
        super().__init__(model)
        self.draw = deaths_of(self.lives, self.steps + 1)

    def sums(self, weights):
        returns = self.returns(weights)
        cuts = [(year * self.per_year, level) for year, level, _ in self.hurdles]
        return [self._sum(returns, self.steps, None), *(self._sum(returns, *cut) for cut in cuts)]

    def _sum(self, returns, end, level):
        amounts, more = self.side * self.amounts[: end + 1], {}
        amounts[end] += level if level and self.owing else 0
        if level is None and "top_up" in self.model:
            amounts[0] -= self.capital
            more["paid"] = np.eye(end + 1)[self.model["top_up"]["year"] * self.per_year]
        if self.lives:
            more["spread"] = self.spread[: end + 1, : end + 1]
            more["deaths"] = lambda count, seed: -self.draw(count, seed)[:, : end + 1]
        return Sum(amounts, *self.exponents(returns, 0, end, self.owing), **more)
