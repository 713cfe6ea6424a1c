"""What a goal may ask of an outcome, whether that is a bound, exact or simulated."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from alm_opt.maths import Values
from alm_opt.maths.numeric import Numeric
from alm_opt.maths.quadrature import Distortion


@dataclass(frozen=True)
class Weighting(Numeric):
    """A distortion g, with the nodes and weights that integrate against it."""

    nodes: Values
    weights: Values
    function: Distortion = field(compare=False)


class Distribution(ABC):
    """The law of an outcome. A score is a standard normal quantile, positive towards losses.

    Attributes
    ----------
    loss_sign : int
        +1 if a high outcome is bad, and -1 if a low one is.
    """

    loss_sign: int

    @property
    @abstractmethod
    def mean(self) -> Values:
        """The mean."""

    @property
    @abstractmethod
    def deviation(self) -> Values:
        """The standard deviation."""

    @abstractmethod
    def quantile(self, score: Values) -> Values:
        """Return the outcome that is met with the chance Phi(score)."""

    @abstractmethod
    def tail_mean(self, score: Values) -> Values:
        """Return the mean of the outcomes that are worse than that quantile."""

    @abstractmethod
    def chance(self, target: float) -> Values:
        """Return the chance of an outcome no worse than a target."""

    @abstractmethod
    def distorted(self, weighting: Weighting) -> Values:
        """Return the mean with the chances of bad outcomes distorted."""

    @abstractmethod
    def certainty_equivalent(self, power: Values) -> Values:
        """Return E[S^power]^(1 / power), or its limit exp(E[ln S]) for a power of None."""
