"""Why a model is infeasible: a smallest set of conflicting constraints, and how to relax one."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.special import ndtr

from alm_opt.base.records import Remedy
from alm_opt.maths import Floats
from alm_opt.model.schedule import STEP
from alm_opt.optimisation.search.feasible import (
    TRIES,
    feasible_point,
    maximise_slack,
    maximise_slack_from,
    meets_other_constraints,
)
from alm_opt.optimisation.search.hurdle_years import HurdleYears
from alm_opt.optimisation.search.leverage import unbounded_weight
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.point import Point
from alm_opt.optimisation.search.region import solve_lp, without
from alm_opt.optimisation.search.scan import scan

Names = frozenset[str]
#: How many sets are tried in search of a smaller conflict than the first.
_BUDGET = {True: 600, False: 30}
#: The most steps towards the best confidence, and a gain in its score too small for another.
_MAX_STEPS, _SCORE_TOLERANCE = 24, 1e-7
#: Each step asks for this much more than it has, and for no lower a score than has a gradient.
_SCORE_INCREMENT, _MIN_SCORE = 1e-6, -5.0


def explain(local_search: LocalSearch, years: HurdleYears) -> tuple[list[str], list[Remedy]]:
    """Return the names in a smallest conflict, and for each the value that would resolve it."""
    named, linear = local_search.compiled.named, local_search.region.extreme() is None
    size = local_search.program.linear.shape[0]
    names = [name for name, rows in named.items() if not linear or rows[0] < size]

    def only(kept: Iterable[str]) -> LocalSearch:
        return local_search.on(
            without(local_search.instance, (named[name] for name in named.keys() - set(kept)))
        )

    @cache
    def holds(kept: Names) -> bool:
        search = only(kept)
        if linear or not search.enforced_constraints().size:
            return search.region.extreme() is not None
        if len(kept) == len(names) and not local_search.is_user_model:
            return False
        if unbounded_weight(search.formulation, search.region) is not None:
            # Without its limits a run can wander in leverage for hundreds of iterations.
            search = replace(search.with_leverage_cap(), single_attempt=True)
        found = scan(search, ranked=False)
        point = None if found is None else feasible_point(search, found)
        if point is not None:
            years.add_missed(point.evaluation, _scores(search))
        return point is not None

    if holds(frozenset(names)) or not holds(frozenset()):
        # What cannot hold is the user's own constraint.
        return [], []
    smallest = _smallest(names, holds, lambda: holds.cache_info().currsize < _BUDGET[linear])
    conflict = [name for name in names if name in smallest]
    if len(conflict) > 1 and not linear:
        years.add_absent_names()
    remedies = []
    for name in conflict:
        if named[name][0] < size and linear:
            remedies += _relaxations(only(names), name) or _relaxations(only(conflict), name)
        elif named[name][0] >= size:
            limits = [other for other in names if named[other][0] < size]
            remedies += _reachable(only([*limits, *conflict]), name, years)
    return conflict, remedies


def _smallest(
    names: list[str], holds: Callable[[Names], bool], affordable: Callable[[], bool]
) -> Names:
    """Return a smallest set that does not hold; out of budget, an irreducible one."""
    best = frozenset(names)
    for name in reversed(names):
        best = best if holds(best - {name}) else best - {name}
    # Every conflict meets the complement of every set that holds. So the least set that meets
    # all the complements found so far is either a smallest conflict, or yields one more.
    complements: list[list[bool]] = []
    trial: Names = frozenset()
    while len(trial) < len(best) and affordable():
        if not holds(trial):
            return trial
        for name in names:
            trial = trial | {name} if holds(trial | {name}) else trial
        complements.append([name not in trial for name in names])
        ones = np.ones(len(names))
        meets = LinearConstraint(np.array(complements, dtype=float), lb=1)
        chosen = milp(ones, constraints=meets, integrality=ones.astype(int), bounds=Bounds(0, 1)).x
        trial = frozenset(
            name for name, taken in zip(names, np.asarray(chosen), strict=True) if taken > 0.5
        )
    return best


def _relaxations(local_search: LocalSearch, name: str) -> list[Remedy]:
    """Return the least relaxation of a limit's bound, or of the step, that leaves a mix."""
    compiled = local_search.compiled
    instance = local_search.instance
    schedule = local_search.formulation.schedule
    linear = local_search.program.linear
    size = linear.shape[0]
    sides = {"max_step": compiled.named[STEP]} if name == STEP else compiled.limits[name]
    remedies = []
    for key, rows in sides.items():
        elastic_column = sparse.csr_array(np.isin(np.arange(size), rows).astype(float)[:, None])
        matrix = sparse.block_array(
            [[linear, elastic_column], [linear, -elastic_column]], format="csr"
        )
        infinite = np.full(size, np.inf)
        found = solve_lp(
            np.append(np.zeros(linear.shape[1]), 1.0),
            matrix,
            (
                np.append(instance.row_lower[:size], -infinite),
                np.append(infinite, instance.row_upper[:size]),
            ),
            (np.append(instance.lower, 0.0), np.append(instance.upper, np.inf)),
        )
        if found is not None:
            limit = next((limit for limit in schedule.limits if limit.name == name), None)
            given = (schedule.max_step or 0.0) if limit is None else limit.bounds[key]
            needed = given + (-found[-1] if key == "min" else found[-1])
            key = key if limit is None else limit.key(key)
            remedies.append(Remedy(name=name, key=key, given=given, needed=round(needed, 10) + 0.0))
    return remedies


