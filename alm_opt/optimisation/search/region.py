"""The region that the linear rows of a model leave open, and its faces."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.linalg import lsqr

from alm_opt.analytic.pyomo_model.compiled import CompiledModel
from alm_opt.maths import Floats, Indices, Mask
from alm_opt.nlp.program import Instance
from alm_opt.nlp.solve import FEASIBILITY_TOLERANCE, tightest_bounds

#: How far beyond a linear row a trial point may lie and still count as inside.
INSIDE = 1e-8


def without(instance: Instance, groups: Iterable[Indices]) -> Instance:
    """Return an instance in which some rows no longer bind."""
    rows = np.concatenate([np.zeros(0, dtype=np.intp), *groups])
    lower, upper = instance.row_lower.copy(), instance.row_upper.copy()
    lower[rows], upper[rows] = -np.inf, np.inf
    return replace(instance, row_lower=lower, row_upper=upper)


def solve_lp(costs: Floats, matrix: Any, rows: tuple[Floats, Floats], box: tuple[Any, Any]) -> Any:
    """Return the point that minimises a linear cost; None if there is none, inf if unbounded."""
    # HiGHS forgives 1e-7, and limits must hold a hundred times more closely: so magnify.
    scale = 1e-7 / FEASIBILITY_TOLERANCE * 2
    found = milp(
        costs,
        constraints=LinearConstraint(matrix, rows[0] * scale, rows[1] * scale),
        bounds=Bounds(box[0] * scale, box[1] * scale),
    )
    if found.status == 0:
        return found.x / scale
    unbounded = found.status != 2 and costs.any()
    return np.inf if unbounded and solve_lp(0 * costs, matrix, rows, box) is not None else None


class Region:
    """The points that keep a model's bounds and linear rows."""

    def __init__(self, compiled: CompiledModel, instance: Instance) -> None:
        program = compiled.program
        self.compiled, self.instance = compiled, instance
        self.lower, self.upper = tightest_bounds(program, instance)
        self.rows = slice(program.singleton_count, program.linear.shape[0])
        self.row_lower = instance.row_lower[self.rows]
        self.row_upper = instance.row_upper[self.rows]

    def contains(self, points: Floats, tolerance: float) -> Mask:
        """Say for each point, along the first axis, whether it lies in the region."""
        sums = (self.compiled.general @ points.T).T
        margins = (
            points - self.lower,
            self.upper - points,
            sums - self.row_lower,
            self.row_upper - sums,
        )
        return np.asarray(np.all(np.concatenate(margins, axis=-1) >= -tolerance, axis=-1))

    def extreme(self, costs: Floats | None = None) -> Any:
        """Return the point of least cost, or any point; see `solve_lp`."""
        if np.any(self.lower > self.upper + FEASIBILITY_TOLERANCE):
            return None
        return solve_lp(
            np.zeros(len(self.lower)) if costs is None else costs,
            self.compiled.general,
            (self.row_lower, self.row_upper),
            (self.lower, np.maximum(self.lower, self.upper)),
        )

    def is_pinned(self) -> bool:
        """Say whether the bounds alone leave one set of weights, as these add up to one."""
        mix = self.compiled.assets
        hedges = self.compiled.mix[0, mix.shape[1] :]
        sums = abs(np.array([self.lower[mix].sum(axis=1), self.upper[mix].sum(axis=1)]) - 1)
        pinned = mix.shape[1] == 1 or np.all(sums.min(axis=0) <= FEASIBILITY_TOLERANCE)
        return bool(
            pinned and np.all(self.upper[hedges] - self.lower[hedges] <= FEASIBILITY_TOLERANCE)
        )

    def is_single(self) -> bool:
        """Say whether one set of weights is left, by the region's width in a generic direction."""
        costs, mix = np.zeros(len(self.lower)), self.compiled.mix
        costs[mix] = np.random.default_rng(0).standard_normal(mix.shape)
        ends = self.extreme(costs), self.extreme(-costs)
        if not all(isinstance(end, np.ndarray) for end in ends):
            return False
        return bool(np.max(abs(ends[0][mix] - ends[1][mix])) <= 10 * FEASIBILITY_TOLERANCE)

    def _touching(self, x: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """Return the bound that each variable and each row touches, NaN where it touches none."""
        sums = self.compiled.general @ x
        return tuple(  # type: ignore[return-value]
            np.where(
                at - low <= np.minimum(tolerance, high - at),
                low,
                np.where(high - at <= tolerance, high, np.nan),
            )
            for at, low, high in (
                (x, self.lower, self.upper),
                (sums, self.row_lower, self.row_upper),
            )
        )

    def _move(self, of_variables: Floats, of_rows: Floats) -> tuple[Floats, float]:
        """Return the shortest move that changes variables and rows as asked, and its residual.

        NaN asks for nothing.
        """
        free, rows = np.isnan(of_variables), np.flatnonzero(~np.isnan(of_rows))
        move, matrix = np.where(free, 0.0, of_variables), self.compiled.general[rows]
        wanted = of_rows[rows] - matrix @ move
        if not isinstance(self.compiled.general, np.ndarray):
            move[free] = lsqr(matrix[:, free], wanted, atol=1e-14, btol=1e-14)[0]
        elif wanted.any():
            move[free] = np.linalg.lstsq(matrix[:, free], wanted)[0]
        return move, float(np.max(abs(matrix @ move - of_rows[rows]), initial=0.0))

    def snapped(self, x: Floats, tolerance: float) -> Floats:
        """Return the nearest point that lies exactly on the bounds that `x` nearly touches.

        An interior-point method stops just short of them, and zero is a bound to the eye.
        """
        bounds, row_bounds = self._touching(x, tolerance)
        bounds = np.where(np.isnan(bounds) & (abs(x) <= tolerance / 10), 0.0, bounds)
        move = self._move(bounds - x, row_bounds - self.compiled.general @ x)[0]
        exact = np.where(np.isnan(bounds), x + move, bounds)
        return np.where(abs(exact - 1) < 1e-15, 1.0, exact) + 0.0

    def can_follow(self, x: Floats, rows: Indices, tolerance: float) -> bool:
        """Say whether these rows' bounds can rise with all that binds at `x` still binding.

        If so their multipliers add up to the derivative of the optimum. If not, the corner is
        degenerate, and the multipliers are one choice among many.
        """
        program, instance = self.compiled.program, self.instance
        rise = np.zeros(len(instance.row_lower))
        rise[rows] = tolerance * 100
        moved = replace(
            instance, row_lower=instance.row_lower + rise, row_upper=instance.row_upper + rise
        )
        singletons, sums = slice(program.singleton_count), program.linear @ x
        tight = (
            np.minimum(
                sums - instance.row_lower[: len(sums)], instance.row_upper[: len(sums)] - sums
            )
            <= tolerance
        )
        lower, upper = tightest_bounds(program, moved)
        bounds, row_bounds = self._touching(x, tolerance)
        with np.errstate(invalid="ignore"):
            wanted = np.where(bounds == self.lower, lower - self.lower, upper - self.upper)
        move, residual = self._move(
            np.where(np.isnan(bounds), np.nan, wanted),
            np.where(np.isnan(row_bounds), np.nan, rise[self.rows]),
        )
        row_errors = (program.linear @ move - rise[: len(sums)])[singletons]
        kept = abs(row_errors[tight[singletons]]) <= tolerance / 10
        own = np.minimum(x - instance.lower, instance.upper - x) <= tolerance
        return bool(residual <= tolerance / 10 and kept.all() and not move[own].any())
