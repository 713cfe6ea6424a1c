"""Solves a large program in which most variables will stay on a bound, without those variables.

They are held there, and those that then pull away from their bound are set free for another run.
When none pulls, the point is as much an optimum of the whole program as one that Ipopt ends at.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from alm_opt.nlp.derivatives import Vector
from alm_opt.nlp.program import Indices, Instance, Program
from alm_opt.nlp.solve import Linearisation, SolverResult, share_out, tightest_bounds

#: A pull below this share of the steepest slope is within Ipopt's own tolerance.
_SLACK = 1e-9


def solve_without(
    program: Program,
    instance: Instance,
    start: Vector,
    resting: Indices,
    run: Callable[[Indices], SolverResult],
    costs: Vector | None,
) -> SolverResult:
    """Return the solution of a program, in the hope that the `resting` variables stay at `start`.

    `run` solves it from `start`, for these `costs`, with some variables held.
    """
    if not resting.size:
        return run(resting)
    lower, upper = tightest_bounds(program, instance)
    movable, iterations = upper > lower, 0
    resting = resting[movable[resting]]
    while True:
        solution = run(resting)
        iterations += solution.iterations
        if not resting.size or solution.status not in ("solved", "infeasible"):
            return replace(solution, iterations=iterations)
        if solution.status == "infeasible":
            resting = resting[:0]
            continue
        here, prices = Linearisation(program, instance, solution.x, costs), solution.prices.copy()
        prices[: program.singles] = 0.0
        slopes = here.gradient - prices @ here.jacobian()
        slack = _SLACK * np.max(abs(np.append(here.gradient[movable], slopes[movable])))
        stays = ((start >= upper) | (slopes >= -slack)) & ((start <= lower) | (slopes <= slack))
        if stays[resting].all():
            prices[: program.singles] = -share_out(program, instance, -slopes, lower, upper)
            return replace(solution, prices=prices, iterations=iterations)
        resting = resting[stays[resting]]
