"""A model that comes back from a user: what is refused in it, and what is left in it."""

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import identify_variables

from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.pyomo_model.build import SMOOTHING
from alm_opt.analytic.pyomo_model.compiled import CompiledModel
from alm_opt.analytic.pyomo_model.origin import Origin, origin_of
from alm_opt.base.errors import InputError
from alm_opt.model.schedule import Schedule
from alm_opt.nlp.arrays import parameter_value
from alm_opt.nlp.program import Instance
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.point import Point
from alm_opt.optimisation.search.region import INSIDE

#: The components that a user may put something else in the place of.
_REPLACEABLE = ("objective", "figure", "weight")
#: Prices from a run that ends this near in every weight are those of the same optimum.
_SAME_POINT = 1e-3


def refuse_other_model(formulation: Formulation, model: pyo.Block) -> None:
    """Refuse a Pyomo model whose formulas are not this problem's, as the figures would be."""
    origin = getattr(model, "alm_opt", None)
    if not (isinstance(origin, Origin) and origin.structure == formulation.structure()):
        raise _other_model()
    for name, component in origin.components.items():
        if model.component(name) is not component and name not in _REPLACEABLE:
            raise InputError(
                f"model: {name} is one of the model's own components, and was replaced or "
                "deleted. Give yours another name; to drop a constraint, deactivate it."
            )
    for name, value in formulation.parameters.numbers().items():
        parameter = model.data.component(name)
        if parameter is None or not np.array_equal(
            parameter_value(parameter).ravel(), np.ravel(value)
        ):
            raise _other_model()
    for row in origin.changed():
        if row.ctype is pyo.Constraint:
            name = row.name if row.parent_block() is not None else "a row that was deleted"
            message = f"model: {name} is part of the formulas, and was changed or deactivated."
            if any(row is each for each in origin.members("hurdle")):
                message += " Change a hurdle with override, and make the model again."
            raise InputError(message)
    _refuse_broken_bounds(model)
    _refuse_loose_phase(formulation, model)


def _refuse_broken_bounds(model: pyo.Block) -> None:
    """Refuse a fixed value beyond its bounds. A weight may be fixed below the model's own zero."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.fixed and variable.value is not None:
            lower, upper = variable.bounds
            own = lower == 0 and variable.parent_component() is model.mix
            below = lower is not None and not own and variable.value < lower - INSIDE
            if below or (upper is not None and variable.value > upper + INSIDE):
                raise InputError(
                    f"model: {variable.name} is fixed at {variable.value:g}, beyond its bound of "
                    f"{lower if below else upper:g}. Change the one or the other."
                )


def _refuse_loose_phase(formulation: Formulation, model: pyo.Block) -> None:
    """Refuse a fixed phase that was set free: it has no `budget`, unless the user gives it one."""
    schedule, own = formulation.schedule, {*map(id, origin_of(model).components.values())}
    years = [int(schedule.first_year[block]) for block in schedule.fixed]
    weights = (model.mix[year, asset] for year in years for asset in schedule.assets)
    if not (loose := [variable for variable in weights if not variable.fixed]):
        return
    tied = {
        id(variable)
        for row in model.component_data_objects(pyo.Constraint, active=True)
        if row.equality and not own & {id(row.parent_component()), id(row.parent_block())}
        for variable in identify_variables(row.expr)
    }
    for variable in (each for each in loose if id(each) not in tied):
        raise InputError(
            f"model: {variable.name} belongs to a fixed phase, and was unfixed, so nothing makes "
            "its mix add up to 100%. Change strategy.fixed instead."
        )


def _other_model() -> InputError:
    return InputError(
        "model: this is not the model of this problem, or its data were changed. Make it with "
        "to_pyomo() on the same problem."
    )


def instance_of(formulation: Formulation, compiled: CompiledModel) -> Instance:
    """Read a user's model, without the floor that `fbbt` derives from the smoothing."""
    instance, roots = compiled.program.read(), compiled.stages[formulation.parameters.law.root]
    floors = instance.lower[roots]
    instance.lower[roots] = np.where(floors < 2 * SMOOTHING, np.minimum(floors, 0.0), floors)
    return instance


def _fixed_short_warnings(schedule: Schedule, model: pyo.Block) -> list[str]:
    """Return a warning for each weight that the user fixed below zero without short selling."""
    if schedule.short_selling:
        return []
    from_problem = {
        (int(schedule.first_year[block]), asset): weight
        for block, weights in schedule.fixed.items()
        for asset, weight in zip(schedule.assets, weights.tolist(), strict=True)
    }
    return [
        f"The model fixes {variable.name} at {variable.value:g}, although "
        "strategy.short_selling is false. That short position is kept."
        for key, variable in model.mix.items()
        if variable.fixed and variable.value < -INSIDE and variable.value != from_problem.get(key)
    ]


def leave_solution(local_search: LocalSearch, point: Point) -> list[str]:
    """Put a point and its prices into the user's model, and return any warnings."""
    compiled, program, warnings = local_search.compiled, local_search.program, []
    model, origin = compiled.model, origin_of(compiled.model)
    x = compiled.lift(point.evaluation, point.x, model.smoothing.value)
    x[compiled.added] = point.x[compiled.added]
    program.load(x)
    own = program.objective is origin.components["objective"] and program.sense == origin.sense
    if not own or origin.changed():
        warnings.append(
            "The model's objective is not the goal's. These weights and the shadow prices are "
            "for that objective, and the value is the goal's figure at them."
        )
    totals = point.weights[:, : len(local_search.formulation.schedule.assets)].sum(axis=1)
    if np.max(abs(totals - 1)) > INSIDE * point.weights.shape[1]:
        warnings.append("The model lets weights not add up to 100%. What is left earns nothing.")
    warnings += _fixed_short_warnings(local_search.formulation.schedule, model)
    if program.dual is not None:
        solution = point.solution
        if solution is None or not point.solved:
            solution = local_search.run_until_converged(point.weights, point.x, {})
        moved = np.max(abs(solution.x[compiled.mix] - point.weights))
        known = solution.status == "solved" and moved < _SAME_POINT
        program.load_duals(solution.prices if known else None)
        if not known:
            warnings.append("The Suffix dual is empty: Ipopt finds no multipliers at this optimum.")
    return warnings
