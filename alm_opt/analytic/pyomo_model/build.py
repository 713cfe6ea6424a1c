"""The Pyomo model: the one statement of the problem that Ipopt is given."""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from alm_opt.analytic.evaluate import evaluation_kind
from alm_opt.analytic.evaluation.base import Auxiliaries, Constraints, Variable
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.markets.law import Law
from alm_opt.analytic.pyomo_model.limits import add_limits
from alm_opt.analytic.pyomo_model.origin import Origin
from alm_opt.analytic.pyomo_model.risks import add_risks
from alm_opt.analytic.pyomo_model.rows import add_rows, weighted
from alm_opt.maths import Values
from alm_opt.model.schedule import Schedule
from alm_opt.nlp.arrays import Expression
from alm_opt.nlp.formula import Formula

#: The volatility that the model adds to every mix, as the square root has no derivative at zero.
#: Reported figures are recomputed without it.
SMOOTHING = 1e-8
#: The most SR1 updates with which a search can correct the objective's Hessian.
SR1_PAIRS = 8


def build(formulation: Formulation) -> pyo.ConcreteModel:
    """Return the model of a problem, with its parameters in it.

    `weight[year, asset]` is a view of `mix`, which has one set of variables for each block of
    years. Each stage has a `drift` and a `volatility` variable, tied to its weights, so that the
    objective's dense second derivatives are in those few and not in all the weights.
    """
    model, schedule = pyo.ConcreteModel("alm_opt"), formulation.schedule
    model.data = pyo.Block()
    symbols = {}
    for name, value in formulation.parameters.numbers().items():
        model.data.add_component(name, pyo.Param(mutable=True, within=pyo.Any))
        symbols[name] = Expression.of(model.data.component(name), shape=np.shape(value))
    parameters = formulation.parameters.with_numbers(symbols.__getitem__)
    model.smoothing = pyo.Param(mutable=True, initialize=SMOOTHING)

    mixes = _add_weights(model, schedule)
    hedges = _add_hedges(model, schedule)
    with_hedges = [mix + hedges for mix in mixes]
    add_limits(model, schedule, with_hedges)
    weights = Expression.of(*model.mix.values(), shape=(len(mixes), len(schedule.assets)))
    coordinates = _add_stages(model, schedule, parameters.law, weights)
    if hedges:
        coordinates["hedge"] = Expression.of(*hedges, shape=(len(hedges),))
    evaluation = evaluation_kind(formulation).of_variables(
        formulation, parameters, coordinates, weights
    )
    evaluation.method = formulation.in_model().method
    if hedges or formulation.paid is not None:
        # Each of many small amounts has a kink of its own, and needs more than a volatility does.
        smoothing = np.sqrt(Expression.of(model.smoothing)) / 100
        evaluation.options = replace(formulation.options, smoothing=smoothing)
    declared = evaluation.variables()._asdict().items()
    auxiliaries = Auxiliaries(
        *(each and _add_auxiliary(model, name, each) for name, each in declared)
    )
    constraints = evaluation.rows(auxiliaries)
    figure, optimised = evaluation.model_objective(auxiliaries)
    if formulation.corrected or formulation.corrects_risks:
        model.correction = pyo.Block()
    add_risks(model, formulation, parameters, with_hedges)
    if formulation.corrected:
        stacked = [*coordinates.values(), *(each[None] for each in auxiliaries if each is not None)]
        quadratic_term = _add_correction(model, np.concatenate(stacked, axis=-1), constraints)
        optimised = (
            figure if optimised is None else optimised
        ) + formulation.sense * quadratic_term
    for name, rows in constraints.items():
        keys = [hurdle[:2] for hurdle in formulation.hurdles] if name == "hurdle" else None
        add_rows(model, name, rows, keys)
    model.figure = pyo.Expression(expr=Formula(figure))
    model.objective = pyo.Objective(
        expr=model.figure if optimised is None else Formula(optimised),
        sense=pyo.minimize if formulation.sense > 0 else pyo.maximize,
    )
    fill(model, formulation)
    Origin.mark(model, formulation.structure())
    return model


def fill(model: pyo.Block, formulation: Formulation) -> None:
    """Put a problem's parameters into a model of its structure."""
    schedule = formulation.schedule
    for name, value in formulation.parameters.numbers().items():
        model.data.component(name).set_value(value)
    for limit in schedule.limits:
        for side, bound in limit.bounds.items() if limit.is_linear else ():
            model.bound[limit.name, side] = bound
    if schedule.steps:
        model.max_step = schedule.max_step
    for block, weights in schedule.fixed.items():
        for asset, weight in zip(schedule.assets, weights.tolist(), strict=True):
            model.mix[int(schedule.first_year[block]), asset].fix(weight)
    for name, (least, most) in schedule.hedges.items():
        model.hedge[name].set_value((least + most) / 2)
        model.hedge[name].fixed = least == most
    if schedule.turnover is not None:
        model.current.store_values(
            dict(zip(schedule.assets, schedule.turnover.current.tolist(), strict=True))
        )


