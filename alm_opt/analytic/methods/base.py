"""The interface of an analytic method. Its `name` is what `method.bound` calls it."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from alm_opt.analytic.terms import Terms
from alm_opt.checks.claims import QuantileTest
from alm_opt.maths import Floats, Values
from alm_opt.maths.draws import Book
from alm_opt.maths.factor import OneFactor
from alm_opt.maths.roots import ROOT_TOLERANCE, bracketed_root, expand_bracket
from alm_opt.maths.sums import LognormalSum
from alm_opt.model.goals.distribution import Distribution

Summing = Callable[[Terms], LognormalSum]


class Quantiles(Protocol):
    """The laws of several sums, along the last axis."""

    def quantile(self, score: Values) -> Values:
        """Return each sum's quantile at its own score."""

    def score_of(self, target: Values) -> Floats:
        """Return the score at which each sum meets its own target."""

    def row(self, index: int) -> "AnalyticDistribution":
        """Return the law of one of the sums."""

    def linearised(self, summing: Summing, terms: Terms) -> "Quantiles":
        """See `AnalyticDistribution.linearised`."""


#: What a figure is needed for: to rank candidates, to step towards an optimum, or to report.
Precision = Enum("Precision", ["RANK", "SEARCH", "FULL"])


@dataclass(frozen=True)
class Options:
    """The keys of the method that shape its formulas, and what only the exact one needs."""

    conditioning: str
    top_up: str
    book: Book | None = field(compare=False)
    precision: Precision = field(default=Precision.FULL, compare=False)
    #: The model's smoothing, where amounts depend on its variables.
    smoothing: Values = field(default=None, compare=False)

    @property
    def root_tolerance(self) -> float:
        """How near to its root a figure must be. One that only ranks mixes needs less."""
        return 1e-5 if self.precision is Precision.RANK else ROOT_TOLERANCE


class AnalyticDistribution(Distribution):
    """The law of a sum of lognormals, as one method computes it."""

    name: ClassVar[str]
    #: Whether its quantiles rest on the theorems of Dhaene et al. (2012).
    needs_theorems: ClassVar[bool] = False
    #: Whether one figure takes milliseconds, so that fewer should be computed.
    is_slow: ClassVar[bool] = False
    #: The least slack, in the problem's unit, within which a hurdle counts as just cleared.
    hurdle_tolerance: ClassVar[float] = 0.0
    #: What a user of the Pyomo model must know, if its formulas are not this method's.
    model_caveat: ClassVar[str] = ""

    _rows: tuple[Summing, Terms]

    def __init__(self, total: LognormalSum, options: Options) -> None:
        self.total, self.options = total, options
        self.loss_sign = total.loss_sign

    @classmethod
    def several(cls, summing: Summing, terms: Terms, options: Options) -> Quantiles:
        """Return the laws of the sums in the rows of `terms`."""
        laws = cls(summing(terms), options)
        laws._rows = summing, terms
        return laws

    def row(self, index: int) -> "AnalyticDistribution":
        """Return the law of one of several sums."""
        summing, terms = self._rows
        return type(self)(summing(terms.row(index)), self.options)

    @classmethod
    def in_model(cls) -> type["AnalyticDistribution"]:
        """Return the method whose formulas stand for this one in the Pyomo model."""
        return cls

    @staticmethod
    def batches(weights: Floats, count: int) -> Sequence[Floats]:
        """Return many sets of weights as this method takes them: in `count` batches."""
        return np.array_split(weights, count)

    @staticmethod
    def joined(by_batch: Sequence[Floats]) -> Floats:
        """Return the figures of those batches as one array, with a row for each set."""
        return np.concatenate(by_batch)

    @staticmethod
    def root(rising: Callable[[Floats], Floats], guess: Floats) -> Floats:
        """Return where some rising functions of this method's figures are zero, near a guess."""
        return bracketed_root(rising, *expand_bracket(rising, guess, 0.01 * (1 + abs(guess))))

    def linearised(self, summing: Summing, terms: Terms) -> "AnalyticDistribution":
        """Return the law of a sum of expressions, with figures that have this one's gradients."""
        return type(self)(summing(terms), self.options)

    def accuracy(self, figure: Callable[[Distribution], Values]) -> tuple[float | None, float]:
        """Return a figure's standard error, if it has one, and its share of it if too large."""
        return None, 0.0

    @cached_property
    def mean(self) -> Values:
        return self.total.mean()

    @cached_property
    def deviation(self) -> Values:
        return self.total.deviation()

    @cached_property
    def lower(self) -> OneFactor:
        """The sum's lower bound, which the theorems and the direct tests look at."""
        return self.total.lower_bound(self.options.conditioning)

    @property
    def factor(self) -> OneFactor:
        """The function of one normal that stands for the sum in the Pyomo model."""
        return self.lower

    @abstractmethod
    def score_of(self, target: Values) -> Floats:
        """Return the score whose quantile is a target. Floats only."""

    @abstractmethod
    def residual(self, score: Values, target: Values) -> Values:
        """Return a smooth measure of how far the quantile at a score is worse than a target."""

    def tested(self, score: float, threshold: float | None = None) -> QuantileTest:
        """Test the claim that a threshold, by default the quantile, is met at a score."""
        threshold = float(self.quantile(score)) if threshold is None else threshold
        if self.total.is_riskless():
            return QuantileTest(score, threshold, exact=True)
        return self._tested(score, threshold)

    @abstractmethod
    def _tested(self, score: float, threshold: float) -> QuantileTest:
        """Test the claim on a sum that is not sure."""

    @abstractmethod
    def failure(self, threshold: float) -> float:
        """Return the best estimate, short of simulation, of the chance of a worse outcome."""
