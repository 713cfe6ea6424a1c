"""The kinds of risk, ready to be measured for any mix that a given capital is held in."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import ClassVar

import numpy as np

from alm_opt.base.errors import in_a_sentence, share
from alm_opt.maths import Floats, Values


class Losses(ABC):
    """The risks' losses, in money, for `weights`: (..., assets and then any hedges).

    A method supplies the values at risk. The Pyomo model also replaces what is not smooth.
    """

    def __init__(self, weights: Values) -> None:
        self.weights = weights
        self._known: dict[str, Values] = {}

    @abstractmethod
    def value_at_risk(self, risk: "ValueAtRisk") -> Values:
        """Return a value at risk."""

    def of(self, risk: "RiskMeasure") -> Values:
        """Return the loss of any risk."""
        if risk.name not in self._known:
            self._known[risk.name] = risk.loss(self)
        return self._known[risk.name]

    def greater(self, one: Values, other: Values) -> Values:
        """Return the greater of two losses."""
        return np.maximum(one, other)

    def floored(self, risk: "RiskMeasure", monotone: bool) -> Values:
        """Return a loss, or zero for a gain. The total is `monotone` if more cannot lower it."""
        return self.greater(self.of(risk), 0.0)

    def root(self, square: Values) -> Values:
        """Return the square root of a correlated sum."""
        return np.sqrt(np.maximum(square, 0.0))


@dataclass(frozen=True)
class RiskMeasure(ABC):
    """One of the user's risks."""

    #: Whether it is about the swaps, which are held in the years of a fixed phase too.
    tests_swaps: ClassVar[bool] = False

    name: str

    @abstractmethod
    def loss(self, losses: Losses) -> Values:
        """Return its loss. Call `Losses.of`, which computes that once."""

    @property
    @abstractmethod
    def words(self) -> str:
        """What it measures, as a table gives it."""

    @property
    def cases(self) -> tuple["RiskMeasure", ...]:
        """The risks whose greatest loss is its own, none of which is the worst of others."""
        return (self,)

    @property
    def row(self) -> Floats | None:
        """The loss for each unit of each weight, if it is linear in them."""
        return None

    def parts(self, only_monotone: bool = False) -> Iterator["RiskMeasure"]:
        """Yield the risks that it combines, at any depth; or only those that never lower it."""
        return iter(())

    def ratio(self, weights: Floats) -> float | None:
        """Return the funding ratio after it, if it leaves one."""
        return None


@dataclass(frozen=True)
class StressTest(RiskMeasure):
    """The loss an instant after a stress.

    Attributes
    ----------
    moves : str
        The stress in words.
    losses, assets : tuple
        For each unit of each weight: the loss, and the assets after it. What does not depend on
        the mix is counted with each asset, as their weights add up to one.
    liabilities : float or None
        After it.
    """

    moves: str
    losses: tuple[float, ...]
    assets: tuple[float, ...]
    liabilities: float | None

    @property
    def words(self) -> str:
        return self.moves

    @property
    def row(self) -> Floats:
        return np.array(self.losses)

    def loss(self, losses: Losses) -> Values:
        return losses.weights @ self.row

    def assets_after(self, weights: Floats) -> float:
        """Return what a mix is then worth, with its swaps."""
        return float(weights @ self.assets)

    def ratio(self, weights: Floats) -> float | None:
        owed = self.liabilities or 0.0
        return self.assets_after(weights) / owed if owed > 0 else None


@dataclass(frozen=True)
class CollateralTest(StressTest):
    """The swaps' loss in a stress, less what can then be posted."""

    tests_swaps: ClassVar[bool] = True

    @property
    def words(self) -> str:
        return f"Collateral calls less what can be posted. {self.moves}"


@dataclass(frozen=True)
class ValueAtRisk(RiskMeasure):
    """The surplus today less that at the end of year 1, at a `confidence` and on a `basis`."""

    confidence: float
    basis: str | None

    @property
    def words(self) -> str:
        on_basis = "" if self.basis is None else f", on {self.basis}"
        return f"One-year value at risk at {share(self.confidence)}{on_basis}"

    def loss(self, losses: Losses) -> Values:
        return losses.value_at_risk(self)


@dataclass(frozen=True)
class Combination(RiskMeasure):
    """The square root of the correlated sum of some losses, each floored at zero."""

    combined: tuple[RiskMeasure, ...]
    correlation: tuple[tuple[float, ...], ...]

    @property
    def words(self) -> str:
        return f"Combines {in_a_sentence([each.name for each in self.combined])}"

    def _with_effects(self) -> Iterator[tuple[RiskMeasure, bool]]:
        """Yield each risk, and whether more of it can never lower the total."""
        for risk, links in zip(self.combined, self.correlation, strict=True):
            yield risk, min(links) >= 0

    def parts(self, only_monotone: bool = False) -> Iterator[RiskMeasure]:
        for risk, monotone in self._with_effects():
            if monotone or not only_monotone:
                yield risk
                yield from risk.parts(only_monotone)

    def loss(self, losses: Losses) -> Values:
        floored = [losses.floored(*each)[..., None] for each in self._with_effects()]
        stacked = np.concatenate(floored, axis=-1)
        return losses.root(np.sum((stacked @ np.array(self.correlation)) * stacked, axis=-1))


@dataclass(frozen=True)
class Worst(RiskMeasure):
    """The greatest of some losses."""

    compared: tuple[RiskMeasure, ...]

    @property
    def words(self) -> str:
        return f"The worst of {in_a_sentence([each.name for each in self.compared])}"

    @property
    def cases(self) -> tuple[RiskMeasure, ...]:
        return (*dict.fromkeys(case for risk in self.compared for case in risk.cases),)

    def parts(self, only_monotone: bool = False) -> Iterator[RiskMeasure]:
        return (part for case in self.cases for part in case.parts(only_monotone))

    def loss(self, losses: Losses) -> Values:
        return reduce(losses.greater, map(losses.of, self.cases))
