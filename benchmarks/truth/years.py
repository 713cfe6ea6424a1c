"""The sums of a model whose market has independent years or a short rate."""

import numpy as np

from benchmarks.truth.figures import Sum
from benchmarks.truth.plans import Plan


class Years(Plan):
    """The portfolio's returns alone discount a payment, or make it grow."""

    def sums(self, weights):
        returns = self.returns(weights)
        return [self._sum(returns, horizon) for horizon in self.horizons]

    def _sum(self, returns, horizon):
        mean, covariance = self.exponents(returns, 0, horizon.end, self.owing)
        due, more = horizon.due, {}
        if self.owing:
            return horizon.present_value(mean[due], covariance[np.ix_(due, due)])
        if self.lives:
            more["spread"] = self.spread[np.ix_(due, due)]
            more["deaths"] = lambda count, seed: -self.draw(count, seed)[:, due]
        return Sum(-horizon.amounts, mean, covariance, **more)

    def stages(self):
        """Return the top-up's step, and the net amounts before it and after it."""
        split, net = self.model["top_up"]["year"] * self.per_year, self.horizons[0].amounts
        return split, -net[: split + 1], np.append(0, net[split + 1 :])
