"""The global search: Ipopt from every promising start, and the verdict on what it found."""

from dataclasses import dataclass, replace

import numpy as np

from alm_opt.formulas import Floats
from alm_opt.formulation.layout import Indices
from alm_opt.search.descent import Descent, Point
from alm_opt.search.region import without
from alm_opt.search.starts import Scan, is_regular, scan


@dataclass(frozen=True)
class Verdict:
    """`optimal` with its point, `infeasible`, `unbounded`, or `failed` with the best point seen."""

    status: str
    point: Point | None = None
    message: str = ""


def _room(descent: Descent, found: Scan) -> Floats:
    """Return the least room that each candidate leaves in the demands."""
    rooms = found.rooms[:, descent.binding_demands()]
    return np.asarray(np.where(np.isnan(rooms), -np.inf, rooms).min(axis=1, initial=np.inf))


def roomiest(descent: Descent, found: Scan, elastic: Indices | None = None) -> Point | None:
    """Return a point that meets the demands, or else the nearest miss that Ipopt finds."""
    compiled = descent.compiled
    rows = compiled.demands[descent.binding_demands()] if elastic is None else elastic
    # The goal has no part in this, so its roots are held and their rows are dropped.
    roots = np.append(compiled.columns("score"), compiled.columns("money"))
    instance = without(descent.instance, [compiled.rows("goal"), compiled.rows("confidence")])
    search = descent.on(instance)
    dips = found.dips(-_room(descent, found))
    misses = [descent.point(found.weights[dip]) for dip in dips if found.inside[dip]][:1]
    for start in _distinct(found, [_with_risk(found, dip) for dip in dips], 3):
        misses.append(search.descend(found.weights[start], elastic=rows, held=roots))
        if misses[-1].feasible:
            return misses[-1]
    misses = [point for point in misses if descent.region.contains(point.x, 1e-8)]
    return max(misses, key=descent.least_room, default=None)


def feasible_point(descent: Descent, found: Scan) -> Point | None:
    """Return the best candidate that keeps every row, or any point that does."""
    allowed = np.flatnonzero(
        found.inside & (_room(descent, found) >= -1e-12) & ~np.isnan(found.loss)
    )
    for index in allowed[np.lexsort((found.variance[allowed], found.loss[allowed]))][:3]:
        x = descent.base.copy()
        x[descent.compiled.mix] = found.weights[index]
        point = descent.tidy(x)
        if point.feasible:
            return point
    if not descent.binding_demands().size:
        return None
    nearest = roomiest(descent, found)
    return replace(nearest, solution=None) if nearest is not None and nearest.feasible else None


def optimise(descent: Descent) -> Verdict:
    """Return the best of the local optima."""
    found, foreign = scan(descent), descent.foreign
    if found is None:
        return Verdict("infeasible")
    starts, ends = _starts(descent, found), []
    if _is_plain(descent):
        ends = [descent.descend(weights) for weights in starts]
        best = min(ends, key=lambda point: point.loss)
        scanned = np.nanmin(found.loss[found.inside], initial=np.inf)
        improved = descent.setup.form.sense * best.evaluation.level < scanned
        if (
            improved
            and all(point.solved for point in ends)
            and best.evaluation.stages.variance.min() > 1e-10
        ):
            return Verdict("optimal", best)

    fallback = feasible_point(descent, found)
    if fallback is None and descent.binding_demands().size and not foreign:
        return Verdict("infeasible")
    if fallback is not None and not foreign:
        certain = fallback.settled and fallback.evaluation.level > 0
        if certain or descent.region.is_pinned():
            return Verdict("optimal", fallback)
    if fallback is not None and not np.any(found.inside & (_room(descent, found) >= 0)):
        starts.insert(0, fallback.weights)
    return _verdict(descent, ends or [descent.descend(weights) for weights in starts], fallback)


def _is_plain(descent: Descent) -> bool:
    """Say whether Ipopt can go first, with no candidate judged in case it is the answer."""
    return is_regular(descent) and not (descent.open_ended or descent.region.is_pinned())


