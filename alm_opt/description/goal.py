"""What is optimised, what must be cleared on the way, and by which method."""

import math
from functools import cached_property, lru_cache, partial
from typing import Annotated, Any, ClassVar

import numpy as np

from alm_opt.errors import InputError, Mistakes, fold, suggestion
from alm_opt.formulas import Floats
from alm_opt.formulas.quadrature import FAMILIES, Distortion, distorted_rule
from alm_opt.keys import values as v
from alm_opt.keys.section import Section, shown

#: The keys that each objective needs, and those that it may have.
KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "quantile": (("confidence",), ("target",)),
    "tail_mean": (("confidence",), ()),
    "probability": ((), ("target",)),
    "mean_deviation": (("k",), ()),
    "mean": ((), ("max_deviation",)),
    "deviation": ((), ("target",)),
    "distortion": (("family",), ("parameter",)),
    "utility": (("risk_aversion",), ()),
}
MOMENT_GOALS = ("mean_deviation", "mean", "deviation")
RISK_FREE = "risk_free"


def _target(value: Any) -> float | str:
    if isinstance(value, str) and fold(value) != RISK_FREE:
        raise InputError(f'found {shown(value)}; write an amount without quotes, or "{RISK_FREE}".')
    return RISK_FREE if isinstance(value, str) else v.number(value)


def _family(value: Any) -> Any:
    if callable(value):
        return value
    if fold(value) not in FAMILIES:
        raise InputError(f"found {shown(value)}. {suggestion(value, FAMILIES)}")
    return fold(value)


class Goal(Section):
    """The figure to optimise.

    Parameters
    ----------
    objective : str
        `quantile`, `tail_mean`, `probability`, `mean_deviation`, `mean`, `deviation`,
        `distortion` or `utility`.
    confidence : float
        For `quantile` and `tail_mean`.
    target : float or "risk_free"
        The wealth to reach for `probability` and, through `scale`, for `quantile`; the mean to
        reach for `deviation`.
    k : float
        The price of one standard deviation, for `mean_deviation`.
    max_deviation : float
        A cap, for `mean`.
    family : str or callable
        For `distortion`: `wang`, `proportional_hazard` or `dual_power`, each with a `parameter`;
        or any non-decreasing function g with g(0) = 0 and g(1) = 1.
    risk_aversion : float
        Constant relative risk aversion, for `utility`.
    """

    positional: ClassVar[str | None] = "objective"

    objective: Annotated[str, *v.choice(*KEYS)]
    confidence: v.Confidence | None = None
    target: Annotated[Any, *v.kind(_target, v.any_of(v.NUMBER, {"const": RISK_FREE}))] = None
    k: v.NotNegative | None = None
    max_deviation: v.NotNegative | None = None
    family: Annotated[Any, *v.kind(_family, {"enum": list(FAMILIES)})] = None
    parameter: v.Number | None = None
    risk_aversion: Annotated[
        float | None, *v.kind(v.number_in(0, 100, "from 0 to 100"), v.NUMBER)
    ] = None

    def _check(self, mistakes: Mistakes) -> None:
        needed, allowed = KEYS[self.objective]
        for key in needed:
            if getattr(self, key) is None:
                mistakes.add(
                    f'{key}: this key is missing; the objective "{self.objective}" needs it.'
                )
        for key in self.given.keys() - {"objective", *needed, *allowed}:
            takes = " and ".join((*needed, *allowed))
            mistakes.add(
                f'{key}: the objective "{self.objective}" has no use for it; it takes {takes}.'
            )
        if self.target == RISK_FREE and self.objective != "probability":
            mistakes.add(
                f'target: "{RISK_FREE}" is for the objective "probability"; write an amount.'
            )
        if self.objective == "distortion" and not mistakes.problems:
            self._check_distortion(mistakes)

    def _check_distortion(self, mistakes: Mistakes) -> None:
        if callable(self.family):
            if self.parameter is not None:
                mistakes.add("parameter: a function of your own takes none.")
            with mistakes.caught("family: "):
                self.rule  # noqa: B018 (reading it runs the checks)
            return
        low, high = {"wang": (-5, 5), "proportional_hazard": (0.1, 10)}.get(self.family, (0.5, 1e6))
        if self.parameter is None or not low <= self.parameter <= high:
            found = "none" if self.parameter is None else f"{self.parameter:g}"
            mistakes.add(
                f'parameter: found {found}; "{self.family}" needs one from {low} to {high:g}.'
            )

    @property
    def distortion(self) -> Distortion:
        """The function g of a distortion goal, for arrays."""
        if callable(self.family):
            return partial(_applied, self.family)
        return lambda chances: FAMILIES[self.family](chances, self.parameter or 0.0)

    @cached_property
    def rule(self) -> tuple[Floats, Floats]:
        """The nodes and weights that integrate against a distortion goal's g."""
        if not callable(self.family):
            return _family_rule(self.family, self.parameter)
        chances = self.distortion(np.linspace(0, 1, 1001))
        ends = math.isclose(chances[0], 0, abs_tol=1e-9) and math.isclose(chances[-1], 1)
        if not (ends and np.all(np.diff(chances) >= -1e-12)):
            raise InputError("a distortion must rise from g(0) = 0 to g(1) = 1 and never fall.")
        return distorted_rule(self.distortion)


@lru_cache(maxsize=64)
def _family_rule(family: str, parameter: float) -> tuple[Floats, Floats]:
    return distorted_rule(lambda chances: FAMILIES[family](chances, parameter))


def _applied(function: Any, chances: Floats) -> Floats:
    """Apply a user's function, which may take arrays or only single numbers."""
    with np.errstate(all="ignore"):
        try:
            return np.asarray(function(chances), dtype=float).reshape(chances.shape)
        except (TypeError, ValueError):
            pass
        try:
            return np.vectorize(function, otypes=[float])(chances)  # type: ignore[no-any-return]
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(f"the function fails between 0 and 1: {error}.") from error


class Hurdle(Section):
    """A level that the assets must reach at some year ends, each with a stated confidence.

    Parameters
    ----------
    years : [int, int] or int
        Year ends; 0 is allowed for obligations. The amounts at that time have been paid.
    level, confidence : float
    name : str, optional
    """

    years: Annotated[tuple[int, int], *v.kind(v.span(0), v.SPAN)]
    level: v.Number
    confidence: v.Confidence
    name: v.Name | None = None


class TopUp(Section):
    """Money added to the assets at a later year.

    Parameters
    ----------
    year : int
    amount : float
        For the goal `probability`; with `quantile` the amount is what is solved for.
    """

    positional: ClassVar[str | None] = "year"

    year: v.Year
    amount: v.Number | None = None


class Method(Section):
    """How the figure is approximated and judged.

    Parameters
    ----------
    bound : {"lower", "upper"}
    conditioning : {"variance", "taylor"}
    top_up : {"independent", "published"}
    tolerance : float
        The share by which the chance of failure may exceed the one asked for before a result is
        `unproven`.
    """

    bound: Annotated[str, *v.choice("lower", "upper")] = "lower"
    conditioning: Annotated[str, *v.choice("variance", "taylor")] = "variance"
    top_up: Annotated[str, *v.choice("independent", "published")] = "independent"
    tolerance: Annotated[float, *v.kind(v.rate_in(0, math.inf, "zero or more", 10), v.RATE)] = 0.25
