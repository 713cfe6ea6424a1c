"""Estimates from independent replicates of weighted paths, with their intervals."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, stdtrit

from alm_opt.formulas import Floats
from alm_opt.formulas.quadrature import Distortion


class Estimate(NamedTuple):
    """A simulated figure and its 99% interval."""

    value: float
    low: float
    high: float

    def times(self, factor: float) -> "Estimate":
        """Return the estimate of a multiple."""
        return Estimate(self.value * factor, *sorted((self.low * factor, self.high * factor)))

    def as_chance(self) -> "Estimate":
        """Return the estimate kept within 0 and 1."""
        return Estimate(*(min(max(end, 0.0), 1.0) for end in self))


class Replicate:
    """The losses (higher is worse) on one set of paths, with their likelihood weights."""

    def __init__(self, losses: Floats, weights: Floats) -> None:
        order = np.argsort(losses)
        self.losses, self.weights = losses[order], weights[order] / len(losses)

    def quantile(self, confidence: float) -> float:
        """Return the loss that is not exceeded with this confidence, counted from the near end."""
        if confidence < 0.5:
            return float(
                np.interp(confidence, np.cumsum(self.weights) - self.weights / 2, self.losses)
            )
        weights = self.weights[::-1]
        return float(np.interp(1 - confidence, np.cumsum(weights) - weights / 2, self.losses[::-1]))

    def beyond(self, threshold: float, likely: bool = False) -> float:
        """Return the chance of a loss above a threshold; if `likely`, through its complement."""
        above = ~(self.losses <= threshold)
        return float(1 - self.weights[~above].sum() if likely else self.weights[above].sum())

    def tail_mean(self, confidence: float) -> float:
        """Return the mean of the worst 1 - confidence."""
        quantile = self.quantile(confidence)
        return quantile + float(self.weights @ np.maximum(self.losses - quantile, 0)) / (
            1 - confidence
        )

    def mean(self) -> float:
        """Return the mean loss."""
        return float(np.average(self.losses, weights=self.weights))

    def deviation(self) -> float:
        """Return the standard deviation."""
        return float(np.sqrt(np.average((self.losses - self.mean()) ** 2, weights=self.weights)))

    def distorted(self, distortion: Distortion) -> float:
        """Return the distorted mean."""
        tail = np.cumsum(np.append(0.0, self.weights[::-1]))
        return float(np.diff(distortion(tail / tail[-1])) @ self.losses[::-1])

    def certainty_equivalent(self, power: float | None) -> float:
        """Return the sure wealth (minus the loss) that is worth as much; None means log utility."""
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
