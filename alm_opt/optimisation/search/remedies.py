"""The value that one key of a conflict needs, for some mix to be feasible."""

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from alm_opt.base.records import Remedy
from alm_opt.model.limits import STEP, TREND, AppliedLimit
from alm_opt.optimisation.search.feasible import (
    TRIES,
    maximise_slack,
    maximise_slack_from,
    meets_other_constraints,
)
from alm_opt.optimisation.search.hurdle_years import HurdleYears
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.point import Point
from alm_opt.optimisation.search.region import solve_lp
from alm_opt.optimisation.search.scan import scan

#: The most steps towards the best confidence, and a gain in its score too small for another.
_MAX_STEPS, _SCORE_TOLERANCE = 24, 1e-7
#: Each step asks for this much more than it has, and for no lower a score than has a gradient.
_SCORE_INCREMENT, _MIN_SCORE = 1e-6, -5.0


def relaxations(local_search: LocalSearch, name: str) -> list[Remedy]:
    """Return the least relaxation of a limit's bound, or of the step, that leaves a mix."""
    compiled = local_search.compiled
    instance = local_search.instance
    schedule = local_search.formulation.schedule
    linear = local_search.program.linear
    size = linear.shape[0]
    sides = {"max_step": compiled.named[STEP]} if name == STEP else compiled.limits[name]
    remedies = []
    for key, rows in sides.items():
        if key == TREND:
            continue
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
            move = found[-1] * (1.0 if limit is None else limit.scale)
            needed = given + (-move if key == "min" else move)
            key = key if limit is None else limit.key(key)
            remedies.append(Remedy(name=name, key=key, given=given, needed=round(needed, 10) + 0.0))
    return remedies


def reachable(local_search: LocalSearch, name: str, years: HurdleYears) -> list[Remedy]:
    """Return a hurdle's best confidence, or the best bound for a risk or the goal's constraint."""
    formulation = local_search.formulation
    for limit in formulation.risks.limits:
        if limit.name == name:
            return _least_cap(local_search, limit, years)
    if name != formulation.description.cap:
        given = next(hurdle.confidence for hurdle in formulation.hurdles if hurdle.name == name)
        score = _best_score(local_search, name, years)
        found = Remedy(name=name, key="confidence", given=given, needed=float(ndtr(score)))
        return [found] if score > -np.inf else []
    if (nearest := _nearest(local_search, name)) is None:
        return []
    key, evaluation = name.removeprefix("goal."), nearest.evaluation
    years.add_missed(evaluation, enforced_scores(local_search))
    needed = evaluation.in_money(evaluation.objective.capped(evaluation.distribution)[0])
    return [
        Remedy(name=name, key=key, given=getattr(formulation.description.goal, key), needed=needed)
    ]


def _least_cap(local_search: LocalSearch, limit: AppliedLimit, years: HurdleYears) -> list[Remedy]:
    """Ask for less than the loss of the nearest miss, find the mix with most slack, and repeat."""
    rows, given = local_search.compiled.named[limit.name], limit.bounds["max"]
    own = np.isin(local_search.compiled.nonlinear_constraints, rows)
    tolerance = local_search.formulation.risk_tolerance * limit.scale
    trial, cap, least, best = local_search, given, np.inf, None
    point = _nearest(trial, limit.name)
    for _ in range(_MAX_STEPS):
        if point is None or not meets_other_constraints(trial, point, rows):
            break
        loss = cap - limit.scale * float(point.evaluation.slacks()[own].min())
        gain = least - loss
        best, least = (point, loss) if gain > 0 else (best, least)
        if not gain > tolerance:
            break
        cap = least - tolerance
        trial = local_search.with_risk_cap(limit.name, cap)
        point = maximise_slack_from(trial, point.weights, rows)
    if best is None:
        return []
    years.add_missed(best.evaluation, enforced_scores(local_search))
    # With a little room, so that asking for it succeeds.
    return [Remedy(name=limit.name, key="max", given=given, needed=least + tolerance)]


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
        scores = np.where(own, max(score, _MIN_SCORE) + _SCORE_INCREMENT, hurdles.scores)
        trial = local_search.with_data("hurdles", "scores", scores)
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
                best.evaluation, enforced_scores(local_search) | {name: score - _SCORE_TOLERANCE}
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


def enforced_scores(local_search: LocalSearch) -> dict[str, float]:
    """Return the score of each hurdle that is enforced, by name."""
    hurdles = local_search.formulation.constraining_hurdles
    parameters = local_search.formulation.parameters.hurdles
    places = [place for place in local_search.enforced_constraints() if place < len(hurdles)]
    return {hurdles[place].name: parameters.scores[place] for place in places if parameters}