def _reachable(local_search: LocalSearch, name: str, years: HurdleYears) -> list[Remedy]:
    """Return the best confidence for a hurdle, or the best bound for the goal's own constraint."""
    formulation = local_search.formulation
    if name != formulation.description.cap:
        given = next(hurdle.confidence for hurdle in formulation.hurdles if hurdle.name == name)
        score = _best_score(local_search, name, years)
        found = Remedy(name=name, key="confidence", given=given, needed=float(ndtr(score)))
        return [found] if score > -np.inf else []
    if (nearest := _nearest(local_search, name)) is None:
        return []
    key, evaluation = name.removeprefix("goal."), nearest.evaluation
    years.add_missed(evaluation, _scores(local_search))
    needed = evaluation.in_money(evaluation.objective.capped(evaluation.distribution)[0])
    return [
        Remedy(name=name, key=key, given=getattr(formulation.description.goal, key), needed=needed)
    ]


def _best_score(local_search: LocalSearch, name: str, years: HurdleYears) -> float:
    """Ask for the confidence of the nearest miss, find the mix with most slack there, and repeat.

    Only when that gains nothing near the last mix are all the starts tried.
    """
    hurdles, rows = local_search.formulation.parameters.hurdles, local_search.compiled.named[name]
    assert hurdles is not None
    own = np.array([hurdle.name == name for hurdle in local_search.formulation.hurdles])

    def reached(point: Point | None) -> float:
        if point is None or not meets_other_constraints(local_search, point, rows):
            return -np.inf
        return float(point.evaluation.hurdle_laws.score_of(hurdles.thresholds)[own].min())

    earlier = years.nearest.get(name)
    best = _nearest(local_search, name, 1) if earlier is None else local_search.point(earlier)
    score, everywhere = reached(best), False
    for step in range(1, _MAX_STEPS + 1):
        trial = _at_scores(
            local_search, np.where(own, max(score, _MIN_SCORE) + _SCORE_INCREMENT, hurdles.scores)
        )
        if best is None or best.riskless or everywhere:
            better, everywhere = _nearest(trial, name), True
        else:
            better = maximise_slack_from(trial, best.weights, rows)
        higher = reached(better)
        improved = higher > score + _SCORE_TOLERANCE
        best, score = (better, higher) if higher > score else (best, score)
        if best is not None and score > -np.inf and (not improved or step == _MAX_STEPS):
            years.nearest[name] = best.weights
            years.add_missed(
                best.evaluation, _scores(local_search) | {name: score - _SCORE_TOLERANCE}
            )
        if everywhere and not improved:
            break
        everywhere = not improved
    return score


def _nearest(local_search: LocalSearch, name: str, tries: int = TRIES) -> Point | None:
    """Return the point with most slack in one constraint, from some of the candidates."""
    found = scan(local_search, ranked=False)
    if found is None:
        return None
    return maximise_slack(local_search, found, local_search.compiled.named[name], tries)


def _scores(local_search: LocalSearch) -> dict[str, float]:
    """Return the score of each hurdle that is enforced, by name."""
    hurdles = local_search.formulation.hurdles
    parameters = local_search.formulation.parameters.hurdles
    places = [place for place in local_search.enforced_constraints() if place < len(hurdles)]
    return {hurdles[place].name: parameters.scores[place] for place in places if parameters}


def _at_scores(local_search: LocalSearch, scores: Floats) -> LocalSearch:
    hurdles = local_search.formulation.parameters.hurdles
    assert hurdles is not None
    formulation = local_search.formulation.with_parameters(hurdles=replace(hurdles, scores=scores))
    parameter = local_search.compiled.model.data.hurdles_scores
    parameters = local_search.program.changed(local_search.instance.parameters, parameter, scores)
    return replace(
        local_search,
        formulation=formulation,
        instance=replace(local_search.instance, parameters=parameters),
    )
