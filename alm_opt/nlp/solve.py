"""Evaluates and solves a compiled model: scaling and presolve around one run of Ipopt."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from alm_opt.nlp import ipopt
from alm_opt.nlp.derivatives import Vector
from alm_opt.nlp.program import Indices, Instance, Program

#: By how much a row may be missed, after dividing it by its steepest slope.
FEASIBLE = 1e-9
_PUSHES = ("bound_push", "slack_bound_push", "mult_bound_push")
_WARM: ipopt.Options = {
    "warm_start_init_point": "yes",
    **{f"warm_start_{push}": 1e-9 for push in _PUSHES},
}


@dataclass(frozen=True)
class SolverResult:
    """Where a run ended.

    Attributes
    ----------
    status : str
        `solved`, `infeasible`, `diverged` or `failed`.
    prices : ndarray
        The change in the loss for a unit rise of each row's binding bound.
    """

    status: str
    message: str
    x: Vector
    prices: Vector
    iterations: int = 0


class Linearisation:
    """The rows, the loss and their slopes at one point, in the model's own units.

    The loss is the objective, turned to be minimised, unless `costs` gives other factors on the
    objective and on each nonlinear row.
    """

    def __init__(
        self, program: Program, instance: Instance, x: Vector, costs: Vector | None = None
    ) -> None:
        count, functions = len(program.nonlinear), program.functions
        self.costs = np.append(program.sense, np.zeros(count)) if costs is None else costs
        plain = np.concatenate(
            [instance.parameters, self.costs, [0], np.ones(count), np.zeros(count)]
        )
        point = np.append(x, 0.0)
        self._program, self._instance, self.x = program, instance, x
        self.loss = float(functions.objective(point, plain)[0])
        self.gradient = functions.gradient(point, plain)[:-1]
        self.slopes = functions.jacobian(point, plain)
        columns, factors = _singles(program)
        self.rows = np.concatenate([factors * x[columns], functions.rows(point, plain)])
        steepest = np.zeros(len(self.rows))
        np.fmax.at(steepest, functions.jacobian_structure[0] + program.singles, abs(self.slopes))
        self.scales = np.ones(len(self.rows))
        sound = (steepest > 0) & np.isfinite(steepest)
        sound[: program.linear.shape[0]] = False
        self.scales[sound] = 1 / steepest[sound]

    def room(self) -> tuple[Vector, Vector]:
        """Return how far each row is above its lower bound and below its upper, scaled."""
        with np.errstate(invalid="ignore"):
            return (
                (self.rows - self._instance.row_lower) * self.scales,
                (self._instance.row_upper - self.rows) * self.scales,
            )

    def feasible(self) -> bool:
        """Say whether the point keeps every bound and row."""
        margins = (*self.room(), self.x - self._instance.lower, self._instance.upper - self.x)
        return all(np.all(margin >= -FEASIBLE) for margin in margins)

    def missed(self) -> list[str]:
        """Return the names of the rows and bounds that the point does not keep."""
        program, inside = (
            self._program,
            (self.x - self._instance.lower, self._instance.upper - self.x),
        )
        rows, columns = (
            np.flatnonzero(~(np.minimum(*sides) >= -FEASIBLE)) for sides in (self.room(), inside)
        )
        return [
            *(program.constraints[row].name for row in rows),
            *(f"the bounds of {program.variables[column].name}" for column in columns),
        ]

    def jacobian(self) -> sparse.csr_array:
        """Return the slopes of all rows as a sparse matrix."""
        program = self._program
        shape = (len(self.rows) - program.singles, len(self.x) + 1)
        rest = sparse.csr_array((self.slopes, program.functions.jacobian_structure), shape=shape)
        return sparse.vstack([program.linear[: program.singles], rest[:, :-1]], format="csr")


def _singles(program: Program) -> tuple[NDArray[np.int32], Vector]:
    return program.linear.indices[: program.singles], program.linear.data[: program.singles]


def _implied(program: Program, instance: Instance) -> tuple[Vector, Vector]:
    """Return the bounds that each single-variable row puts on its variable."""
    factors, rows = _singles(program)[1], slice(program.singles)
    one, other = instance.row_lower[rows] / factors, instance.row_upper[rows] / factors
    return np.where(factors > 0, one, other), np.where(factors > 0, other, one)


def tightest_bounds(program: Program, instance: Instance) -> tuple[Vector, Vector]:
    """Return the variables' bounds, narrowed by the rows that hold a single variable."""
    lower, upper, columns = instance.lower.copy(), instance.upper.copy(), _singles(program)[0]
    floors, caps = _implied(program, instance)
    np.maximum.at(lower, columns, floors)
    np.minimum.at(upper, columns, caps)
    return lower, upper


