"""The simulated distribution: estimates from replicates of weighted paths."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr, stdtrit

from alm_opt.maths import Floats
from alm_opt.model.goals.distribution import Distribution, Weighting


class Estimate(NamedTuple):
    """A simulated figure and its 99% interval."""

    value: float
    low: float
    high: float

    def clipped(self, clip: Callable[[float], float]) -> "Estimate":
        """Return the estimate within the range that its figure can take."""
        return Estimate(*map(clip, self))


class Replicate(Distribution):
    """The losses (higher is worse) on one set of paths, with their likelihood weights.

    A chance of failure that is `likely` is counted through its complement.
    """

    def __init__(self, losses: Floats, weights: Floats, loss_sign: int, likely: bool) -> None:
        order = np.argsort(losses)
        self.losses, self.weights = losses[order], weights[order] / len(losses)
        self.loss_sign, self._likely = loss_sign, likely

    def quantile(self, score: float) -> float:
        # Counted from the near end.
        order = slice(None, None, 1 if score < 0 else -1)
        reached = np.cumsum(self.weights[order]) - self.weights[order] / 2
        return self.loss_sign * float(np.interp(ndtr(-abs(score)), reached, self.losses[order]))

    def failure(self, target: float) -> float:
        """Return the chance of an outcome worse than a target."""
        worse = ~(self.losses <= self.loss_sign * target)
        return float(1 - self.weights[~worse].sum() if self._likely else self.weights[worse].sum())

    def chance(self, target: float) -> float:
        return 1 - self.failure(target)

    def tail_mean(self, score: float) -> float:
        quantile = self.quantile(score)
        excess = self.weights @ np.maximum(self.losses - self.loss_sign * quantile, 0)
        return quantile + self.loss_sign * float(excess / ndtr(-score))

    @property
    def mean(self) -> float:
        return self.loss_sign * float(np.average(self.losses, weights=self.weights))

    @property
    def deviation(self) -> float:
        squares = (self.losses - self.loss_sign * self.mean) ** 2
        return float(np.sqrt(np.average(squares, weights=self.weights)))

    def distorted(self, weighting: Weighting) -> float:
        tail = np.cumsum(np.append(0.0, self.weights[::-1]))
        return self.loss_sign * float(
            np.diff(weighting.function(tail / tail[-1])) @ self.losses[::-1]
        )

    def certainty_equivalent(self, power: float | None) -> float:
        logs, weights = np.log(-self.losses), self.weights / self.weights.sum()
        return float(
            np.exp(weights @ logs if power is None else logsumexp(power * logs, b=weights) / power)
        )


def interval(values: Floats) -> Estimate:
    """Return the mean of independent estimates, with Student's 99% interval."""
    mean = float(np.mean(values))
    half = float(stdtrit(len(values) - 1, 0.995) * np.std(values, ddof=1) / np.sqrt(len(values)))
    return Estimate(mean, mean - half, mean + half)


def estimate(replicates: list[Replicate], figure: Callable[[Replicate], float]) -> Estimate:
    """Return a figure from all the replicates."""
    return interval(np.array([figure(replicate) for replicate in replicates]))


def percentiles(paths: Floats, levels: Sequence[float]) -> Floats:
    """Return percentiles along the last axis, (levels, ...), of figures that may be infinite."""
    with np.errstate(invalid="ignore"):
        interpolated = np.quantile(paths, levels, axis=-1)
    if np.isfinite(interpolated).all():
        return interpolated
    nearest = np.quantile(paths, levels, axis=-1, method="nearest")
    return np.where(np.isfinite(interpolated), interpolated, nearest)
