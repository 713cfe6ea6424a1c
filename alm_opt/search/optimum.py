"""The global search, in four steps.

1. Scan candidate mixes (`scan`).
2. Keep the best of them that meets every demand, as a fallback (`feasible`).
3. Run Ipopt from each promising candidate (`starts`, `descent`).
4. Judge the ends: the best one that is known to be a local optimum wins.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_opt.activity import doing
from alm_opt.search.descent import Descent
from alm_opt.search.feasible import feasible_point
from alm_opt.search.point import Point
from alm_opt.search.scan import Scan, is_regular, scan
from alm_opt.search.starts import starts_of

#: With less variance than this in a stage, all cash may be the true optimum, which needs judging.
_NEAR_CASH = 1e-10
#: An unconverged point must be better by this many times the noise to cast doubt on an optimum.
_CLEARLY = 1e3
#: The model rounds kinks, so Ipopt stops up to this far, in weight, from an optimum on one.
_ROUNDED = 1e-4
_DOUBT = "Ipopt did not converge from every start, so a better mix may exist far from this."


@dataclass(frozen=True)
class Verdict:
    """`optimal` with its point, `infeasible`, or `unbounded` or `failed` with the best one seen.

    `optima` are the distinct local optima that Ipopt found, the best first.
    """

    status: str
    point: Point | None = None
    message: str = ""
    optima: Sequence[Point] = ()


def optimise(descent: Descent, earlier: Sequence[Point] = ()) -> Verdict:
    """Return the best of the local optima.

    `earlier` are those of the same problem with fewer hurdle years. If it had any, they take the
    place of the usual starts, provided that each leads to an optimum and no candidate is better.
    """
    doing("scanning mixes")
    found = scan(descent)
    doing("optimising")
    if found is None:
        return Verdict("infeasible")
    starts, ends = starts_of(descent, found), []
    if is_regular(descent) and not (descent.open_ended or descent.region.is_pinned()):
        # Most problems are like this, and need no fallback.
        ends = [descent.descend(weights) for weights in starts]
        if (best := _plain_winner(descent, found, ends)) is not None:
            return Verdict("optimal", best)

    fallback = feasible_point(descent, found)
    if not descent.foreign:
        if fallback is None and descent.binding_demands().size:
            return Verdict("infeasible")
        if fallback is not None and (fallback.certain or descent.region.is_pinned()):
            return Verdict("optimal", fallback)
    followed = [descent.descend(each.weights) for each in earlier if each.outcome.setup.hurdles]
    beaten = fallback is not None and fallback.beats(_best(followed))
    if all(point.solved for point in followed) and not beaten and followed:
        return _judged(descent, followed, fallback)
    if fallback is not None and not np.any(found.inside & (found.room >= 0)):
        starts.insert(0, fallback.weights)
    return _judged(descent, ends or [descent.descend(weights) for weights in starts], fallback)


def _plain_winner(descent: Descent, found: Scan, ends: list[Point]) -> Point | None:
    """Return the best end if all converged, and it has risk and beats every candidate."""
    best = min(ends, key=lambda point: point.loss)
    scanned = np.nanmin(found.loss[found.inside], initial=np.inf)
    improved = descent.setup.sense * best.outcome.level < scanned
    risky = best.outcome.stages.variance.min() > _NEAR_CASH
    return best if improved and risky and all(point.solved for point in ends) else None


def _best(points: Iterable[Point | None]) -> Point | None:
    feasible = (point for point in points if point is not None and point.feasible)
    return min(feasible, key=lambda point: point.loss, default=None)


def _optima(points: Iterable[Point | None]) -> list[Point]:
    return [point for point in points if point is not None and point.feasible and point.at_rest]


def _judged(descent: Descent, ends: list[Point], fallback: Point | None) -> Verdict:
    seen = _best([fallback, *ends])
    unsettled = seen is not None and seen.beats(_best(_optima([fallback, *ends])))
    if seen is not None and unsettled and not descent.at_the_edge(seen):
        ends = [*ends, descent.descend(seen.weights, seen.x)]
        seen = _best([seen, *ends])
    if seen is None:
        if any(end.solution and end.solution.status == "infeasible" for end in ends):
            return Verdict("infeasible")
    elif descent.at_the_edge(seen):
        return Verdict("unbounded", seen)
    elif (verdict := _concluded(seen, ends, _optima([fallback, *ends]))) is not None:
        return verdict
    elif descent.region.is_single():
        return Verdict("optimal", replace(seen, solution=None))
    last = ends[-1].solution
    return Verdict("failed", seen, "" if last is None else last.message)


def _concluded(seen: Point, ends: list[Point], optima: list[Point]) -> Verdict | None:
    """Return the best optimum, if some run came to rest and no point seen is clearly better."""
    answer, stuck = _best(optima), [end for end in ends if not end.at_rest]
    if answer is not None and answer.solved and seen.beats(answer) and not seen.at_rest:
        beside = np.max(abs(seen.weights - answer.weights)) < _ROUNDED
        answer = replace(seen, solution=answer.solution) if beside else answer
    if answer is None or seen.loss < answer.loss - _CLEARLY * answer.noise:
        return None
    if len(stuck) == len(ends) and not answer.settled:
        return None
    # The exact corner, rather than a point that is next to it and no better.
    corner = _best(point for point in optima if point.riskless and not answer.beats(point))
    doubt = _DOUBT * any(end.feasible for end in stuck)
    return Verdict("optimal", corner or answer, doubt, () if stuck else _distinct(ends))


def _distinct(ends: list[Point]) -> list[Point]:
    kept: list[Point] = []
    for end in sorted(ends, key=lambda point: point.loss):
        if not kept or end.loss > kept[-1].loss + _CLEARLY * end.noise:
            kept.append(end)
    return kept
