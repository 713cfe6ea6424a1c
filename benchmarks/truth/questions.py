"""What a model asks of its sums: figures to minimise the largest of, and figures to keep down."""

from typing import NamedTuple

import numpy as np

from benchmarks.reference import FAMILIES
from benchmarks.truth import figures
from benchmarks.truth.economy import Economy
from benchmarks.truth.figures import Distorted, Quantile, Reading, Utility
from benchmarks.truth.years import Years


def law_of(model):
    """Return the sums of a model in any market."""
    return (Economy if "rates" in model["market"] else Years)(model)


class Moments(NamedTuple):
    """A multiple of the mean plus one of the standard deviation."""

    mean: float
    deviation: float

    def figure(self, total):
        return float(np.dot(self, total.moments()))

    def read(self, total):
        value, gross = self.figure(total), abs(total.amounts) @ np.exp(total.mean)
        size = max(abs(value), (figures.NEAR_ZERO if self.mean else 0.01) * gross)
        return Reading(value, 0.0, size, lambda: self.figure)


class Question(NamedTuple):
    """A figure of the sum at some `place`. With a `bar`, it must not be above that."""

    place: int
    reader: object
    bar: float | None = None

    def fine(self, sums, error):
        if isinstance(self.reader, Moments):
            return self.reader.read(sums[self.place])
        return figures.fine(sums[self.place], self.reader, error)

    def rough(self, count):
        exact = isinstance(self.reader, Moments)
        return self.reader.read if exact else figures.Rough(self.reader, count)


def _reader(goal):
    match goal["objective"]:
        case "quantile":
            return Quantile(goal["confidence"])
        case "tail_mean":
            return Distorted(lambda u: np.minimum(u / (1 - goal["confidence"]), 1))
        case "distortion":
            family, parameter = FAMILIES[goal["family"]], goal["parameter"]
            wide = parameter if goal["family"] == "proportional_hazard" else 1.3
            return Distorted(lambda u: family(u, parameter), wide)
        case "utility":
            return Utility(goal["risk_aversion"])
        case "deviation":
            return Moments(0, 1)
    return Moments(1, goal.get("k", 0))


class Truth:
    """A model's sums and questions. The goal's comes first.

    The likeliest way to a target is the way to the best quantile at that chance. So a `probability`
    goal is asked as a quantile, at the `chance` that was claimed.
    """

    def __init__(self, model):
        self.law = law = law_of(model)
        self.goal = goal = model["goal"]
        self.sign = 1 if goal["objective"] == "deviation" else law.side
        if "top_up" in model:
            self.target = model["top_up"].get("amount", 0.0)
        else:
            self.target = law.capital if law.owing else -goal.get("target", 0.0)

    def sums(self, weights):
        """Return what the questions are asked of: the sums, and for the risks the weights."""
        return [*self.law.sums(weights), weights]

    def questions(self, chance=0.5):
        law, goal = self.law, self.goal
        asked = [
            Question(0, Quantile(chance) if goal["objective"] == "probability" else _reader(goal))
        ]
        for place, (_, level, confidence) in enumerate(law.hurdles, 1):
            bar = law.capital if law.owing else -level
            raises = law.sets_reserve or "contribution" in law.model
            asked.append(Question(place, Quantile(confidence), None if raises else bar))
        if "max_deviation" in goal:
            asked.append(Question(0, Moments(0, 1), goal["max_deviation"]))
        if goal["objective"] == "deviation" and "target" in goal:
            asked.append(Question(0, Moments(1, 0), law.side * goal["target"]))
        return asked
