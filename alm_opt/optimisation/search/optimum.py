"""The global search, in four steps.

1. Scan candidate mixes (`scan`).
2. Keep the best of them that meets every constraint, as a fallback (`feasible`).
3. Run Ipopt from each promising candidate (`starts`, `local_search`).
4. Compare the results: the best one that is known to be a local optimum wins.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_opt.base.activity import doing
from alm_opt.optimisation.search.feasible import feasible_point
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.point import Point
from alm_opt.optimisation.search.scan import Scan, is_regular, scan
from alm_opt.optimisation.search.starts import starts_of

#: With less variance than this in a stage, all cash may be the true optimum, so it is compared too.
_NEAR_CASH = 1e-10
#: An unconverged point must be better by this many times the noise to cast doubt on an optimum.
_SIGNIFICANCE = 1e3
#: The model smooths kinks, so Ipopt stops up to this far, in weight, from an optimum on one.
_SMOOTHING_RADIUS = 1e-4
_NOT_ALL_CONVERGED = (
    "Ipopt did not converge from every start, so a better mix may exist far from this."
)


@dataclass(frozen=True)
class GlobalOptimum:
    """`optimal` with its point, `infeasible`, or `unbounded` or `failed` with the best one seen.

    `optima` are the distinct local optima that Ipopt found, the best first.
    """

    status: str
    point: Point | None = None
    message: str = ""
    optima: Sequence[Point] = ()


def optimise(local_search: LocalSearch, earlier: Sequence[Point] = ()) -> GlobalOptimum:
    """Return the best of the local optima.

    `earlier` are those of the same problem with fewer hurdle years. If it had any, they take the
    place of the usual starts, provided that each leads to an optimum and no candidate is better.
    """
    doing("scanning mixes")
    found = scan(local_search)
    doing("optimising")
    if found is None:
        return GlobalOptimum("infeasible")
    starts, ends = starts_of(local_search, found), []
    if is_regular(local_search) and not (
        local_search.leverage_capped or local_search.region.is_pinned()
    ):
        # Most problems are like this, and need no fallback.
        ends = [local_search.minimise(weights) for weights in starts]
        if (best := _clear_optimum(local_search, found, ends)) is not None:
            return GlobalOptimum("optimal", best)

    fallback = feasible_point(local_search, found)
    if not local_search.is_user_model:
        if fallback is None and local_search.enforced_constraints().size:
            return GlobalOptimum("infeasible")
        if fallback is not None and (fallback.certain or local_search.region.is_pinned()):
            return GlobalOptimum("optimal", fallback)
    followed = [
        local_search.minimise(each.weights)
        for each in earlier
        if each.evaluation.formulation.hurdles
    ]
    beaten = fallback is not None and fallback.beats(_best(followed))
    if all(point.solved for point in followed) and not beaten and followed:
        return _select_optimum(local_search, followed, fallback)
    if fallback is not None and not np.any(found.inside & (found.slack >= 0)):
        starts.insert(0, fallback.weights)
    return _select_optimum(
        local_search, ends or [local_search.minimise(weights) for weights in starts], fallback
    )


def _clear_optimum(local_search: LocalSearch, found: Scan, ends: list[Point]) -> Point | None:
    """Return the best end if all converged, and it has risk and beats every candidate."""
    best = min(ends, key=lambda point: point.loss)
    scanned = np.nanmin(found.loss[found.inside], initial=np.inf)
    improved = local_search.formulation.sense * best.evaluation.optimised_figure < scanned
    risky = best.evaluation.stages.variance.min() > _NEAR_CASH
    return best if improved and risky and all(point.solved for point in ends) else None


def _best(points: Iterable[Point | None]) -> Point | None:
    feasible = (point for point in points if point is not None and point.feasible)
    return min(feasible, key=lambda point: point.loss, default=None)


def _optima(points: Iterable[Point | None]) -> list[Point]:
    return [point for point in points if point is not None and point.feasible and point.stationary]


def _select_optimum(
    local_search: LocalSearch, ends: list[Point], fallback: Point | None
) -> GlobalOptimum:
    seen = _best([fallback, *ends])
    beats_optima = seen is not None and seen.beats(_best(_optima([fallback, *ends])))
    if seen is not None and beats_optima and not local_search.at_leverage_cap(seen):
        ends = [*ends, local_search.minimise(seen.weights, seen.x)]
        seen = _best([seen, *ends])
    if seen is None:
        if any(end.solution and end.solution.status == "infeasible" for end in ends):
            return GlobalOptimum("infeasible")
    elif local_search.at_leverage_cap(seen):
        return GlobalOptimum("unbounded", seen)
    elif (optimum := _best_optimum(seen, ends, _optima([fallback, *ends]))) is not None:
        return optimum
    elif local_search.region.is_single():
        return GlobalOptimum("optimal", replace(seen, solution=None))
    last = ends[-1].solution
    return GlobalOptimum("failed", seen, "" if last is None else last.message)


def _best_optimum(seen: Point, ends: list[Point], optima: list[Point]) -> GlobalOptimum | None:
    """Return the best optimum, if some run converged and no point seen is clearly better."""
    answer, unconverged = _best(optima), [end for end in ends if not end.stationary]
    if answer is not None and answer.solved and seen.beats(answer) and not seen.stationary:
        beside = np.max(abs(seen.weights - answer.weights)) < _SMOOTHING_RADIUS
        answer = replace(seen, solution=answer.solution) if beside else answer
    if answer is None or seen.loss < answer.loss - _SIGNIFICANCE * answer.noise:
        return None
    if len(unconverged) == len(ends) and not answer.saturated:
        return None
    # The exact apex, rather than a point that is next to it and no better.
    apex = _best(point for point in optima if point.riskless and not answer.beats(point))
    warning = _NOT_ALL_CONVERGED if any(end.feasible for end in unconverged) else ""
    return GlobalOptimum("optimal", apex or answer, warning, () if unconverged else _distinct(ends))


def _distinct(ends: list[Point]) -> list[Point]:
    kept: list[Point] = []
    for end in sorted(ends, key=lambda point: point.loss):
        if not kept or end.loss > kept[-1].loss + _SIGNIFICANCE * end.noise:
            kept.append(end)
    return kept
