"""How far each weight can move among the allocations that are nearly the best.

Each end is a search of its own: for the most of one sum of weights, with the figure held within a
share of the best. It starts from the furthest point that is known to be near enough.
"""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from alm_opt.analytic.evaluate import evaluate
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.methods.base import Precision
from alm_opt.analytic.pyomo_model.build import build
from alm_opt.analytic.pyomo_model.compiled import LOCK, CompiledModel, compiled_for
from alm_opt.base.activity import doing
from alm_opt.base.records import Range
from alm_opt.checks.answer import Answer
from alm_opt.maths import Floats
from alm_opt.optimisation.search.leverage import unbounded_weight
from alm_opt.optimisation.search.local_search import IterationCount, LocalSearch
from alm_opt.optimisation.search.region import INSIDE
from alm_opt.optimisation.search.scan import scan
from alm_opt.optimisation.search.trust_region import search_kind

#: An end is found to about this, in weight.
_TOLERANCE = 1e-3
#: The search leaves this share of the allowance unused, so that its ends are within it.
_SAFETY_MARGIN = 2e-3
#: The scanned candidates that are tried as starts.
_CANDIDATES = 5


def ranges_of(best: Answer, within: float) -> list[Range]:
    """Return the range of each asset, group and free hedge in the first free year."""
    formulation, known = Formulation(best.description).at(Precision.SEARCH), [best.weights]
    doing("finding the ranges")
    sums, block = _sums(formulation), formulation.schedule.first_free
    if formulation.schedule.has_choice:
        with LOCK, np.errstate(all="ignore"):
            known = _ends(formulation, best.weights, within, [*sums.values()], block)
    totals = {name: np.array(known)[:, block] @ row for name, row in sums.items()}
    return [Range(name=name, least=own.min(), greatest=own.max()) for name, own in totals.items()]


def _sums(formulation: Formulation) -> dict[str, Floats]:
    schedule, universe = formulation.schedule, formulation.market.universe
    rows = np.eye(len(schedule.names))
    named = {
        name: rows[universe.members(name)].sum(axis=0)
        for name in (*schedule.assets, *universe.groups)
    }
    return named | {schedule.names[at]: rows[at] for at in schedule.free_hedges}


def _search(formulation: Formulation, compiled: CompiledModel) -> LocalSearch:
    kind = search_kind(formulation)
    local_search = kind(formulation, compiled, compiled.program.read(), IterationCount())
    if unbounded_weight(formulation, local_search.region) is None:
        return local_search
    return local_search.with_leverage_cap()


def _ends(
    formulation: Formulation, best: Floats, within: float, rows: list[Floats], block: int
) -> list[Floats]:
    """Return allocations that are near enough, among them each sum's least and greatest."""
    value = evaluate(formulation, best).value
    plain = _search(formulation, compiled_for(formulation))
    threshold, known = formulation.sense * value + within * abs(value), [best]

    def near(weights: Floats) -> bool:
        point = plain.point(weights)
        return point.feasible and formulation.sense * point.evaluation.value <= threshold

    if (found := scan(plain)) is not None:
        # A second optimum may be near enough, with no way to it that is.
        minima = found.local_minima(np.where(found.inside, found.loss, np.inf))[:_CANDIDATES]
        known += [found.weights[minimum] for minimum in minima if near(found.weights[minimum])]
    model = _range_model(formulation, threshold - _SAFETY_MARGIN * within * abs(value), block)
    search = _search(formulation, CompiledModel(formulation, model))
    for direction in (sign * row for row in rows for sign in (1, -1)):
        start, costs = known[np.argmin(np.array(known)[:, block] @ direction)], 0 * plain.base
        costs[plain.compiled.mix[block]] = direction
        corner = plain.region.extreme(costs)
        if isinstance(corner, np.ndarray) and direction @ start[block] <= costs @ corner + INSIDE:
            continue
        parameters = search.instance.parameters
        for place, factor in enumerate(direction):
            parameters = search.program.changed(parameters, model.direction[place], factor)
        end = search.on(replace(search.instance, parameters=parameters)).minimise_roughly(
            start, _TOLERANCE
        )
        # Where Ipopt stops short or beyond, the way there may still hold something.
        trials = (start + share * (end - start) for share in (1, 0.99, 0.9, 0.5))
        known.append(next(filter(near, trials), start))
    return known


def _range_model(formulation: Formulation, threshold: float, block: int) -> pyo.ConcreteModel:
    """Return the model that minimises a `direction` in one block's weights, within a threshold."""
    model, schedule = build(formulation), formulation.schedule
    weights = [model.mix[int(schedule.first_year[block]), asset] for asset in schedule.assets]
    weights += [model.hedge[name] for name in schedule.hedges]
    model.direction = pyo.Param(range(len(weights)), mutable=True, initialize=0.0)
    model.objective.deactivate()
    model.range_objective = pyo.Objective(
        expr=sum(model.direction[at] * w for at, w in enumerate(weights))
    )
    model.near = pyo.Constraint(expr=formulation.sense * model.figure <= threshold)
    return model
