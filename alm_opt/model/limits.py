"""The limits in numbers, as they apply to the weights of the assets and the hedges."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from alm_opt.maths import Floats, Mask
from alm_opt.model.risks.kinds import Losses, RiskMeasure

STEP, TURNOVER = "strategy.max_step", "strategy.max_turnover"
#: One percentage point.
POINT = 0.01
#: The side of a limit that forbids a move against its trend.
TREND = "trend"


@dataclass(frozen=True)
class AppliedLimit:
    """`bounds` (`min`, `max`) on `rows @ weights` in some `years` (from 0).

    Attributes
    ----------
    trend : {"falling", "rising"} or None
    scale : float
        The size of its sums. The model's rows are divided by it, and tolerances multiplied.
    """

    #: What a mix does with the amount that is bounded.
    verb: ClassVar[str] = "holds"

    name: str
    rows: Floats
    bounds: dict[str, float]
    years: slice
    trend: str | None = field(default=None, kw_only=True)
    scale: float = field(default=1.0, kw_only=True)

    def sums(self, weights: Floats) -> Floats:
        """Return what is bounded, (..., sums), as far as it follows from the weights alone."""
        return weights @ self.rows.T

    def measured(self, weights: Floats, losses: Callable[[Floats], Losses]) -> Floats:
        """Return what is bounded, (..., sums), given a way to find the losses of any weights."""
        return self.sums(weights)

    @property
    def is_linear(self) -> bool:
        """Whether the Pyomo model holds it as linear rows."""
        return True

    @property
    def sides(self) -> list[str]:
        """Its `min`, `max` and `trend`, as far as it has them."""
        return [*self.bounds, *([TREND] if self.trend else [])]

    @property
    def against_trend(self) -> Floats:
        """The rows that turn a change of the weights into the moves that the trend forbids."""
        return self.rows if self.trend == "falling" else -self.rows

    @property
    def uses(self) -> Mask:
        """Which weights it depends on."""
        return np.asarray(self.rows.any(axis=0))

    def binds_fixed_phases(self, any_free: bool) -> bool:
        """Say whether it binds the years of a fixed phase, if it depends on a chosen hedge."""
        return True

    @property
    def is_share(self) -> bool:
        """Whether it bounds a share of the assets, rather than a weighted sum."""
        return bool(np.isin(self.rows, (-1, 0, 1)).all())

    @property
    def step(self) -> float:
        """A small move of a bound: a point of a share, or else a round hundredth of its size."""
        if self.is_share:
            return POINT
        size = max(map(abs, self.bounds.values()), default=0.0) or self._size
        return float(10.0 ** (np.floor(np.log10(size)) - 2))

    @property
    def moves_by_a_point(self) -> bool:
        """Whether that move is one percentage point."""
        return self.step == POINT

    @property
    def _size(self) -> float:
        return float(abs(self.rows).max())

    @property
    def subject(self) -> str | None:
        """What it bounds in words, unless that is a sum of weights."""
        return None

    def key(self, side: str) -> str:
        """Return the key that sets one of the bounds."""
        return side


@dataclass(frozen=True)
class TurnoverLimit(AppliedLimit):
    """A cap on what is bought, starting from the `current` weights. As much is sold."""

    verb: ClassVar[str] = "trades"

    current: Floats

    def bought(self, weights: Floats) -> Floats:
        """Return what is bought of each asset."""
        return np.maximum(weights[..., : len(self.current)] - self.current, 0.0)

    def sums(self, weights: Floats) -> Floats:
        return np.asarray(self.bought(weights).sum(axis=-1, keepdims=True))

    @property
    def subject(self) -> str:
        return "trades from the current mix"

    def key(self, side: str) -> str:
        return "max_turnover"


@dataclass(frozen=True)
class RiskLimit(AppliedLimit):
    """A cap on a `risk`'s loss, in money. It has no `rows` unless all its cases are linear."""

    verb: ClassVar[str] = "loses"

    risk: RiskMeasure

    @classmethod
    def of(cls, risk: RiskMeasure, cap: float, scale: float, weights: int) -> "RiskLimit":
        """Return the limit on a risk, for this number of weights."""
        rows = [case.row for case in risk.cases]
        linear = np.zeros((0, weights)) if any(row is None for row in rows) else np.array(rows)
        return cls(f"risk.{risk.name}", linear, {"max": cap}, slice(None), risk, scale=scale)

    @property
    def is_linear(self) -> bool:
        return bool(len(self.rows))

    def measured(self, weights: Floats, losses: Callable[[Floats], Losses]) -> Floats:
        return np.asarray(losses(weights).of(self.risk)[..., None])

    @property
    def uses(self) -> Mask:
        return np.ones(self.rows.shape[1], dtype=bool)

    def binds_fixed_phases(self, any_free: bool) -> bool:
        return not any_free or all(case.tests_swaps for case in self.risk.cases)

    @property
    def is_share(self) -> bool:
        return False

    @property
    def moves_by_a_point(self) -> bool:
        return False

    @property
    def _size(self) -> float:
        return self.scale / 10

    @property
    def subject(self) -> str:
        return f'losses under "{self.risk.name}"'
