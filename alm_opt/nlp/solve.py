"""Evaluates and solves a compiled model: scaling and presolve around one run of Ipopt."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from alm_opt.nlp import ipopt
from alm_opt.nlp.derivatives import Vector
from alm_opt.nlp.program import Indices, Instance, Program

#: By how much a row may be violated, after dividing it by its largest partial derivative.
FEASIBILITY_TOLERANCE = 1e-9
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
    """The rows, the loss and their first derivatives at one point, in the model's own units.

    The loss is the objective, signed to be minimised, unless `costs` gives other factors on the
    objective and on each nonlinear row.
    """

    def __init__(
        self, program: Program, instance: Instance, x: Vector, costs: Vector | None = None
    ) -> None:
        count, functions = len(program.nonlinear), program.functions
        self.costs = np.append(program.sense, np.zeros(count)) if costs is None else costs
        parameters = np.concatenate(
            [instance.parameters, self.costs, [0], np.ones(count), np.zeros(count)]
        )
        point = np.append(x, 0.0)
        self._program, self._instance, self.x = program, instance, x
        self.loss = float(functions.objective(point, parameters)[0])
        self.gradient = functions.gradient(point, parameters)[:-1]
        self.jacobian_values = functions.jacobian(point, parameters)
        columns, factors = _singleton_rows(program)
        self.rows = np.concatenate([factors * x[columns], functions.rows(point, parameters)])
        row_norms = np.zeros(len(self.rows))
        np.fmax.at(
            row_norms,
            functions.jacobian_structure[0] + program.singleton_count,
            abs(self.jacobian_values),
        )
        self.scales = np.ones(len(self.rows))
        scalable = (row_norms > 0) & np.isfinite(row_norms)
        scalable[: program.linear.shape[0]] = False
        self.scales[scalable] = 1 / row_norms[scalable]

    def slacks(self) -> tuple[Vector, Vector]:
        """Return each row's scaled slack to its lower bound and to its upper."""
        with np.errstate(invalid="ignore"):
            return (
                (self.rows - self._instance.row_lower) * self.scales,
                (self._instance.row_upper - self.rows) * self.scales,
            )

    def feasible(self) -> bool:
        """Say whether the point satisfies every bound and row."""
        margins = (*self.slacks(), self.x - self._instance.lower, self._instance.upper - self.x)
        return all(np.all(margin >= -FEASIBILITY_TOLERANCE) for margin in margins)

    def violated(self) -> list[str]:
        """Return the names of the rows and bounds that the point violates."""
        program = self._program
        bound_slacks = self.x - self._instance.lower, self._instance.upper - self.x
        rows, columns = (
            np.flatnonzero(~(np.minimum(*pair) >= -FEASIBILITY_TOLERANCE))
            for pair in (self.slacks(), bound_slacks)
        )
        return [
            *(program.constraints[row].name for row in rows),
            *(f"the bounds of {program.variables[column].name}" for column in columns),
        ]

    def jacobian(self) -> sparse.csr_array:
        """Return the Jacobian of all rows as a sparse matrix."""
        program = self._program
        shape = (len(self.rows) - program.singleton_count, len(self.x) + 1)
        rest = sparse.csr_array(
            (self.jacobian_values, program.functions.jacobian_structure), shape=shape
        )
        return sparse.vstack(
            [program.linear[: program.singleton_count], rest[:, :-1]], format="csr"
        )


def _singleton_rows(program: Program) -> tuple[NDArray[np.int32], Vector]:
    count = program.singleton_count
    return program.linear.indices[:count], program.linear.data[:count]


def _implied_bounds(program: Program, instance: Instance) -> tuple[Vector, Vector]:
    """Return the bounds that each single-variable row puts on its variable."""
    factors, rows = _singleton_rows(program)[1], slice(program.singleton_count)
    one, other = instance.row_lower[rows] / factors, instance.row_upper[rows] / factors
    return np.where(factors > 0, one, other), np.where(factors > 0, other, one)


