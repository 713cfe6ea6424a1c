"""The Pyomo model: the one statement of the problem that Ipopt is given."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from alm_opt.formulas import Values
from alm_opt.formulation.evaluation import question_of
from alm_opt.formulation.layout import Layout
from alm_opt.formulation.origin import Origin
from alm_opt.formulation.outcome import Rows, Unknowns, Variable
from alm_opt.formulation.setup import Setup
from alm_opt.markets.law import Law
from alm_opt.solver.arrays import Expression
from alm_opt.solver.formula import Formula

#: The volatility that the model adds to every mix, as the square root has no slope at zero.
#: Reported figures are recomputed without it.
SMOOTHING = 1e-8
#: The directions in which a search can correct the objective's curvature.
BENDS = 8


def build(setup: Setup) -> pyo.ConcreteModel:
    """Return the model of a problem, with its numbers in it.

    `weight[year, asset]` is a view of `mix`, which has one set of variables for each block of
    years. Each stage has a `drift` and a `volatility` variable, tied to its weights, so that the
    objective's dense second derivatives are in those few and not in all the weights.
    """
    model, layout = pyo.ConcreteModel("alm_opt"), setup.layout
    model.data = pyo.Block()
    symbols = {}
    for name, value in setup.numbers.numbers().items():
        model.data.add_component(name, pyo.Param(mutable=True, within=pyo.Any))
        symbols[name] = Expression.of(model.data.component(name), shape=np.shape(value))
    numbers = setup.numbers.with_numbers(symbols.__getitem__)
    model.smoothing = pyo.Param(mutable=True, initialize=SMOOTHING)

    mixes = _add_weights(model, layout)
    hedges = _add_hedges(model, layout)
    _add_limits(model, layout, [mix + hedges for mix in mixes])
    weights = Expression.of(*model.mix.values(), shape=(len(mixes), len(layout.assets)))
    coordinates = _add_stages(model, layout, numbers.law, weights)
    if hedges:
        coordinates["hedge"] = Expression.of(*hedges, shape=(len(hedges),))
    outcome = question_of(setup).of_variables(setup, numbers, coordinates, weights)
    outcome.method = setup.in_model().method
    if hedges or setup.paid is not None:
        # Each of many small amounts has a kink of its own, and needs more than a volatility does.
        rounding = np.sqrt(Expression.of(model.smoothing)) / 100
        outcome.options = replace(setup.options, rounding=rounding)
    declared = outcome.variables()._asdict().items()
    unknowns = Unknowns(*(each and _add_unknown(model, name, each) for name, each in declared))
    constraints, (figure, optimised) = outcome.rows(unknowns), outcome.aim(unknowns)
    if setup.corrected:
        stacked = [*coordinates.values(), *(each[None] for each in unknowns if each is not None)]
        bend = _add_correction(model, np.concatenate(stacked, axis=-1), constraints)
        optimised = (figure if optimised is None else optimised) + setup.sense * bend
    for name, rows in constraints.items():
        keys = [hurdle[:2] for hurdle in setup.hurdles] if name == "hurdle" else None
        _add_rows(model, name, rows, keys)
    model.figure = pyo.Expression(expr=Formula(figure))
    model.objective = pyo.Objective(
        expr=model.figure if optimised is None else Formula(optimised),
        sense=pyo.minimize if setup.sense > 0 else pyo.maximize,
    )
    fill(model, setup)
    Origin.mark(model, setup.structure())
    return model


def fill(model: pyo.Block, setup: Setup) -> None:
    """Put a problem's numbers into a model of its structure."""
    layout = setup.layout
    for name, value in setup.numbers.numbers().items():
        model.data.component(name).set_value(value)
    for rule in layout.rules:
        for side, bound in rule.bounds.items():
            model.bound[rule.name, side] = bound
    if layout.steps:
        model.max_step = layout.max_step
    for block, weights in layout.fixed.items():
        for asset, weight in zip(layout.assets, weights.tolist(), strict=True):
            model.mix[int(layout.first_year[block]), asset].fix(weight)
    for name, (least, most) in layout.hedges.items():
        model.hedge[name].set_value((least + most) / 2)
        model.hedge[name].fixed = least == most
    if layout.turnover is not None:
        model.current.store_values(
            dict(zip(layout.assets, layout.turnover.current.tolist(), strict=True))
        )


def _weighted(factors: Sequence[float], variables: Sequence[pyo.Var]) -> LinearExpression:
    return LinearExpression(
        [MonomialTermExpression(term) for term in zip(factors, variables, strict=True)]
    )


def _add_weights(model: pyo.Block, layout: Layout) -> list[list[pyo.Var]]:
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


def _add_hedges(model: pyo.Block, layout: Layout) -> list[pyo.Var]:
    """Add `hedge[name]`, where there can be swaps. Its range is among the limits."""
    if not layout.hedges:
        return []
    model.hedge = pyo.Var([*layout.hedges], bounds=(0, None))
    return list(model.hedge.values())


