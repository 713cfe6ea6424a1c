"""Why a model is infeasible: a smallest set of demands that clash, and how far one must move."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.special import ndtr

from alm_opt.formulas import Floats
from alm_opt.formulation.layout import STEP
from alm_opt.records import Remedy
from alm_opt.search.descent import Descent
from alm_opt.search.feasible import TRIES, feasible_point, keeps_the_rest, roomier, roomiest
from alm_opt.search.hurdle_years import HurdleYears
from alm_opt.search.leverage import open_weight
from alm_opt.search.point import Point
from alm_opt.search.region import least, without
from alm_opt.search.scan import scan

Names = frozenset[str]
#: How many sets are tried in search of a smaller conflict than the first.
_BUDGET = {True: 600, False: 30}
#: The most steps towards the best confidence, and a gain in its score too small for another.
_STEPS, _GAIN = 24, 1e-7
#: Each step asks for this much more than it has, and for no lower a score than has any slope.
_AHEAD, _LOWEST = 1e-6, -5.0


def explain(descent: Descent, years: HurdleYears) -> tuple[list[str], list[Remedy]]:
    """Return the names in a smallest conflict, and for each the value that would resolve it."""
    named, linear = descent.compiled.named, descent.region.extreme() is None
    size = descent.program.linear.shape[0]
    names = [name for name, rows in named.items() if not linear or rows[0] < size]

    def only(kept: Iterable[str]) -> Descent:
        return descent.on(
            without(descent.instance, (named[name] for name in named.keys() - set(kept)))
        )

    @cache
    def holds(kept: Names) -> bool:
        search = only(kept)
        if linear or not search.binding_demands().size:
            return search.region.extreme() is not None
        if len(kept) == len(names) and not descent.foreign:
            return False
        if open_weight(search.setup, search.region) is not None:
            # Without its limits a run can wander in leverage for hundreds of iterations.
            search = replace(search.fenced(), hasty=True)
        found = scan(search, ranked=False)
        point = None if found is None else feasible_point(search, found)
        if point is not None:
            years.add_missed(point.outcome, _scores(search))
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
            remedies += _moves(only(names), name) or _moves(only(conflict), name)
        elif named[name][0] >= size:
            limits = [other for other in names if named[other][0] < size]
            remedies += _reachable(only([*limits, *conflict]), name, years)
    return conflict, remedies


def _smallest(
    names: list[str], holds: Callable[[Names], bool], affordable: Callable[[], bool]
) -> Names:
    """Return a smallest set that does not hold; out of budget, one with nothing to spare."""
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


def _moves(descent: Descent, name: str) -> list[Remedy]:
    """Return the least easing of a limit's bound, or of the step, that leaves a mix."""
    compiled, instance, layout = descent.compiled, descent.instance, descent.setup.layout
    linear = descent.program.linear
    size = linear.shape[0]
    sides = {"max_step": compiled.named[STEP]} if name == STEP else compiled.limits[name]
    moves = []
    for key, rows in sides.items():
        ease = sparse.csr_array(np.isin(np.arange(size), rows).astype(float)[:, None])
        matrix = sparse.block_array([[linear, ease], [linear, -ease]], format="csr")
        endless = np.full(size, np.inf)
        found = least(
            np.append(np.zeros(linear.shape[1]), 1.0),
            matrix,
            (
                np.append(instance.row_lower[:size], -endless),
                np.append(endless, instance.row_upper[:size]),
            ),
            (np.append(instance.lower, 0.0), np.append(instance.upper, np.inf)),
        )
        if found is not None:
            rule = next((rule for rule in layout.rules if rule.name == name), None)
            given = (layout.max_step or 0.0) if rule is None else rule.bounds[key]
            needed = given + (-found[-1] if key == "min" else found[-1])
            key = key if rule is None else rule.key(key)
            moves.append(Remedy(name=name, key=key, given=given, needed=round(needed, 10) + 0.0))
    return moves


def _reachable(descent: Descent, name: str, years: HurdleYears) -> list[Remedy]:
    """Return the best confidence for a hurdle, or the best bound for the goal's own constraint."""
    setup = descent.setup
    if name != setup.cap:
        given = next(hurdle.confidence for hurdle in setup.hurdles if hurdle.name == name)
        score = _best_score(descent, name, years)
        found = Remedy(name=name, key="confidence", given=given, needed=float(ndtr(score)))
        return [found] if score > -np.inf else []
    if (nearest := _nearest(descent, name)) is None:
        return []
    key, outcome = name.removeprefix("goal."), nearest.outcome
    years.add_missed(outcome, _scores(descent))
    needed = outcome.in_money(outcome.objective.capped(outcome.distribution)[0])
    return [Remedy(name=name, key=key, given=getattr(setup.description.goal, key), needed=needed)]


def _best_score(descent: Descent, name: str, years: HurdleYears) -> float:
    """Ask for the confidence of the nearest miss, find the mix with most room there, and repeat.

    Only when that gains nothing near the last mix are all the starts tried.
    """
    hurdles, rows = descent.setup.numbers.hurdles, descent.compiled.named[name]
    assert hurdles is not None
    own = np.array([hurdle.name == name for hurdle in descent.setup.hurdles])

    def reached(point: Point | None) -> float:
        if point is None or not keeps_the_rest(descent, point, rows):
            return -np.inf
        return float(point.outcome.hurdle_laws.score_of(hurdles.bars)[own].min())

    earlier = years.nearest.get(name)
    best = _nearest(descent, name, 1) if earlier is None else descent.point(earlier)
    score, everywhere = reached(best), False
    for step in range(1, _STEPS + 1):
        trial = _at_scores(descent, np.where(own, max(score, _LOWEST) + _AHEAD, hurdles.scores))
        if best is None or best.riskless or everywhere:
            better, everywhere = _nearest(trial, name), True
        else:
            better = roomier(trial, best.weights, rows)
        higher = reached(better)
        gained = higher > score + _GAIN
        best, score = (better, higher) if higher > score else (best, score)
        if best is not None and score > -np.inf and (not gained or step == _STEPS):
            years.nearest[name] = best.weights
            years.add_missed(best.outcome, _scores(descent) | {name: score - _GAIN})
        if everywhere and not gained:
            break
        everywhere = not gained
    return score


def _nearest(descent: Descent, name: str, tries: int = TRIES) -> Point | None:
    """Return the point with most room in one demand, from some of the candidates."""
    found = scan(descent, ranked=False)
    return None if found is None else roomiest(descent, found, descent.compiled.named[name], tries)


def _scores(descent: Descent) -> dict[str, float]:
    """Return the score of each hurdle that is demanded, by name."""
    hurdles, numbers = descent.setup.hurdles, descent.setup.numbers.hurdles
    places = [place for place in descent.binding_demands() if place < len(hurdles)]
    return {hurdles[place].name: numbers.scores[place] for place in places if numbers}


def _at_scores(descent: Descent, scores: Floats) -> Descent:
    hurdles = descent.setup.numbers.hurdles
    assert hurdles is not None
    setup = descent.setup.with_numbers(hurdles=replace(hurdles, scores=scores))
    parameter = descent.compiled.model.data.hurdles_scores
    parameters = descent.program.changed(descent.instance.parameters, parameter, scores)
    return replace(descent, setup=setup, instance=replace(descent.instance, parameters=parameters))
