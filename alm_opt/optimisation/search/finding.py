"""The whole search on one problem: from its parameters to weights with their prices."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyomo.core as pyo

from alm_opt.analytic.answer import AnalyticAnswer
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.pyomo_model.compiled import LOCK, CompiledModel, compiled_for
from alm_opt.base.activity import doing
from alm_opt.base.errors import InputError
from alm_opt.checks.checker import Checker
from alm_opt.checks.limits import limits_of_given
from alm_opt.nlp.support import UnsupportedModel
from alm_opt.optimisation.checking import Finding
from alm_opt.optimisation.infeasibility import why_infeasible
from alm_opt.optimisation.search.conflicts import explain
from alm_opt.optimisation.search.explanations import why_not_given, why_not_solved
from alm_opt.optimisation.search.hurdle_years import HurdleYears, MoreYears
from alm_opt.optimisation.search.leverage import unbounded_weight
from alm_opt.optimisation.search.local_search import IterationCount, LocalSearch
from alm_opt.optimisation.search.optimum import GlobalOptimum, optimise
from alm_opt.optimisation.search.point import Point
from alm_opt.optimisation.search.polish import polished
from alm_opt.optimisation.search.prices import limit_prices
from alm_opt.optimisation.search.refusals import refuse_too_large, refuse_unsolvable
from alm_opt.optimisation.search.region import without
from alm_opt.optimisation.search.trust_region import search_kind
from alm_opt.optimisation.search.users_model import instance_of, leave_solution, refuse_other_model


def search(
    formulation: Formulation, model: pyo.Block | None, iteration_count: IterationCount
) -> Finding:
    """Optimise a problem, on the user's own model of it if there is one."""
    refuse_too_large(formulation)
    years, optimum = HurdleYears(formulation, at_once=model is not None), None
    with _locked(formulation, model):
        while True:
            try:
                local_search = _local_search_for(years, model, iteration_count)
                # What is impossible stays so with more hurdle years.
                if optimum is None or optimum.status != "infeasible":
                    optimum = optimise(local_search, optimum.optima if optimum else ())
                return _concluded(local_search, optimum, years)
            except MoreYears:
                continue


def check_against_user_model(
    formulation: Formulation, given: Finding, model: pyo.Block, iteration_count: IterationCount
) -> Finding:
    """Return what is found of given weights, if they meet what a user has added to the model.

    The problem's own limits and hurdles are left out: to miss one is only a warning here.
    """
    with _locked(formulation, model):
        compiled = CompiledModel(formulation, model)
        own = [compiled.rows("hurdle"), *compiled.named.values()]
        instance = without(instance_of(formulation, compiled), own)
        weights = formulation.schedule.given_weights()
        for column, weight in zip(compiled.mix.flat, weights.flat, strict=True):
            if not (variable := compiled.program.variables[column]).fixed or variable() != weight:
                raise InputError(
                    f"model: {variable.name} was changed, but the problem fixes every weight. "
                    "Change strategy.fixed instead."
                )
        local_search = LocalSearch(
            formulation, compiled, instance, iteration_count, is_user_model=True
        )
        point = local_search.point(weights)
        if not point.feasible:
            return Finding("infeasible", warnings=[why_not_given(local_search, point)], conflict=[])
        if local_search.at_leverage_cap(point):
            return _unsolved(GlobalOptimum("unbounded", point))
        return given._replace(warnings=[*given.warnings, *leave_solution(local_search, point)])


@contextmanager
def _locked(formulation: Formulation, model: pyo.Block | None) -> Iterator[None]:
    """Hold the lock, and refuse what cannot be honoured in a user's model."""
    if model is not None:
        refuse_other_model(formulation, model)
    with LOCK:
        try:
            yield
        except UnsupportedModel as error:
            raise InputError(f"model: {error}") from None


def _local_search_for(
    years: HurdleYears, model: pyo.Block | None, iteration_count: IterationCount
) -> LocalSearch:
    doing("building the model")
    formulation, is_user_model = years.formulation(), model is not None
    compiled = CompiledModel(formulation, model) if is_user_model else compiled_for(formulation)
    kind = search_kind(formulation)
    instance = instance_of(formulation, compiled) if is_user_model else compiled.program.read()
    # Prices that an earlier solve left must not outlast one that finds none.
    compiled.program.load_duals(None)
    local_search = kind(formulation, compiled, instance, iteration_count, is_user_model)
    unbounded = unbounded_weight(formulation, local_search.region)
    refuse_unsolvable(local_search, unbounded, years)
    return local_search if unbounded is None else local_search.with_leverage_cap()


def _concluded(local_search: LocalSearch, optimum: GlobalOptimum, years: HurdleYears) -> Finding:
    if optimum.status == "infeasible":
        doing("finding out why no mix is feasible")
        conflict, remedies = explain(local_search, years)
        warnings = why_infeasible(
            local_search.formulation.schedule, conflict, remedies, local_search.is_user_model
        )
        return Finding("infeasible", warnings=warnings, conflict=conflict, remedies=remedies)
    if optimum.point is not None:
        years.add_missed(optimum.point.evaluation)
    if optimum.status != "optimal" or optimum.point is None:
        years.add_all()
        return _unsolved(optimum)
    doing("refining the optimum")
    point = polished(local_search, optimum.point)
    if point is not optimum.point:
        years.add_missed(point.evaluation)
    return _optimal(local_search, point, optimum.message, years)


def _optimal(local_search: LocalSearch, point: Point, warning: str, years: HurdleYears) -> Finding:
    warnings = [warning] if warning else []
    if not (local_search.is_user_model or point.agrees()):
        return Finding("failed", warnings=["The model's figure differs from the recomputed one."])
    if point.saturated and not point.certain:
        warnings.append(
            "No mix has a chance of meeting the target, so these weights are no better than others."
        )
    limits = limit_prices(local_search, point, years)
    warnings += leave_solution(local_search, point) if local_search.is_user_model else []
    return Finding("optimal", AnalyticAnswer(years.in_whole(point.evaluation)), limits, warnings)


def _unsolved(optimum: GlobalOptimum) -> Finding:
    """Return a search's failure, or its cause where that is the bound itself.

    Where the bound breaks down its figure is not smooth and has no optimum to converge to. The
    user then needs the checker's reasons, not Ipopt's.
    """
    if optimum.status == "failed" and optimum.point is not None:
        answer = AnalyticAnswer(optimum.point.evaluation)
        if Checker(answer.description, answer.claims).objections():
            limits = limits_of_given(answer, answer.description.schedule)[0]
            return Finding("unproven", answer, limits)
    return Finding(optimum.status, warnings=[why_not_solved(optimum)])
