"""The unit, direction and format of a problem's figure."""

from dataclasses import dataclass
from typing import ClassVar

from alm_opt.base.formatting import amount, chance, significant_percent
from alm_opt.base.records import Interval

#: A figure within this share of the simulated one agrees with it, however narrow the interval.
AGREEMENT = 0.01


@dataclass(frozen=True)
class Metric:
    """A figure in money. A figure in another unit is a subclass.

    Attributes
    ----------
    name : str
        Such as "Reserve".
    sense : int
        +1 if it is minimised, and -1 if it is maximised.
    unit : str
        The user's label for money.
    """

    #: A change is shown multiplied by this, with at least these decimals.
    change_scale: ClassVar[float] = 1
    change_decimals: ClassVar[int] = 0
    #: The short name of a change's unit, where that is not the figure's own.
    change_unit: ClassVar[str] = ""

    name: str
    sense: int
    unit: str = ""

    @classmethod
    def of(cls, name: str, sense: int, money: str) -> "Metric":
        """Return the metric of a problem whose money has this label."""
        return cls(name, sense, money)

    def improves(self, difference: float) -> bool:
        """Say whether a change is for the better."""
        return difference * self.sense < 0

    def clipped(self, value: float) -> float:
        """Return an estimate within the range that the figure can take."""
        return value

    def format(self, value: float | None, like: float | None = None) -> str:
        """Return a value without its unit, with the decimals that `like` would get."""
        return amount(value, like)

    def with_unit(self, digits: object) -> str:
        """Return a formatted value as a sentence gives it."""
        return f"{digits} {self.unit}".strip()

    def change_with_unit(self, digits: object) -> str:
        """Return a formatted change as a sentence gives it."""
        return self.with_unit(digits)

    def format_difference(self, difference: float, like: float | None) -> str:
        """Return a difference between two values, with its sign."""
        return ("+" if difference > 0 else "") + self.format(difference, like)

    def format_effect(self, change: float, like: float | None) -> str:
        """Return the small change that moving a limit brings."""
        return self.format(change, like)

    def format_error(self, error: float) -> str:
        """Return a standard error with two significant digits, in the unit of a change."""
        error *= self.change_scale
        return amount(float(f"{error:.2g}"), error * 1000)

    @property
    def heading(self) -> str:
        """The heading of a column or axis of values."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def change_heading(self) -> str:
        """The heading of a column or axis of changes."""
        label = f"Change in the {self.name.lower()}"
        unit = self.change_with_unit("").strip()
        return f"{label} ({unit})" if unit else label

    def short_change_heading(self, label: str) -> str:
        """Return the heading of changes that stand beside the values."""
        return f"{label}, {self.change_unit}" if self.change_unit else label

    def disagreement(self, value: float, simulated: Interval, size: float) -> str | None:
        """Return what simulation gives, if a value is clearly off. `size` is that of the plan."""
        gap, rounding = value - simulated.value, 1e-9 * size
        if not abs(gap) > max(AGREEMENT * abs(simulated.value), rounding):
            return None
        share = significant_percent(abs(gap) / (abs(simulated.value) or rounding))
        return (
            f"gives {simulated.value:,.6g} (99% interval {simulated.low:,.6g} to "
            f"{simulated.high:,.6g}), so the formula's {value:,.6g} is {share} too "
            f"{'high' if gap > 0 else 'low'}"
        )


class ProbabilityMetric(Metric):
    """A probability, whose changes are in percentage points."""

    change_scale, change_decimals, change_unit = 100, 2, "points"

    @classmethod
    def of(cls, name: str, sense: int, money: str) -> Metric:
        return cls(name, sense)

    def clipped(self, value: float) -> float:
        return min(max(value, 0.0), 1.0)

    def format(self, value: float | None, like: float | None = None) -> str:
        return chance(value)

    def change_with_unit(self, digits: object) -> str:
        return f"{digits} percentage points"

    def format_difference(self, difference: float, like: float | None) -> str:
        return f"{difference * 100:+.2f} points"

    def format_effect(self, change: float, like: float | None) -> str:
        return f"{change * 100:+.3g} points"

    def disagreement(self, value: float, simulated: Interval, size: float) -> str | None:
        tail, rounding = min(simulated.value, 1 - simulated.value), 1e-7
        if not abs(value - simulated.value) > max(AGREEMENT * tail, rounding):
            return None
        return (
            f"gives a chance of failure of {significant_percent(1 - simulated.value)}, "
            f"where the formula gives {significant_percent(1 - value)}"
        )
