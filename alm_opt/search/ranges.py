"""How far each weight can move among the allocations that are nearly the best.

Each end is a search of its own: for the most of one sum of weights, with the figure held within a
share of the best. It starts from the furthest point that is known to be near enough.
"""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from alm_opt.activity import doing
from alm_opt.formulas import Floats
from alm_opt.formulation.compiled import LOCK, Compiled, compiled_for
from alm_opt.formulation.evaluation import evaluate
from alm_opt.formulation.model import build
from alm_opt.formulation.outcome import Outcome
from alm_opt.formulation.setup import Setup
from alm_opt.methods.analytic import Effort as Lines
from alm_opt.records import Range
from alm_opt.search.descent import Descent, Effort
from alm_opt.search.leverage import open_weight
from alm_opt.search.refinement import Refinement
from alm_opt.search.region import INSIDE
from alm_opt.search.scan import scan

#: An end is found to about this, in weight.
_CLOSE = 1e-3
#: The search keeps this share of the allowance in hand, so that its ends are within it.
_IN_HAND = 2e-3
#: The scanned candidates that are tried as starts.
_CANDIDATES = 5


def ranges_of(best: Outcome, within: float) -> list[Range]:
    """Return the range of each asset, group and free hedge in the first free year."""
    setup, known = best.setup.at(Lines.SEARCH), [best.weights]
    doing("finding the ranges")
    sums, block = _sums(setup), setup.layout.first_free
    if setup.layout.has_choice:
        with LOCK, np.errstate(all="ignore"):
            known = _ends(setup, best.weights, within, [*sums.values()], block)
    held = {name: np.array(known)[:, block] @ row for name, row in sums.items()}
    return [Range(name=name, least=own.min(), greatest=own.max()) for name, own in held.items()]


def _sums(setup: Setup) -> dict[str, Floats]:
    layout, universe = setup.layout, setup.market.universe
    rows = np.eye(len(layout.names))
    named = {
        name: rows[universe.members(name)].sum(axis=0)
        for name in (*layout.assets, *universe.groups)
    }
    return named | {layout.names[at]: rows[at] for at in layout.free_hedges}


def _search(setup: Setup, compiled: Compiled) -> Descent:
    kind = Refinement if setup.corrected else Descent
    descent = kind(setup, compiled, compiled.program.read(), Effort())
    return descent if open_weight(setup, descent.region) is None else descent.fenced()


def _ends(
    setup: Setup, best: Floats, within: float, rows: list[Floats], block: int
) -> list[Floats]:
    """Return allocations that are near enough, among them each sum's least and greatest."""
    value, plain = evaluate(setup, best).value, _search(setup, compiled_for(setup))
    bar, known = setup.sense * value + within * abs(value), [best]

    def near(weights: Floats) -> bool:
        point = plain.point(weights)
        return point.feasible and setup.sense * point.outcome.value <= bar

    if (found := scan(plain)) is not None:
        # A second optimum may be near enough, with no way to it that is.
        dips = found.dips(np.where(found.inside, found.loss, np.inf))[:_CANDIDATES]
        known += [found.weights[dip] for dip in dips if near(found.weights[dip])]
    model = _stretching(setup, bar - _IN_HAND * within * abs(value), block)
    search = _search(setup, Compiled(setup, model))
    for direction in (sign * row for row in rows for sign in (1, -1)):
        start, costs = known[np.argmin(np.array(known)[:, block] @ direction)], 0 * plain.base
        costs[plain.compiled.mix[block]] = direction
        corner = plain.region.extreme(costs)
        if isinstance(corner, np.ndarray) and direction @ start[block] <= costs @ corner + INSIDE:
            continue
        parameters = search.instance.parameters
        for place, factor in enumerate(direction):
            parameters = search.program.changed(parameters, model.direction[place], factor)
        end = search.on(replace(search.instance, parameters=parameters)).approach(start, _CLOSE)
        # Where Ipopt stops short or beyond, the way there may still hold something.
        trials = (start + share * (end - start) for share in (1, 0.99, 0.9, 0.5))
        known.append(next(filter(near, trials), start))
    return known


def _stretching(setup: Setup, bar: float, block: int) -> pyo.ConcreteModel:
    """Return the model that minimises a `direction` in one block's weights, below a bar."""
    model, layout = build(setup), setup.layout
    weights = [model.mix[int(layout.first_year[block]), asset] for asset in layout.assets]
    weights += [model.hedge[name] for name in layout.hedges]
    model.direction = pyo.Param(range(len(weights)), mutable=True, initialize=0.0)
    model.objective.deactivate()
    model.stretch = pyo.Objective(expr=sum(model.direction[at] * w for at, w in enumerate(weights)))
    model.near = pyo.Constraint(expr=setup.sense * model.figure <= bar)
    return model