def _add_purchases(model: pyo.Block, layout: Layout) -> list[pyo.Var]:
    """Add `bought[asset]`, which is at least the first free weight less the `current` one."""
    model.current = pyo.Param(layout.assets, mutable=True, initialize=0.0)
    model.bought = pyo.Var(layout.assets, bounds=(0, None), initialize=0.0)
    model.purchase = pyo.Constraint(pyo.Any)
    for asset in layout.assets:
        pair = model.mix[layout.first_free_year, asset], model.bought[asset]
        model.purchase[asset] = (None, _weighted((1.0, -1.0), pair), model.current[asset])
    return list(model.bought.values())


def _add_limits(model: pyo.Block, layout: Layout, mixes: list[list[pyo.Var]]) -> None:
    """Add `limit[name, side, year, sum]`, with its `bound[name, side]`."""
    sides = [(rule.name, side) for rule in layout.rules for side in rule.bounds]
    model.bound = pyo.Param(pyo.Any, mutable=True, initialize=dict.fromkeys(sides, 0.0))
    model.limit = pyo.Constraint(pyo.Any)
    for rule in layout.rules:
        bounds = {side: model.bound[rule.name, side] for side in rule.bounds}
        blocks = [(int(layout.first_year[block]), mixes[block]) for block in layout.bound_by(rule)]
        if rule is layout.turnover:
            bought = _add_purchases(model, layout)
            blocks = [(year, bought) for year, _ in blocks]
        for number, row in enumerate(rule.rows, 1):
            places = np.flatnonzero(row).tolist() or [0]
            factors = row[places].tolist()
            for year, mix in blocks:
                used = [mix[place] for place in places]
                body = used[0] if factors == [1.0] else _weighted(factors, used)
                for side, bound in bounds.items():
                    ends = (bound, body, None) if side == "min" else (None, body, bound)
                    model.limit[rule.name, side, year, number] = ends


def _add_stages(model: pyo.Block, layout: Layout, law: Law, weights: Values) -> dict[str, Values]:
    """Add each stage's variables, tie them to what its weights earn, and return them."""
    years, stacked = (layout.stage_year + 1).tolist(), {}
    earned = law.stages(weights[layout.stage_block, :])
    for name, source in law.variables(earned, Expression.of(model.smoothing)).items():
        variable = pyo.Var(years, initialize=0.0, bounds=(0 if name == law.root else None, None))
        model.add_component(name, variable)
        stacked[name] = Expression.of(*variable.values(), shape=(len(years),))
        _add_rows(model, f"{name}_of_mix", Rows(stacked[name] - source, 0, 0), years)
    if "volatility" not in stacked:
        total = np.sqrt(np.absolute(law.of_variables(stacked).variance))
        by_year = {year: Formula(total[place]) for place, year in enumerate(years)}
        model.volatility = pyo.Expression(years, initialize=by_year)
    return stacked


def _add_correction(model: pyo.Block, coordinates: Values, constraints: dict[str, Rows]) -> Values:
    """Let a search correct the bounds' rows by a line, and return a curve for the objective.

    All of it is zero in the model itself, which is therefore the analytic one.
    """
    block = model.correction = pyo.Block()
    names = [name for name in ("goal", "hurdle") if name in constraints]
    for name in ("anchor", "bend_sizes", "bend_axes", "shift", "tilt"):
        index = [names] if name in ("shift", "tilt") else []
        block.add_component(name, pyo.Param(*index, mutable=True, within=pyo.Any))

    def zeros(parameter: pyo.Param, *shape: int) -> Values:
        parameter.set_value(np.zeros(shape) if shape else 0.0)
        return Expression.of(parameter, shape=shape)

    (size,) = coordinates.shape
    move = coordinates - zeros(block.anchor, size)
    for name in names:
        values = constraints[name].values
        shift, tilt = (
            zeros(block.shift[name], *values.shape),
            zeros(block.tilt[name], *values.shape, size),
        )
        constraints[name] = constraints[name]._replace(
            values=values + shift + np.sum(tilt * move, axis=-1)
        )
    along = np.sum(zeros(block.bend_axes, BENDS, size) * move, axis=-1)
    return np.sum(zeros(block.bend_sizes, BENDS) * along**2, axis=-1) / 2


def _add_unknown(model: pyo.Block, name: str, declared: Variable) -> Expression:
    shape = () if declared.size is None else (declared.size,)
    variable = pyo.Var(*map(range, shape), initialize=declared.start, bounds=(None, declared.upper))
    model.add_component(name, variable)
    return Expression.of(*variable.values(), shape=shape)


def _add_rows(model: pyo.Block, name: str, rows: Rows, keys: Sequence[object] | None) -> None:
    values, lower, upper = rows
    if not values.shape:
        model.add_component(name, pyo.Constraint(expr=(lower, Formula(values), upper)))
        return
    model.add_component(name, pyo.Constraint(pyo.Any))
    for place, key in enumerate(keys or range(values.shape[0])):
        model.component(name)[key] = (lower, Formula(values[place]), upper)
