"""Sensible weights for the years of a glide path that hardly move the figure.

In a year whose amounts are a millionth of the rest, Ipopt's barrier outweighs the goal and the
weights stay near the middle of their range. So the years that matter are fixed, and the rest are
solved again on their own scale, until none is left.
"""

from dataclasses import replace

import numpy as np

from alm_opt.analytic import risk_limits
from alm_opt.maths import Floats, Indices
from alm_opt.nlp.solve import FEASIBILITY_TOLERANCE, Linearisation, SolverResult
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.point import Point
from alm_opt.optimisation.search.region import without

#: A block with less than this share of the largest sensitivity is solved again.
_LOW_SENSITIVITY = 1e-3


def polished(local_search: LocalSearch, point: Point) -> Point:
    """Return an optimum that is as good, with its insensitive years optimised too."""
    schedule = local_search.formulation.schedule
    free, solution = np.array(schedule.free), point.solution
    if len(free) < 2 or point.riskless or point.saturated:
        return point
    while solution is not None:
        sensitivity = _sensitivities(local_search, solution)[free]
        free = free[sensitivity < _LOW_SENSITIVITY * sensitivity.max()]
        if not free.size:
            break
        restricted = _restricted_to(local_search, point, free)
        costs = _costs(local_search, point)
        gradient = Linearisation(local_search.program, restricted.instance, point.x, costs).gradient
        if not np.any(gradient[restricted.region.upper > restricted.region.lower]):
            return _copied(local_search, point, free)
        solution = restricted.minimise(point.weights, point.x, costs=costs).solution
        if solution is None or solution.status != "solved":
            break
        better = local_search.snapped_point(solution.x, point.solution)
        if not better.feasible or better.loss > point.loss + 100 * point.noise:
            break
        point = better
    return point


def _sensitivities(local_search: LocalSearch, solution: SolverResult) -> Floats:
    """Return the sensitivity of the loss to each block's drift."""
    schedule = local_search.formulation.schedule
    multipliers = abs(solution.prices[local_search.compiled.rows("drift_of_mix")])
    return np.bincount(schedule.stage_block, multipliers).astype(float)


def _restricted_to(local_search: LocalSearch, point: Point, free: Indices) -> LocalSearch:
    """Return the search in which only some blocks can move."""
    compiled = local_search.compiled
    schedule = local_search.formulation.schedule
    instance = local_search.instance
    moving = np.isin(schedule.stage_block, free)
    movable = np.zeros(len(point.x), dtype=bool)
    movable[compiled.assets[free]] = True
    dropped_rows = [compiled.rows("goal"), compiled.rows("confidence")]
    for name, columns in compiled.stages.items():
        movable[columns[moving]] = True
        dropped_rows.append(compiled.rows(f"{name}_of_mix")[~moving])
    years = schedule.first_year[free].tolist()
    for name in ("risk", *(f"{variable}_of_mix" for variable in risk_limits.VARIABLES)):
        still = (row for row in compiled.members(name) if row.index()[1] not in years)
        dropped_rows.append(compiled.program.rows(still))
    for name in risk_limits.VARIABLES:
        movable[compiled.columns(name)] = [v.index()[1] in years for v in compiled.members(name)]
    instance = replace(
        instance,
        lower=np.where(movable, instance.lower, point.x),
        upper=np.where(movable, instance.upper, point.x),
    )
    # A hurdle that binds, and that these years cannot move, must still leave Ipopt some slack.
    here, rows = Linearisation(local_search.program, instance, point.x), compiled.rows("hurdle")
    floors = instance.row_lower.copy()
    floors[rows] = np.minimum(
        floors[rows], here.rows[rows] - FEASIBILITY_TOLERANCE / 10 / here.scales[rows]
    )
    return local_search.on(without(replace(instance, row_lower=floors), dropped_rows))


def _costs(local_search: LocalSearch, point: Point) -> Floats | None:
    """Return the rows to minimise, where the objective itself is a variable that is now fixed."""
    program, rows = local_search.program, local_search.compiled.rows("goal")
    if not rows.size:
        return None
    costs = np.zeros(1 + len(program.nonlinear))
    costs[1 + rows - program.linear.shape[0]] = point.evaluation.goal_row_weights()
    return costs


def _copied(local_search: LocalSearch, point: Point, idle: Indices) -> Point:
    """Give the blocks that hold no money the mix of the nearest that does, if the limits allow."""
    others = np.setdiff1d(local_search.formulation.schedule.free, idle)
    weights = point.weights.copy()
    weights[idle] = weights[others[abs(others - idle[:, None]).argmin(axis=1)]]
    copy = local_search.point(weights, point.solution)
    return copy if copy.feasible and not point.beats(copy) else point