def _add_weights(model: pyo.Block, schedule: Schedule) -> list[list[pyo.Var]]:
    """Add the weights, their sums and their steps; return each block's variables."""
    assets, first_years = schedule.assets, schedule.first_year.tolist()
    model.mix = pyo.Var(first_years, assets, initialize=1 / len(assets))
    variables = list(model.mix.values())
    mixes = [variables[at : at + len(assets)] for at in range(0, len(variables), len(assets))]
    model.weight = pyo.Reference(
        {
            (year, asset): variable
            for year, block in enumerate(schedule.block.tolist(), 1)
            for asset, variable in zip(assets, mixes[block], strict=True)
        },
        ctype=pyo.Var,
    )
    model.budget = pyo.Constraint(pyo.Any)
    for block in schedule.free:
        model.budget[first_years[block]] = (LinearExpression(list(mixes[block])), 1.0)
        if not schedule.short_selling:
            for variable in mixes[block]:
                variable.setlb(0.0)

    model.step = pyo.Constraint(pyo.Any)
    if schedule.steps:
        model.max_step = pyo.Param(mutable=True)
        down = -model.max_step
        for earlier, later in schedule.steps:
            for asset, *pair in zip(assets, mixes[earlier], mixes[later], strict=True):
                key = first_years[earlier], first_years[later], asset
                model.step[key] = (down, weighted((-1.0, 1.0), pair), model.max_step)
    return mixes


def _add_hedges(model: pyo.Block, schedule: Schedule) -> list[pyo.Var]:
    """Add `hedge[name]`, where there can be swaps. Its range is among the limits."""
    if not schedule.hedges:
        return []
    model.hedge = pyo.Var([*schedule.hedges], bounds=(0, None))
    return list(model.hedge.values())


def _add_stages(
    model: pyo.Block, schedule: Schedule, law: Law, weights: Values
) -> dict[str, Values]:
    """Add each stage's variables, tie them to what its weights earn, and return them."""
    years, stacked = (schedule.stage_year + 1).tolist(), {}
    earned = law.stages(weights[schedule.stage_block, :])
    for name, source in law.variables(earned, Expression.of(model.smoothing)).items():
        variable = pyo.Var(years, initialize=0.0, bounds=(0 if name == law.root else None, None))
        model.add_component(name, variable)
        stacked[name] = Expression.of(*variable.values(), shape=(len(years),))
        add_rows(model, f"{name}_of_mix", Constraints(stacked[name] - source, 0, 0), years)
    if "volatility" not in stacked:
        total = np.sqrt(np.absolute(law.of_variables(stacked).variance))
        by_year = {year: Formula(total[place]) for place, year in enumerate(years)}
        model.volatility = pyo.Expression(years, initialize=by_year)
    return stacked


def _add_correction(
    model: pyo.Block, coordinates: Values, constraints: dict[str, Constraints]
) -> Values:
    """Add a linear correction to the bounds' rows, and return a quadratic one for the objective.

    All of it is zero in the model itself, which is therefore the analytic one.
    """
    block = model.correction
    names = [name for name in ("goal", "hurdle") if name in constraints]
    for name in ("anchor", "sr1_coefficients", "sr1_directions"):
        block.add_component(name, pyo.Param(mutable=True, within=pyo.Any))
    for name in ("value_correction", "gradient_correction"):
        block.add_component(name, pyo.Param(names, mutable=True, within=pyo.Any))

    def zeros(parameter: pyo.Param, *shape: int) -> Values:
        parameter.set_value(np.zeros(shape) if shape else 0.0)
        return Expression.of(parameter, shape=shape)

    (size,) = coordinates.shape
    move = coordinates - zeros(block.anchor, size)
    for name in names:
        values = constraints[name].values
        value_correction = zeros(block.value_correction[name], *values.shape)
        gradient_correction = zeros(block.gradient_correction[name], *values.shape, size)
        constraints[name] = constraints[name]._replace(
            values=values + value_correction + np.sum(gradient_correction * move, axis=-1)
        )
    along = np.sum(zeros(block.sr1_directions, SR1_PAIRS, size) * move, axis=-1)
    return np.sum(zeros(block.sr1_coefficients, SR1_PAIRS) * along**2, axis=-1) / 2


def _add_auxiliary(model: pyo.Block, name: str, declared: Variable) -> Expression:
    shape = () if declared.size is None else (declared.size,)
    variable = pyo.Var(*map(range, shape), initialize=declared.start, bounds=(None, declared.upper))
    model.add_component(name, variable)
    return Expression.of(*variable.values(), shape=shape)
