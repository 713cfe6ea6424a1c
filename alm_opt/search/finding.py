"""The whole search on one problem: from its numbers to weights with their prices."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import pyomo.core as pyo

from alm_opt.activity import doing
from alm_opt.checks.checker import Checker
from alm_opt.checks.limits import limits_of_given
from alm_opt.errors import InputError
from alm_opt.formulation.compiled import LOCK, Compiled, compiled_for
from alm_opt.formulation.outcome import Outcome
from alm_opt.formulation.setup import Setup
from alm_opt.records import LimitEntry, Remedy
from alm_opt.search.conflicts import explain
from alm_opt.search.descent import Descent, Effort
from alm_opt.search.explanations import why_infeasible, why_not_given, why_not_solved
from alm_opt.search.hurdle_years import HurdleYears, MoreYears
from alm_opt.search.leverage import open_weight
from alm_opt.search.optimum import Verdict, optimise
from alm_opt.search.point import Point
from alm_opt.search.polish import polished
from alm_opt.search.prices import limit_prices
from alm_opt.search.refinement import Refinement
from alm_opt.search.refusals import refuse_too_large, refuse_unsolvable
from alm_opt.search.region import without
from alm_opt.search.users_model import instance_of, leave_solution, refuse_other_model
from alm_opt.solver.support import UnsupportedModel


class Finding(NamedTuple):
    """What a search ends with, before any check. Without weights there is no `outcome`."""

    status: str
    outcome: Outcome | None = None
    limits: Sequence[LimitEntry] = ()
    warnings: Sequence[str] = ()
    conflict: Sequence[str] | None = None
    remedies: Sequence[Remedy] = ()


def search(setup: Setup, model: pyo.Block | None, effort: Effort) -> Finding:
    """Optimise a problem, on the user's own model of it if there is one."""
    refuse_too_large(setup)
    years, verdict = HurdleYears(setup, at_once=model is not None), None
    with _taken(setup, model):
        while True:
            try:
                descent = _descent(years, model, effort)
                # What is impossible stays so with more hurdle years.
                if verdict is None or verdict.status != "infeasible":
                    verdict = optimise(descent, verdict.optima if verdict else ())
                return _concluded(descent, verdict, years)
            except MoreYears:
                continue


def under_additions(setup: Setup, given: Finding, model: pyo.Block, effort: Effort) -> Finding:
    """Return what is found of given weights, if they meet what a user has added to the model.

    The problem's own limits and hurdles are left out: to miss one is only a warning here.
    """
    with _taken(setup, model):
        compiled = Compiled(setup, model)
        own = [compiled.rows("hurdle"), *compiled.named.values()]
        instance = without(instance_of(setup, compiled), own)
        weights = setup.layout.given_weights()
        for column, weight in zip(compiled.mix.flat, weights.flat, strict=True):
            if not (variable := compiled.program.variables[column]).fixed or variable() != weight:
                raise InputError(
                    f"model: {variable.name} was changed, but the problem fixes every weight. "
                    "Change strategy.fixed instead."
                )
        descent = Descent(setup, compiled, instance, effort, foreign=True)
        point = descent.point(weights)
        if not point.feasible:
            return Finding("infeasible", warnings=[why_not_given(descent, point)], conflict=[])
        if descent.at_the_edge(point):
            return _unsolved(Verdict("unbounded", point))
        return given._replace(warnings=[*given.warnings, *leave_solution(descent, point)])


@contextmanager
def _taken(setup: Setup, model: pyo.Block | None) -> Iterator[None]:
    """Hold the lock, and refuse what cannot be honoured in a user's model."""
    if model is not None:
        refuse_other_model(setup, model)
    with LOCK:
        try:
            yield
        except UnsupportedModel as error:
            raise InputError(f"model: {error}") from None


def _descent(years: HurdleYears, model: pyo.Block | None, effort: Effort) -> Descent:
    doing("building the model")
    setup, foreign = years.setup(), model is not None
    compiled = Compiled(setup, model) if foreign else compiled_for(setup)
    kind = Refinement if setup.corrected else Descent
    instance = instance_of(setup, compiled) if foreign else compiled.program.read()
    # Prices that an earlier solve left must not outlast one that finds none.
    compiled.program.load_duals(None)
    descent = kind(setup, compiled, instance, effort, foreign)
    loose = open_weight(setup, descent.region)
    refuse_unsolvable(descent, loose, years)
    return descent if loose is None else descent.fenced()


def _concluded(descent: Descent, verdict: Verdict, years: HurdleYears) -> Finding:
    if verdict.status == "infeasible":
        doing("finding out why no mix is feasible")
        conflict, remedies = explain(descent, years)
        warnings = why_infeasible(descent.setup, conflict, remedies, descent.foreign)
        return Finding("infeasible", warnings=warnings, conflict=conflict, remedies=remedies)
    if verdict.point is not None:
        years.add_missed(verdict.point.outcome)
    if verdict.status != "optimal" or verdict.point is None:
        years.add_all()
        return _unsolved(verdict)
    doing("refining the optimum")
    point = polished(descent, verdict.point)
    if point is not verdict.point:
        years.add_missed(point.outcome)
    return _optimal(descent, point, verdict.message, years)


def _optimal(descent: Descent, point: Point, doubt: str, years: HurdleYears) -> Finding:
    warnings = [doubt] if doubt else []
    if not (descent.foreign or point.agrees()):
        return Finding("failed", warnings=["The model's figure differs from the recomputed one."])
    if point.settled and not point.certain:
        warnings.append(
            "No mix has a chance of meeting the target, so these weights are no better than others."
        )
    limits = limit_prices(descent, point, years)
    warnings += leave_solution(descent, point) if descent.foreign else []
    return Finding("optimal", years.in_whole(point.outcome), limits, warnings)


def _unsolved(verdict: Verdict) -> Finding:
    """Return a search's failure, or its cause where that is the bound itself.

    Where the bound breaks down its figure is not smooth and has no optimum to converge to. The
    user then needs the checker's reasons, not Ipopt's.
    """
    stuck = verdict.point if verdict.status == "failed" else None
    if stuck is not None and Checker(outcome := stuck.outcome).objections():
        return Finding("unproven", outcome, limits_of_given(outcome, outcome.setup.layout)[0])
    return Finding(verdict.status, warnings=[why_not_solved(verdict)])