def tightest_bounds(program: Program, instance: Instance) -> tuple[Vector, Vector]:
    """Return the variables' bounds, narrowed by the rows that hold a single variable."""
    lower, upper = instance.lower.copy(), instance.upper.copy()
    columns = _singleton_rows(program)[0]
    floors, caps = _implied_bounds(program, instance)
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
    fixed: Indices | None = None,
    warm: bool = False,
) -> SolverResult:
    """Run Ipopt from `start`, with gradient-based scaling of the objective and nonlinear rows.

    Parameters
    ----------
    elastic : array of int, optional
        One-sided nonlinear rows. If given, the objective is set aside and the run maximises the
        least slack in these rows instead, which tells whether they can hold together.
    costs : array, optional
        Minimise this combination of the objective and the nonlinear rows instead.
    fixed : array of int, optional
        Variables that stay at their start.
    warm : bool
        Start from the multipliers that best fit the start too. For small programs.
    """
    lower, upper = tightest_bounds(program, instance)
    if fixed is not None:
        lower[fixed] = upper[fixed] = start[fixed]
    free, rest = upper > lower, slice(program.singleton_count, None)
    here = Linearisation(program, instance, np.where(free, start, lower), costs)
    rows, columns = program.functions.jacobian_structure
    has_free_variable = np.zeros(len(here.rows) - program.singleton_count, dtype=bool)
    has_free_variable[rows[np.append(free, False)[columns]]] = True
    slack = np.minimum(*here.slacks())
    elastic_signs = np.zeros(len(here.rows))
    if elastic is not None:
        elastic_signs[elastic] = np.where(np.isfinite(instance.row_lower[elastic]), 1.0, -1.0)
        has_free_variable[elastic - program.singleton_count] = True
    no_prices = np.zeros(len(here.rows))
    if np.any(lower > upper + FEASIBILITY_TOLERANCE) or np.any(
        slack[rest][~has_free_variable] < -FEASIBILITY_TOLERANCE
    ):
        return SolverResult("infeasible", "The bounds contradict each other.", start, no_prices)
    if not free.any() and elastic is None:
        return SolverResult("solved", "Every variable is fixed.", here.x, no_prices)

    gradient_norm = np.max(abs(here.gradient[free]), initial=0.0)
    scale = 1 / gradient_norm if 1e-200 < gradient_norm < np.inf else 1.0
    costs, t, t_bounds = np.append(scale * here.costs, 0.0), 0.0, (0.0, 0.0)
    if elastic is not None:
        costs = np.append(0 * here.costs, 1.0)
        t, t_bounds = max(-np.min(slack[elastic]), 0.0), (-0.01, np.inf)
    call = ipopt.Call(
        np.append(here.x, t),
        np.concatenate(
            [
                instance.parameters,
                costs,
                here.scales[program.nonlinear],
                elastic_signs[program.nonlinear],
            ]
        ),
        np.append(lower, t_bounds[0]),
        np.append(np.maximum(lower, upper), t_bounds[1]),
        # A row without a free variable would leave Ipopt with a singular system.
        np.where(has_free_variable, (instance.row_lower * here.scales)[rest], -np.inf),
        np.where(has_free_variable, (instance.row_upper * here.scales)[rest], np.inf),
    )
    if warm:
        call, options = _warm_started(program, call, here, scale), {**_WARM, **(options or {})}
    reply = ipopt.run(program.functions, call, options or {})
    prices = singleton_multipliers(program, instance, reply.multipliers[:-1], lower, upper)
    return SolverResult(
        reply.status,
        reply.message,
        reply.x[:-1],
        np.concatenate([prices, reply.row_multipliers * here.scales[rest]]) / -scale,
        reply.iterations,
    )


def _warm_started(
    program: Program, call: ipopt.Call, here: Linearisation, scale: float
) -> ipopt.Call:
    """Return a call with the multipliers that make its start stationary, by least squares."""
    scales = here.scales[program.singleton_count :]
    jacobian = np.zeros((len(scales), len(call.start)))
    jacobian[program.functions.jacobian_structure] = here.jacobian_values
    jacobian, gradient = jacobian * scales[:, None], np.append(scale * here.gradient, 0.0)
    row_values = here.rows[program.singleton_count :] * scales
    active = (
        np.minimum(row_values - call.row_lower, call.row_upper - row_values)
        <= FEASIBILITY_TOLERANCE
    )
    interior = np.minimum(call.start - call.lower, call.upper - call.start) > FEASIBILITY_TOLERANCE
    if not np.isfinite(jacobian.sum() + gradient.sum()):
        return call
    row_multipliers = np.zeros(len(scales))
    active_jacobian = jacobian[active][:, interior]
    row_multipliers[active] = np.linalg.lstsq(active_jacobian.T, -gradient[interior])[0]
    bound_multipliers = np.where(interior, 0.0, -gradient - row_multipliers @ jacobian)
    return replace(call, multipliers=bound_multipliers, row_multipliers=row_multipliers)


def singleton_multipliers(
    program: Program, instance: Instance, multipliers: Vector, lower: Vector, upper: Vector
) -> Vector:
    """Give each bound's multiplier to the first single-variable row that sets that bound."""
    columns, factors = _singleton_rows(program)
    floors, caps = _implied_bounds(program, instance)
    active = np.where(multipliers[columns] > 0, caps == upper[columns], floors == lower[columns])
    owned, first = np.unique(columns[active], return_index=True)
    owners = np.flatnonzero(active)[first]
    row_multipliers = np.zeros(program.singleton_count)
    row_multipliers[owners] = multipliers[owned] / factors[owners]
    return row_multipliers