def _starts(descent: Descent, found: Scan) -> list[Floats]:
    setup, foreign = descent.setup, descent.foreign
    regular, path = is_regular(descent), len(setup.layout.free) > 1
    risky = (found.variance > 0) | (not np.any(found.variance > 0))
    met = _room(descent, found) >= 0
    dips = found.dips(np.where(met, found.loss, np.inf))
    if regular and not path and dips:
        # The scan is fine enough that a dip this far behind cannot win.
        dips = [
            dip
            for dip in dips
            if found.loss[dip] <= found.loss[dips[0]] + 0.05 * abs(found.loss[dips[0]])
        ]
    else:
        dips += found.dips(found.loss)[:1]
    dips = [_with_risk(found, dip) for dip in dips]
    if foreign or (path and not risky.all()):
        # A path may gain from risk in some years where no constant mix does.
        frontier = np.flatnonzero((found.curve == 0) & risky & np.isfinite(found.loss))
        modest = frontier[found.variance[frontier] <= np.diag(setup.numbers["covariance"]).max()]
        dips[1:1] = [int(modest[len(modest) * 3 // 4])] if modest.size else []
    chosen = _distinct(found, dips or [int(np.argmax(found.inside))], 3 if path else 5)
    starts = [found.refined(index) if regular else found.weights[index] for index in chosen]
    return [*starts, descent.base[descent.compiled.mix]] if foreign else starts


def _with_risk(found: Scan, index: int) -> int:
    """Return a candidate, or one a little way up the cone: Ipopt cannot start on its point."""
    later = np.flatnonzero((found.variance > 1e-9) & (np.arange(len(found.loss)) >= index))
    return int(later[0]) if later.size else int(np.argmax(found.variance))


def _distinct(found: Scan, points: list[int], most: int) -> list[int]:
    kept: list[int] = []
    for point in points:
        if all(np.max(abs(found.weights[point] - found.weights[other])) > 1e-3 for other in kept):
            kept.append(point)
    return kept[:most]


def _verdict(descent: Descent, ends: list[Point], fallback: Point | None) -> Verdict:
    def best(points: list[Point]) -> Point | None:
        return min(points, key=lambda point: point.loss, default=None)

    def proven() -> list[Point]:
        """Return the points that are optima: Ipopt's, and those where there is no slope to ask."""
        known = [point for point in (fallback, *ends) if point is not None and point.feasible]
        return [point for point in known if point.solved or point.riskless or point.settled]

    seen = best([point for point in (fallback, *ends) if point is not None and point.feasible])
    if seen is not None and seen.beats(best(proven())) and not descent.at_the_edge(seen):
        ends.append(descent.descend(seen.weights, seen.x))
        seen = best([seen, *(point for point in ends if point.feasible)])
    if seen is not None and descent.at_the_edge(seen):
        return Verdict("unbounded")
    answer = best(proven())
    stuck = [end for end in ends if not (end.solved or end.riskless or end.settled)]
    concluded = answer is not None and (len(stuck) < len(ends) or answer.settled)
    if (
        answer is not None
        and concluded
        and seen is not None
        and seen.loss >= answer.loss - 1e3 * answer.noise
    ):
        # The exact corner, rather than a point that is next to it and no better.
        corners = [point for point in proven() if point.riskless and not answer.beats(point)]
        doubt = "Ipopt did not converge from every start, so a better mix may exist far from this."
        return Verdict(
            "optimal", best(corners) or answer, doubt if any(end.feasible for end in stuck) else ""
        )
    if seen is not None and descent.region.is_single():
        return Verdict("optimal", replace(seen, solution=None))
    statuses = {point.solution.status for point in ends if point.solution is not None}
    if seen is None and "infeasible" in statuses:
        return Verdict("infeasible")
    last = ends[-1].solution
    return Verdict("failed", seen, "" if last is None else last.message)
