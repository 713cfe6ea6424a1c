"""The keys of a goal."""

import math
from functools import cached_property, lru_cache, partial
from typing import Annotated

import numpy as np
from pydantic import Field

from alm_opt.base.errors import InputError, fold, suggestion
from alm_opt.maths import Floats
from alm_opt.maths.quadrature import FAMILIES, Distortion, distorted_quadrature
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection, shown

RISK_FREE = "risk_free"


def _target(value: object) -> float | str:
    if isinstance(value, str) and fold(value) != RISK_FREE:
        raise InputError(f'found {shown(value)}; write an amount without quotes, or "{RISK_FREE}".')
    return RISK_FREE if isinstance(value, str) else v.number(value)


def _family(value: object) -> object:
    if callable(value):
        return value
    if fold(value) not in FAMILIES:
        raise InputError(f"found {shown(value)}. {suggestion(value, FAMILIES)}")
    return fold(value)


class GoalKeys(InputSection):
    """The keys that objectives choose from; `Goal` describes them."""

    objective: str = Field(kw_only=False)
    confidence: v.Confidence | None = None
    target: Annotated[
        float | str | None, *v.kind(_target, v.any_of(v.NUMBER, {"const": RISK_FREE}))
    ] = None
    k: v.NotNegative | None = None
    max_deviation: v.NotNegative | None = None
    family: Annotated[str | Distortion | None, *v.kind(_family, {"enum": list(FAMILIES)})] = None
    parameter: v.Number | None = None
    risk_aversion: Annotated[
        float | None, *v.kind(v.number_in(0, 100, "from 0 to 100"), v.NUMBER)
    ] = None
    basis: v.Name | None = None

    @property
    def distortion(self) -> Distortion:
        """The function g of a distortion goal, for arrays."""
        if callable(self.family):
            return partial(_applied, self.family)
        return partial(_distorted, str(self.family), self.parameter or 0.0)

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """The nodes and weights that integrate against a distortion goal's g."""
        if not callable(self.family):
            return _family_quadrature(str(self.family), self.parameter or 0.0)
        chances = self.distortion(np.linspace(0, 1, 1001))
        ends = math.isclose(chances[0], 0, abs_tol=1e-9) and math.isclose(chances[-1], 1)
        if not (ends and np.all(np.diff(chances) >= -1e-12)):
            raise InputError("a distortion must rise from g(0) = 0 to g(1) = 1 and never fall.")
        return distorted_quadrature(self.distortion)


@lru_cache(maxsize=64)
def _family_quadrature(family: str, parameter: float) -> tuple[Floats, Floats]:
    return distorted_quadrature(partial(_distorted, family, parameter))


def _distorted(family: str, parameter: float, chances: Floats) -> Floats:
    return FAMILIES[family](chances, parameter)


def _applied(function: Distortion, chances: Floats) -> Floats:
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
