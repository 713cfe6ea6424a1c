"""The Pyomo model: the one statement of the problem that Ipopt is given."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy.special import ndtr

from alm_opt.formulas.returns import Yearly
from alm_opt.formulas.top_up import ACROSS
from alm_opt.formulation.layout import Layout
from alm_opt.formulation.outcome import Outcome, stage_returns
from alm_opt.formulation.setup import Setup
from alm_opt.solver.arrays import Expression
from alm_opt.solver.formula import Formula

#: The volatility that the model adds to every mix, as the square root has no slope at zero.
#: Reported figures are recomputed without it.
SMOOTHING = 1e-8
#: The normal score beyond which a probability is 1 to the last digit.
CERTAIN = 9.0


def build(setup: Setup) -> Any:
    """Return the model of a problem, with its numbers in it.

    `weight[year, asset]` is a view of `mix`, which has one set of variables for each block of
    years. Each stage has a `drift` and a `volatility` variable, tied to its weights, so that the
    objective's dense second derivatives are in those few and not in all the weights.
    """
    model, layout = pyo.ConcreteModel("alm_opt"), setup.layout
    model.data = pyo.Block()
    numbers = {}
    for name, value in setup.numbers.items():
        model.data.add_component(name, pyo.Param(mutable=True, within=pyo.Any))
        numbers[name] = Expression.of(model.data.component(name), shape=np.shape(value))
    model.smoothing = pyo.Param(mutable=True, initialize=SMOOTHING)

    mixes = _add_weights(model, layout)
    _add_limits(model, layout, mixes)
    weights = Expression.of(*model.mix.values(), shape=(len(mixes), len(layout.assets)))
    stages = _add_stages(model, layout, stage_returns(layout, numbers, weights))
    outcome = Outcome(setup.form, layout, numbers, stages)
    (_add_implicit_goal if outcome.implicit else _add_goal)(model, setup, outcome)
    if "hurdle_bars" in numbers:
        _add_hurdles(model, setup, outcome.hurdle_room(numbers["hurdle_bars"]))
    if "cap" in numbers:
        model.cap = pyo.Constraint(expr=(0, Formula(outcome.cap_room()), None))
    fill(model, setup)
    # So that a model that comes back from a user can be recognised.
    model.structure, model.goal_objective = setup.structure(), (model.objective.expr,)
    return model


def fill(model: Any, setup: Setup) -> None:
    """Put a problem's numbers into a model of its structure."""
    layout = setup.layout
    for name, value in setup.numbers.items():
        model.data.component(name).set_value(value)
    for rule in layout.rules:
        for side, bound in rule.bounds.items():
            model.bound[rule.name, side] = bound
    if layout.steps:
        model.max_step = layout.max_step
    for block, weights in layout.fixed.items():
        for asset, weight in zip(layout.assets, weights.tolist(), strict=True):
            model.mix[int(layout.first_year[block]), asset].fix(weight)


def _weighted(factors: Sequence[float], variables: Sequence[Any]) -> Any:
    return LinearExpression(
        [MonomialTermExpression(term) for term in zip(factors, variables, strict=True)]
    )


def _add_weights(model: Any, layout: Layout) -> list[list[Any]]:
    """Add the weights, their sums and their steps; return each block's variables."""
    assets, first_years = layout.assets, layout.first_year.tolist()
    model.mix = pyo.Var(first_years, assets, initialize=1 / len(assets))
    variables = list(model.mix.values())
    mixes = [variables[at : at + len(assets)] for at in range(0, len(variables), len(assets))]
    model.weight = pyo.Reference(
        {
            (year, asset): variable
            for year, block in enumerate(layout.block.tolist(), 1)
            for asset, variable in zip(assets, mixes[block], strict=True)
        },
        ctype=pyo.Var,
    )
    model.budget = pyo.Constraint(pyo.Any)
    for block in layout.free:
        model.budget[first_years[block]] = (LinearExpression(list(mixes[block])), 1.0)
        if not layout.short_selling:
            for variable in mixes[block]:
                variable.setlb(0.0)

    model.step = pyo.Constraint(pyo.Any)
    if layout.steps:
        model.max_step = pyo.Param(mutable=True)
        down = -model.max_step
        for earlier, later in layout.steps:
            for asset, *pair in zip(assets, mixes[earlier], mixes[later], strict=True):
                key = first_years[earlier], first_years[later], asset
                model.step[key] = (down, _weighted((-1.0, 1.0), pair), model.max_step)
    return mixes


