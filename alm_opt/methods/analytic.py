"""The interface of a method. A subclass with a `name` is one that models can ask for."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

from alm_opt.formulas import Floats, Values
from alm_opt.formulas.factor import OneFactor
from alm_opt.formulas.sums import LognormalSum
from alm_opt.formulas.top_up import Shortfall
from alm_opt.methods.distribution import Distribution
from alm_opt.methods.levels import Level
from alm_opt.plans.terms import Terms

METHODS: dict[str, type["Analytic"]] = {}
Summing = Callable[[Terms], LognormalSum]


class Quantiles(Protocol):
    """The laws of several sums, along the last axis."""

    def quantile(self, score: Values) -> Values:
        """Return each sum's quantile at its own score."""

    def score_of(self, target: Values) -> Floats:
        """Return the score at which each sum meets its own target."""


@dataclass(frozen=True)
class Options:
    """The keys of the method that shape its formulas."""

    conditioning: str
    top_up: str


class Analytic(Distribution):
    """The law of a sum of lognormals, as one method computes it."""

    name: ClassVar[str]
    #: The method in words, which may name the `{conditioning}`.
    words: ClassVar[str]
    #: Whether its quantiles rest on the theorems of Dhaene et al. (2012).
    needs_theorems: ClassVar[bool] = False
    #: How it joins the two stages of a top-up, by the value of `method.top_up`.
    shortfalls: ClassVar[dict[str, type[Shortfall]]] = {}

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            METHODS[cls.name] = cls

    def __init__(self, total: LognormalSum, options: Options) -> None:
        self.total, self.options = total, options
        self.side = total.side

    @classmethod
    def several(cls, summing: Summing, terms: Terms, options: Options) -> Quantiles:
        """Return the laws of the sums in the rows of `terms`."""
        return cls(summing(terms), options)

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
    def miss(self, score: Values, target: Values) -> Values:
        """Return a smooth measure of how far the quantile at a score is worse than a target."""

    def tested(self, score: float, threshold: float | None = None) -> Level:
        """Test the claim that a threshold, by default the quantile, is met at a score."""
        threshold = float(self.quantile(score)) if threshold is None else threshold
        if self.total.is_riskless():
            return Level(score, threshold, exact=True)
        return self._tested(score, threshold)

    @abstractmethod
    def _tested(self, score: float, threshold: float) -> Level:
        """Test the claim on a sum that is not sure."""

    @abstractmethod
    def failure(self, threshold: float) -> float:
        """Return the best estimate, short of simulation, of the chance of a worse outcome."""
