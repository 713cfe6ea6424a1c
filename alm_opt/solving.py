"""From a problem to its solution: the search, then the checks, then the figures."""

import time
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from alm_opt.checks.checker import Checker
from alm_opt.checks.hurdles import hurdle_entries
from alm_opt.checks.limits import limits_of_given
from alm_opt.checks.simulation import Simulation, disagreement
from alm_opt.description.description import Description
from alm_opt.description.plausibility import doubts_about
from alm_opt.description.specification import Specification
from alm_opt.description.strategy import mix_vector, phases_of
from alm_opt.errors import Mistakes
from alm_opt.formulation import evaluation
from alm_opt.formulation.layout import Layout
from alm_opt.formulation.setup import Setup
from alm_opt.records import Current, Solver
from alm_opt.search.descent import Effort
from alm_opt.search.finding import Finding, search
from alm_opt.solution import Solution
from alm_opt.solver import ipopt


def solve(
    problem: Specification, seed: int | None = None, model: pyo.Block | None = None
) -> Solution:
    """Optimise what a problem leaves free; simulate too if there is a `seed`."""
    return _answer(problem, problem.description, seed, model)


def evaluate(problem: Specification, weights: object, seed: int | None = None) -> Solution:
    """Return the figures of one mix, or of one for each year."""
    phases, mistakes = phases_of(weights, problem.years), Mistakes()
    for phase in phases:
        with mistakes.caught("weights: "):
            problem.market.calibration.universe.vector(phase["weights"], 0.0)
    mistakes.refuse()
    held = replace(problem.description, strategy=problem.strategy.holding(phases))
    return _answer(problem, held, seed, None)


def _answer(
    problem: Specification, description: Description, seed: int | None, model: pyo.Block | None
) -> Solution:
    began, setup, effort = time.perf_counter(), Setup(description), Effort()
    # Overflow is to be expected far from the optimum; a figure that is not finite is refused.
    with np.errstate(all="ignore"):
        if setup.layout.free:
            found = search(setup, model, effort)
        else:
            outcome = evaluation.evaluate(setup, setup.layout.given_weights())
            limits, missed = limits_of_given(outcome, Layout(problem.description))
            found = Finding("evaluated", outcome, limits, missed)
        name, version = ipopt.interface()
        seconds = time.perf_counter() - began
        solution = _judged(problem, found, seed)
        current, doubts = _current(description)
    read = (*description.warnings, *setup.layout.warnings)
    return replace(
        solution,
        current=current,
        warnings=list(
            dict.fromkeys(
                [
                    *read,
                    *doubts_about(problem.description),
                    *found.warnings,
                    *solution.warnings,
                    *doubts,
                ]
            )
        ),
        notes=description.plan.notes,
        solver=Solver(
            interface=name, version=version, iterations=effort.iterations, seconds=seconds
        ),
    )


def _judged(problem: Specification, found: Finding, seed: int | None) -> Solution:
    """Add the figures, the checker's verdict and the simulation to weights that were found."""
    if (outcome := found.outcome) is None:
        return Solution(problem, found.status, conflict=found.conflict, remedies=found.remedies)
    description, value = outcome.setup.description, outcome.value
    if not np.isfinite(value):
        advice = "Check the returns and the leverage."
        too_large = f"The figure is too large to compute at these weights. {advice}"
        return Solution(problem, "failed", warnings=[too_large])
    checker = Checker(outcome)
    checker.converged = found.status != "unproven"
    verified = None if seed is None else Simulation(outcome, seed).verify(checker)
    hurdles, missed = hurdle_entries(checker, given=found.status == "evaluated")
    validity, goal, capital = checker.validity(), description.goal, description.capital
    funded = description.sets_reserve and value > 0
    return Solution(
        problem,
        found.status if validity.ok else "unproven",
        value,
        *outcome.moments,
        scale=None if hurdles else goal.kind.scale(goal, value),
        funded_ratio=capital / value if funded and capital is not None else None,
        validity=validity,
        verified=verified,
        limits=found.limits,
        hurdles=hurdles,
        warnings=[
            *checker.warnings(),
            *missed,
            *(disagreement(outcome, verified) if verified else ()),
        ],
        outcome=outcome,
        accuracy=checker.accuracy,
    )


def _current(description: Description) -> tuple[Current | None, list[str]]:
    """Return the figures of today's mix, held in every year, and any warnings."""
    mix = description.strategy.current
    if mix is None:
        return None, []
    weights, warnings = mix_vector(mix, description.market.calibration.universe, "The current mix")
    setup = Setup(replace(description, strategy=description.strategy.holding([{"weights": mix}])))
    outcome = evaluation.evaluate(setup, weights[None])
    if not (sound := not Checker(outcome).objections()):
        warnings.append("The figure of the current mix is unproven; evaluate that mix to see why.")
    mean, deviation = outcome.moments
    by_asset = dict(zip(setup.layout.assets, weights.tolist(), strict=True))
    current = Current(
        value=outcome.value, mean=mean, deviation=deviation, weights=by_asset, ok=sound
    )
    return current, warnings
