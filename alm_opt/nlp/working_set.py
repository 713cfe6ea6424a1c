"""Solves a large program in which most variables will stay on a bound, without those variables.

They are fixed there, and those whose reduced cost then has the wrong sign are freed for another
run. When there are none, the point meets the first-order conditions of the whole program.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from alm_opt.nlp.derivatives import Vector
from alm_opt.nlp.program import Indices, Instance, Program
from alm_opt.nlp.solve import Linearisation, SolverResult, singleton_multipliers, tightest_bounds

#: A reduced cost below this share of the largest derivative is within Ipopt's own tolerance.
_DUAL_TOLERANCE = 1e-9


def solve_on_working_set(
    program: Program,
    instance: Instance,
    start: Vector,
    at_bound: Indices,
    run: Callable[[Indices], SolverResult],
    costs: Vector | None,
) -> SolverResult:
    """Return the solution of a program, guessing that the `at_bound` variables stay at `start`.

    `run` solves it from `start`, for these `costs`, with some variables fixed.
    """
    if not at_bound.size:
        return run(at_bound)
    lower, upper = tightest_bounds(program, instance)
    movable, iterations = upper > lower, 0
    at_bound = at_bound[movable[at_bound]]
    while True:
        solution = run(at_bound)
        iterations += solution.iterations
        if not at_bound.size or solution.status not in ("solved", "infeasible"):
            return replace(solution, iterations=iterations)
        if solution.status == "infeasible":
            at_bound = at_bound[:0]
            continue
        here, prices = Linearisation(program, instance, solution.x, costs), solution.prices.copy()
        prices[: program.singleton_count] = 0.0
        reduced_costs = here.gradient - prices @ here.jacobian()
        tolerance = _DUAL_TOLERANCE * np.max(
            abs(np.append(here.gradient[movable], reduced_costs[movable]))
        )
        no_gain_upwards = (start >= upper) | (reduced_costs >= -tolerance)
        no_gain_downwards = (start <= lower) | (reduced_costs <= tolerance)
        stays = no_gain_upwards & no_gain_downwards
        if stays[at_bound].all():
            prices[: program.singleton_count] = -singleton_multipliers(
                program, instance, -reduced_costs, lower, upper
            )
            return replace(solution, prices=prices, iterations=iterations)
        at_bound = at_bound[stays[at_bound]]