def solve(
    program: Program,
    instance: Instance,
    start: Vector,
    options: ipopt.Options | None = None,
    *,
    elastic: Indices | None = None,
    costs: Vector | None = None,
    held: Indices | None = None,
    warm: bool = False,
) -> SolverResult:
    """Run Ipopt from `start`, with the objective and nonlinear rows scaled to unit slope there.

    Parameters
    ----------
    elastic : array of int, optional
        One-sided nonlinear rows. If given, the objective is set aside and the run maximises the
        least room in these rows instead, which tells whether they can hold together.
    costs : array, optional
        Minimise this combination of the objective and the nonlinear rows instead.
    held : array of int, optional
        Variables that stay at their start.
    warm : bool
        Start from the multipliers that best fit the start too. For small programs.
    """
    lower, upper = tightest_bounds(program, instance)
    if held is not None:
        lower[held] = upper[held] = start[held]
    free, rest = upper > lower, slice(program.singles, None)
    here = Linearisation(program, instance, np.where(free, start, lower), costs)
    rows, columns = program.functions.jacobian_structure
    moving = np.zeros(len(here.rows) - program.singles, dtype=bool)
    moving[rows[np.append(free, False)[columns]]] = True
    room = np.minimum(*here.room())
    stretch = np.zeros(len(here.rows))
    if elastic is not None:
        stretch[elastic] = np.where(np.isfinite(instance.row_lower[elastic]), 1.0, -1.0)
        moving[elastic - program.singles] = True
    nothing = np.zeros(len(here.rows))
    if np.any(lower > upper + FEASIBLE) or np.any(room[rest][~moving] < -FEASIBLE):
        return SolverResult("infeasible", "The bounds contradict each other.", start, nothing)
    if not free.any() and elastic is None:
        return SolverResult("solved", "Every variable is fixed.", here.x, nothing)

    steepest = np.max(abs(here.gradient[free]), initial=0.0)
    scale = 1 / steepest if 1e-200 < steepest < np.inf else 1.0
    costs, t, reach = np.append(scale * here.costs, 0.0), 0.0, (0.0, 0.0)
    if elastic is not None:
        costs = np.append(0 * here.costs, 1.0)
        t, reach = max(-np.min(room[elastic]), 0.0), (-0.01, np.inf)
    call = ipopt.Call(
        np.append(here.x, t),
        np.concatenate(
            [instance.parameters, costs, here.scales[program.nonlinear], stretch[program.nonlinear]]
        ),
        np.append(lower, reach[0]),
        np.append(np.maximum(lower, upper), reach[1]),
        # A row that nothing can move would leave Ipopt with a singular system.
        np.where(moving, (instance.row_lower * here.scales)[rest], -np.inf),
        np.where(moving, (instance.row_upper * here.scales)[rest], np.inf),
    )
    if warm:
        call, options = _warmed(program, call, here, scale), {**_WARM, **(options or {})}
    reply = ipopt.run(program.functions, call, options or {})
    prices = share_out(program, instance, reply.multipliers[:-1], lower, upper)
    return SolverResult(
        reply.status,
        reply.message,
        reply.x[:-1],
        np.concatenate([prices, reply.row_multipliers * here.scales[rest]]) / -scale,
        reply.iterations,
    )


def _warmed(program: Program, call: ipopt.Call, here: Linearisation, scale: float) -> ipopt.Call:
    """Return a call with the multipliers that come nearest to making its start stationary."""
    scales = here.scales[program.singles :]
    slopes = np.zeros((len(scales), len(call.start)))
    slopes[program.functions.jacobian_structure] = here.slopes
    slopes, gradient = slopes * scales[:, None], np.append(scale * here.gradient, 0.0)
    sums = here.rows[program.singles :] * scales
    tight = np.minimum(sums - call.row_lower, call.row_upper - sums) <= FEASIBLE
    inside = np.minimum(call.start - call.lower, call.upper - call.start) > FEASIBLE
    if not np.isfinite(slopes.sum() + gradient.sum()):
        return call
    of_rows = np.zeros(len(scales))
    of_rows[tight] = np.linalg.lstsq(slopes[tight][:, inside].T, -gradient[inside])[0]
    of_bounds = np.where(inside, 0.0, -gradient - of_rows @ slopes)
    return replace(call, multipliers=of_bounds, row_multipliers=of_rows)


def share_out(
    program: Program, instance: Instance, multipliers: Vector, lower: Vector, upper: Vector
) -> Vector:
    """Give each bound's multiplier to the first single-variable row that sets that bound."""
    (columns, factors), (floors, caps) = _singles(program), _implied(program, instance)
    tight = np.where(multipliers[columns] > 0, caps == upper[columns], floors == lower[columns])
    owned, first = np.unique(columns[tight], return_index=True)
    owners = np.flatnonzero(tight)[first]
    of_rows = np.zeros(program.singles)
    of_rows[owners] = multipliers[owned] / factors[owners]
    return of_rows