def _add_limits(model: Any, layout: Layout, mixes: list[list[Any]]) -> None:
    """Add `limit[name, side, year, sum]`, with its `bound[name, side]`."""
    sides = [(rule.name, side) for rule in layout.rules for side in rule.bounds]
    model.bound = pyo.Param(pyo.Any, mutable=True, initialize=dict.fromkeys(sides, 0.0))
    model.limit = pyo.Constraint(pyo.Any)
    for rule in layout.rules:
        bounds = {side: model.bound[rule.name, side] for side in rule.bounds}
        blocks = [(int(layout.first_year[block]), mixes[block]) for block in layout.bound_by(rule)]
        for number, row in enumerate(rule.rows, 1):
            places = np.flatnonzero(row).tolist() or [0]
            factors = row[places].tolist()
            for year, mix in blocks:
                used = [mix[place] for place in places]
                body = used[0] if factors == [1.0] else _weighted(factors, used)
                for side, bound in bounds.items():
                    ends = (bound, body, None) if side == "min" else (None, body, bound)
                    model.limit[rule.name, side, year, number] = ends


def _add_stages(model: Any, layout: Layout, earned: Yearly) -> Yearly:
    """Add each stage's variables, tie them to what its weights earn, and return them."""
    years = (layout.stage_year + 1).tolist()
    volatility = np.sqrt(np.absolute(earned.variance) + Expression.of(model.smoothing) ** 2)
    stacked = {}
    for name, source in (
        ("drift", earned.drift),
        ("volatility", volatility),
        ("exposure", earned.exposure),
    ):
        if source is not None:
            variable = pyo.Var(
                years, initialize=0.0, bounds=(0 if name == "volatility" else None, None)
            )
            model.add_component(name, variable)
            stacked[name] = Expression.of(*variable.values(), shape=(len(years),))
            _add_rows(model, f"{name}_of_mix", years, stacked[name] - source, 0, 0)
    return Yearly(stacked["drift"], stacked["volatility"] ** 2, stacked.get("exposure"))


def _add_rows(
    model: Any, name: str, keys: Sequence[Any], rows: Any, lower: float | None, upper: float | None
) -> None:
    model.add_component(name, pyo.Constraint(pyo.Any))
    for place, key in enumerate(keys):
        model.component(name)[key] = (lower, Formula(rows[place]), upper)


def _add_hurdles(model: Any, setup: Setup, room: Any) -> None:
    _add_rows(model, "hurdle", [hurdle[:2] for hurdle in setup.hurdles], room, 0, None)


def _add_objective(model: Any, setup: Setup, figure: Any, objective: Any = None) -> None:
    """Name the goal's `figure`, and optimise it or something that rises with it."""
    model.figure = pyo.Expression(expr=Formula(figure))
    model.objective = pyo.Objective(
        expr=model.figure if objective is None else Formula(objective),
        sense=pyo.minimize if setup.form.sense > 0 else pyo.maximize,
    )


def _add_goal(model: Any, setup: Setup, outcome: Outcome) -> None:
    figure = outcome.figure()
    if setup.form.sets_reserve and setup.hurdles:
        model.money = pyo.Var(initialize=1.0)
        reserve = Expression.of(model.money)
        model.goal = pyo.Constraint(expr=(None, Formula(figure - reserve), 0))
        _add_hurdles(model, setup, outcome.hurdle_room(reserve))
        figure = reserve
    _add_objective(model, setup, outcome.numbers["unit"] * figure)


def _add_implicit_goal(model: Any, setup: Setup, outcome: Outcome) -> None:
    """Add a goal whose figure is defined by roots, each of which becomes a variable."""
    numbers = outcome.numbers
    if setup.form.top_up_step is None:
        model.score = pyo.Var(initialize=0.0, bounds=(None, CERTAIN))
        score: Any = Expression.of(model.score)
        model.goal = pyo.Constraint(expr=(None, Formula(outcome.miss(score)), 0))
        _add_objective(model, setup, ndtr(score), score)
        return
    nodes = range(len(ACROSS))
    model.score = pyo.Var(nodes, initialize=0.0)
    roots = Expression.of(*model.score.values(), shape=ACROSS.shape)
    failure = outcome.shortfall.failure(roots)
    if setup.form.objective == "probability":
        amount = numbers["target"]
        odds = np.log(outcome.shortfall.failure(-roots)) - np.log(failure)
        _add_objective(model, setup, 1 - failure, odds)
    else:
        model.money = pyo.Var(initialize=0.0)
        amount = Expression.of(model.money)
        model.confidence = pyo.Constraint(
            expr=(Formula(np.log(failure / ndtr(-numbers["score"]))), 0)
        )
        _add_objective(model, setup, numbers["unit"] * amount)
    _add_rows(model, "goal", nodes, outcome.shortfall(roots) - amount, 0, 0)
