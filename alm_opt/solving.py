"""From a problem to its result: the search, then the checks, then the figures."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from alm_opt.checks.checker import Checker
from alm_opt.checks.hurdles import hurdle_entries
from alm_opt.checks.limits import limits_of_given
from alm_opt.checks.simulation import Simulation, disagreement
from alm_opt.description.description import Description
from alm_opt.description.strategy import mix_vector
from alm_opt.errors import InputError
from alm_opt.formulation.compiled import LOCK, Compiled, compiled_for
from alm_opt.formulation.evaluation import Evaluation
from alm_opt.formulation.layout import Layout
from alm_opt.formulation.setup import Setup
from alm_opt.result import Result
from alm_opt.search.conflicts import explain
from alm_opt.search.descent import Descent, Effort
from alm_opt.search.explanations import why_infeasible, why_not_solved
from alm_opt.search.leverage import fenced, open_weight
from alm_opt.search.optimum import Verdict, optimise
from alm_opt.search.polish import polished
from alm_opt.search.prices import limit_prices
from alm_opt.search.refusals import refuse_other_model, refuse_too_large, refuse_unsolvable
from alm_opt.solver import ipopt
from alm_opt.solver.walker import UnsupportedModel

if TYPE_CHECKING:
    from alm_opt.problem import Problem


def answer(problem: "Problem", description: Description, model: Any, seed: int | None) -> Result:
    """Optimise what a description leaves free; simulate too if there is a `seed`."""
    began, setup, effort = time.perf_counter(), Setup(description), Effort()
    warnings = [
        *description.market.calibration.warnings,
        *description.plan.warnings,
        *setup.layout.warnings,
    ]
    # Overflow is to be expected far from the optimum; a figure that is not finite is refused.
    with np.errstate(all="ignore"):
        if setup.layout.free:
            found = _optimised(setup, model, effort)
        else:
            evaluation = Evaluation(setup, setup.layout.given_weights())
            limits, missed = limits_of_given(evaluation, Layout(problem._description))
            found = {
                "status": "evaluated",
                "_evaluation": evaluation,
                "limits": limits,
                "warnings": missed,
            }
        name, version = ipopt.interface()
        solver = {
            "interface": name,
            "version": version,
            "iterations": effort.iterations,
            "seconds": time.perf_counter() - began,
        }
        warnings += found.pop("warnings", ())
        if "_evaluation" in found:
            found = _judged(found, warnings, seed)
        current = _current(description, warnings)
    return Result(
        problem,
        **found,
        current=current,
        warnings=list(dict.fromkeys(warnings)),
        notes=description.plan.notes,
        solver=solver,
    )


def _optimised(setup: Setup, model: Any, effort: Effort) -> dict[str, Any]:
    foreign = model is not None
    notes = []
    refuse_too_large(setup)
    if foreign:
        refuse_other_model(setup, model)
    with LOCK:
        try:
            compiled = Compiled(setup, model) if foreign else compiled_for(setup)
        except UnsupportedModel as error:
            raise InputError(f"model: {error}") from None
        descent = Descent(setup, compiled, compiled.program.read(), effort, foreign)
        loose = open_weight(setup, descent.region)
        refuse_unsolvable(descent, loose)
        if loose is not None:
            descent = replace(descent, instance=fenced(setup, descent.region), open_ended=True)
        verdict = optimise(descent)
        if verdict.status == "infeasible":
            conflict, remedies = explain(descent)
            warnings = why_infeasible(setup, conflict, remedies, foreign)
            return {
                "status": "infeasible",
                "conflict": conflict,
                "remedies": remedies,
                "warnings": warnings,
            }
        if verdict.status != "optimal" or verdict.point is None:
            return _unsolved(verdict)
        point = polished(descent, verdict.point)
        if not (foreign or point.agrees()):
            return {
                "status": "failed",
                "warnings": ["The model's figure differs from the recomputed one."],
            }
        notes += [verdict.message] if verdict.message else []
        if foreign:
            compiled.program.load(compiled.lift(point.evaluation, point.x, model.smoothing.value))
        if point.settled and point.evaluation.level < 0:
            notes.append(
                "No mix has a chance of meeting the target, so "
                "these weights are no better than others."
            )
        limits = limit_prices(descent, point)
        if foreign and compiled.program.objective.expr is not model.goal_objective[0]:
            notes.append(
                "The model's objective is not the goal's. These weights and the shadow prices are "
                "for that objective, and the value is the goal's figure at them."
            )
    return {
        "status": "optimal",
        "_evaluation": point.evaluation,
        "limits": limits,
        "warnings": notes,
    }


def _unsolved(verdict: Verdict) -> dict[str, Any]:
    """Return a search's failure, or its cause where that is the bound itself.

    Where the bound breaks down its figure is not smooth and has no optimum to converge to. The
    user then needs the checker's reasons, not Ipopt's.
    """
    if verdict.point is not None and Checker(verdict.point.evaluation).objections():
        evaluation = verdict.point.evaluation
        limits = limits_of_given(evaluation, evaluation.setup.layout)[0]
        return {"status": "unproven", "_evaluation": evaluation, "limits": limits}
    return {"status": verdict.status, "warnings": [why_not_solved(verdict)]}


def _judged(found: dict[str, Any], warnings: list[str], seed: int | None) -> dict[str, Any]:
    """Add the figures, the checker's verdict and the simulation to weights that were found."""
    evaluation: Evaluation = found["_evaluation"]
    description, value = evaluation.setup.description, evaluation.value
    if not np.isfinite(value):
        warnings.append(
            "The figure is too large to compute at these "
            "weights. Check the returns and the leverage."
        )
        return {"status": "failed"}
    checker, verified = Checker(evaluation), None
    checker.converged = found["status"] != "unproven"
    if seed is not None:
        verified = Simulation(evaluation, seed).verify(checker)
    hurdles, missed = hurdle_entries(checker, given=found["status"] == "evaluated")
    validity = checker.validity()
    warnings += [
        *checker.warnings(),
        *missed,
        *(disagreement(evaluation, verified) if verified else ()),
    ]
    goal, capital = description.goal, description.capital
    scalable = (
        goal.objective == "quantile" and goal.target is not None and not hurdles and value > 0
    )
    funded = description.sets_reserve and capital is not None and value > 0
    return found | {
        "status": found["status"] if validity["ok"] else "unproven",
        "value": value,
        "mean": evaluation.moments[0],
        "deviation": evaluation.moments[1],
        "scale": goal.target / value if scalable else None,
        "funded_ratio": (capital or 0.0) / value if funded else None,
        "validity": validity,
        "verified": verified,
        "hurdles": hurdles,
    }


def _current(description: Description, warnings: list[str]) -> dict[str, Any] | None:
    """Return the figures of today's mix, held in every year."""
    mix = description.strategy.current
    if mix is None:
        return None
    weights, rescaled = mix_vector(mix, description.market.calibration.universe, "The current mix")
    setup = Setup(replace(description, strategy=description.strategy.holding([{"weights": mix}])))
    evaluation = Evaluation(setup, weights[None])
    checker = Checker(evaluation)
    sound = not checker.objections()
    warnings += rescaled
    if not sound:
        warnings.append("The figure of the current mix is unproven; evaluate that mix to see why.")
    mean, deviation = evaluation.moments
    by_asset = dict(zip(setup.layout.assets, weights.tolist(), strict=True))
    return {
        "value": evaluation.value,
        "mean": mean,
        "deviation": deviation,
        "weights": by_asset,
        "ok": sound,
    }
