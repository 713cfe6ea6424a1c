"""Why a model is infeasible: a smallest set of conflicting constraints."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from alm_opt.base.records import Remedy
from alm_opt.optimisation.search.feasible import (
    feasible_point,
)
from alm_opt.optimisation.search.hurdle_years import HurdleYears
from alm_opt.optimisation.search.leverage import unbounded_weight
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.region import without
from alm_opt.optimisation.search.remedies import enforced_scores, reachable, relaxations
from alm_opt.optimisation.search.scan import scan

Names = frozenset[str]
#: How many sets are tried in search of a smaller conflict than the first.
_BUDGET = {True: 600, False: 30}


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
            years.add_missed(point.evaluation, enforced_scores(search))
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
            remedies += relaxations(only(names), name) or relaxations(only(conflict), name)
        elif named[name][0] >= size:
            limits = [other for other in names if named[other][0] < size]
            remedies += reachable(only([*limits, *conflict]), name, years)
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
