"""From a problem to its solution: the search, then the checks, then the figures."""

import time
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from alm_opt.analytic.answer import AnalyticAnswer
from alm_opt.analytic.formulation import Formulation
from alm_opt.base.activity import doing
from alm_opt.base.errors import InputError, Mistakes
from alm_opt.base.records import Solver
from alm_opt.checks.limits import limits_of_given
from alm_opt.model.consistency import check_hedges
from alm_opt.model.description import Description
from alm_opt.model.hedges import NO_HEDGE, Hedge
from alm_opt.model.keys.section import within
from alm_opt.model.needs import hedges_asked
from alm_opt.model.specification import Specification
from alm_opt.model.strategy import phases_of
from alm_opt.nlp import ipopt
from alm_opt.optimisation.checking import Finding, checked_solution
from alm_opt.optimisation.comparison import compared
from alm_opt.optimisation.search.finding import check_against_user_model, search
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
    return _solution(problem, problem.description, seed, model, extras)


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
    shares, defaults = given.completed(description.hedges)
    held = replace(description, strategy=problem.strategy.holding(phases, shares))
    solution = _solution(problem, held, seed, None, extras)
    return replace(solution, warnings=[*solution.warnings, *defaults])


def _solution(
    problem: Specification,
    description: Description,
    seed: int | None,
    model: pyo.Block | None,
    extras: bool,
) -> Solution:
    began, formulation, iteration_count = (
        time.perf_counter(),
        Formulation(description),
        IterationCount(),
    )
    # Overflow is to be expected far from the optimum; a figure that is not finite is refused.
    with np.errstate(all="ignore"):
        if formulation.schedule.has_choice:
            found = search(formulation, model, iteration_count)
        else:
            answer = AnalyticAnswer.of_given(formulation)
            limits, missed = limits_of_given(answer, problem.description.schedule)
            found = Finding("evaluated", answer, limits, missed)
            found = (
                found
                if model is None
                else check_against_user_model(formulation, found, model, iteration_count)
            )
        name, version = ipopt.interface()
        seconds = time.perf_counter() - began
        doing("checking the figure")
        solution = checked_solution(problem, found, seed)
    if extras:
        solution = _with_extras(
            solution, ranged=model is None and description is problem.description
        )
    notes, question = description.notes, description.question
    if description.risks and description.capital is None and solution.answer is not None:
        start = question.opening_words(question.money(solution.answer.opening_capital))
        notes.append(f"The risks are those of {start}.")
    read = (*problem.warnings, *description.warnings, *description.schedule.warnings)
    return replace(
        solution,
        warnings=list(dict.fromkeys([*read, *found.warnings, *solution.warnings])),
        notes=[*dict.fromkeys(notes)],
        solver=Solver(
            interface=name, version=version, iterations=iteration_count.iterations, seconds=seconds
        ),
    )


def _with_extras(solution: Solution, ranged: bool) -> Solution:
    """Add the figures of the current mix and of the candidates, and any ranges asked for."""
    description, ranges = solution.problem.description, None
    capital = None if solution.answer is None else solution.answer.opening_capital
    current, mixes, warnings = compared(description, capital)
    if (within := description.method.ranges) is not None and solution.answer is not None:
        if ranged:
            ranges = ranges_of(solution.answer, within)
        else:
            warnings.append("method.ranges is not used for given weights or a changed Pyomo model.")
    warnings = [*solution.warnings, *warnings]
    return replace(solution, current=current, mixes=mixes, ranges=ranges, warnings=warnings)
