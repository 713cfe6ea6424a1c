"""From a problem to its solution: the search, then the checks, then the figures."""

import time
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from alm_opt.analytic.evaluate import evaluate as evaluate_weights
from alm_opt.analytic.formulation import Formulation
from alm_opt.base.activity import doing
from alm_opt.base.errors import InputError, Mistakes
from alm_opt.base.records import Solver
from alm_opt.checks.checker import Checker
from alm_opt.checks.hurdles import hurdle_entries
from alm_opt.checks.limits import limits_of_given
from alm_opt.checks.verification import Simulation, disagreement
from alm_opt.model.consistency import check_hedges
from alm_opt.model.description import Description
from alm_opt.model.hedges import NO_HEDGE, Hedge
from alm_opt.model.keys.section import within
from alm_opt.model.needs import hedges_asked
from alm_opt.model.schedule import Schedule
from alm_opt.model.specification import Specification
from alm_opt.model.strategy import phases_of
from alm_opt.nlp import ipopt
from alm_opt.optimisation.comparison import compared
from alm_opt.optimisation.search.finding import Finding, search, under_additions
from alm_opt.optimisation.search.local_search import IterationCount
from alm_opt.optimisation.search.ranges import ranges_of
from alm_opt.optimisation.solution import Solution


def solve(
    problem: Specification,
    seed: int | None = None,
    model: pyo.Block | None = None,
    *,
    extras: bool = True,
) -> Solution:
    """Optimise what a problem leaves free; simulate too if there is a `seed`.

    Without `extras`, the current mix, the candidates and the ranges are left out.
    """
    return _answer(problem, problem.description, seed, model, extras)


def evaluate(
    problem: Specification,
    weights: object,
    seed: int | None = None,
    hedge: object = None,
    *,
    extras: bool = True,
) -> Solution:
    """Return the figures of one mix, or of one for each year, with some hedges."""
    phases = phases_of(weights, problem.years)
    mistakes, description = Mistakes(), problem.description
    for phase in phases:
        with mistakes.caught("weights: "):
            problem.market.model.universe.vector(phase["weights"], 0.0)
    given = Hedge()
    if hedge is not None:
        try:
            given = Hedge.of(dict(hedge.items()) if hasattr(hedge, "items") else hedge)
        except InputError as error:
            mistakes.problems += [within("hedge", problem) for problem in error.problems]
    check_hedges(description, [*hedges_asked(NO_HEDGE, {"hedge": given}, {})], mistakes)
    mistakes.refuse()
    shares, doubts = given.completed(description.hedges)
    held = replace(description, strategy=problem.strategy.holding(phases, shares))
    solution = _answer(problem, held, seed, None, extras)
    return replace(solution, warnings=[*solution.warnings, *doubts])


def _answer(
    problem: Specification,
    description: Description,
    seed: int | None,
    model: pyo.Block | None,
    extras: bool,
) -> Solution:
    began, formulation, effort = time.perf_counter(), Formulation(description), IterationCount()
    # Overflow is to be expected far from the optimum; a figure that is not finite is refused.
    with np.errstate(all="ignore"):
        if formulation.schedule.has_choice:
            found = search(formulation, model, effort)
        else:
            evaluation = evaluate_weights(formulation, formulation.schedule.given_weights())
            limits, missed = limits_of_given(evaluation, Schedule(problem.description))
            found = Finding("evaluated", evaluation, limits, missed)
            found = found if model is None else under_additions(formulation, found, model, effort)
        name, version = ipopt.interface()
        seconds = time.perf_counter() - began
        doing("checking the figure")
        solution = _judged(problem, found, seed)
    if extras:
        solution = _with_extras(
            solution, ranged=model is None and description is problem.description
        )
    read = (*problem.warnings, *description.warnings, *formulation.schedule.warnings)
    return replace(
        solution,
        warnings=list(dict.fromkeys([*read, *found.warnings, *solution.warnings])),
        notes=[
            *dict.fromkeys([*formulation.market.notes(formulation.flows), *description.plan.notes])
        ],
        solver=Solver(
            interface=name, version=version, iterations=effort.iterations, seconds=seconds
        ),
    )


def _with_extras(solution: Solution, ranged: bool) -> Solution:
    """Add the figures of the current mix and of the candidates, and any ranges asked for."""
    description, ranges = solution.problem.description, None
    current, mixes, doubts = compared(description)
    if (within := description.method.ranges) is not None and solution.evaluation is not None:
        if ranged:
            ranges = ranges_of(solution.evaluation, within)
        else:
            doubts.append("method.ranges is not used for given weights or a changed Pyomo model.")
    warnings = [*solution.warnings, *doubts]
    return replace(solution, current=current, mixes=mixes, ranges=ranges, warnings=warnings)


def _judged(problem: Specification, found: Finding, seed: int | None) -> Solution:
    """Add the figures, the checker's verdict and the simulation to weights that were found."""
    if (evaluation := found.evaluation) is None:
        return Solution(problem, found.status, conflict=found.conflict, remedies=found.remedies)
    description, value = evaluation.formulation.description, evaluation.value
    if not np.isfinite(value):
        advice = "Check the returns and the leverage."
        too_large = f"The figure is too large to compute at these weights. {advice}"
        return Solution(problem, "failed", warnings=[too_large])
    checker = Checker(evaluation)
    checker.converged = found.status != "unproven"
    verified = None if seed is None else Simulation(evaluation, seed).verify(checker)
    hurdles, missed = hurdle_entries(checker, given=found.status == "evaluated")
    validity, goal, capital = checker.validity(), description.goal, description.capital
    funded = description.sets_reserve and value > 0
    return Solution(
        problem,
        found.status if validity.ok else "unproven",
        value,
        *evaluation.moments,
        scale=None if hurdles else goal.kind.scale(goal, value),
        funded_ratio=capital / value if funded and capital is not None else None,
        validity=validity,
        verified=verified,
        limits=found.limits,
        hurdles=hurdles,
        warnings=[
            *checker.warnings(),
            *missed,
            *(disagreement(evaluation, verified) if verified else ()),
        ],
        evaluation=evaluation,
        accuracy=checker.accuracy,
        hedge=evaluation.hedge_shares(),
        funding=evaluation.funding(),
    )
