"""The first step of the search: how good each candidate mix is."""

from dataclasses import dataclass

import numpy as np

from alm_opt.analytic.evaluate import evaluate
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.methods.base import Precision
from alm_opt.maths import Floats, Indices, Mask
from alm_opt.optimisation.search.candidates import curves_of
from alm_opt.optimisation.search.leverage import clipped_to_cap
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.region import INSIDE

#: Ipopt cannot start at the apex of the cone, so it needs at least this variance.
_SOME_RISK = 1e-9
#: Starts whose weights differ by less than this lead to the same optimum.
_APART = 1e-3
#: About the number of floats that one batch of evaluations may hold in an array.
_BATCH = 2_000_000


def is_regular(local_search: LocalSearch) -> bool:
    """Say whether more drift and less variance are better in every year, in one market."""
    formulation = local_search.formulation
    parameters, schedule = formulation.parameters, formulation.schedule
    return bool(
        not local_search.is_user_model
        and formulation.independent
        and parameters.objective.on_frontier
        and not formulation.hurdles
        and not formulation.risks.limits
        and schedule.turnover is None
        and (parameters.objective.score or 0.0) >= 0
        and np.all(parameters.terms.amounts >= 0)
        and schedule.free_stages.sum() == len(schedule.free)
        and set(schedule.block[: formulation.accumulation_years].tolist()) <= schedule.fixed.keys()
    )


@dataclass(frozen=True)
class Scan:
    """Weights, (points, blocks, assets), and how good each set is.

    Attributes
    ----------
    curve : (points,) of int
        Neighbours with one number lie next to each other on a curve.
    inside : (points,) of bool
        Whether all linear rows hold.
    loss : (points,)
    slack : (points,)
        The least slack of each in the nonlinear constraints that are enforced.
    variance : (points,)
        Its mean over the free stages.
    """

    weights: Floats
    curve: Indices
    inside: Mask
    loss: Floats
    slack: Floats
    variance: Floats

    def refined(self, minimum: int) -> Floats:
        """Return the vertex of the parabola through a local minimum and its neighbours."""
        near = slice(max(minimum - 1, 0), minimum + 2)
        if len(self.loss[near]) < 3 or len(set(self.curve[near].tolist())) > 1:
            return np.asarray(self.weights[minimum])
        moves = self.weights[near][::2] - self.weights[minimum]
        rises = self.loss[near][::2] - self.loss[minimum]
        left, right = np.sqrt(np.sum(moves**2, axis=(1, 2)))
        vertex = (rises[0] * right**2 - rises[1] * left**2) / (
            2 * (rises[0] * right + rises[1] * left)
        )
        if not -left < vertex < right:
            return np.asarray(self.weights[minimum])
        return np.asarray(
            self.weights[minimum]
            + (moves[1] * vertex / right if vertex > 0 else moves[0] * -vertex / left)
        )

    def with_risk(self, index: int) -> int:
        """Return a candidate, or the next one with enough risk for Ipopt to start from."""
        later = np.flatnonzero((self.variance > _SOME_RISK) & (np.arange(len(self.loss)) >= index))
        return int(later[0]) if later.size else int(np.argmax(self.variance))

    def distinct(self, points: list[int]) -> list[int]:
        """Return some candidates without those that nearly repeat an earlier one."""
        kept: list[int] = []
        for point in points:
            if all(np.max(abs(self.weights[point] - self.weights[at])) > _APART for at in kept):
                kept.append(point)
        return kept

    def local_minima(self, values: Floats) -> list[int]:
        """Return the points that are no higher than their neighbours, lowest first."""
        values = np.where(np.isnan(values), np.inf, values)
        apart = np.diff(self.curve) != 0
        left = np.append(True, apart | (values[1:] < values[:-1]))
        right = np.append(apart | (values[:-1] <= values[1:]), True)
        found = np.flatnonzero(left & right & (values < np.inf))
        return [int(point) for point in found[np.argsort(values[found], kind="stable")]]


def scan(local_search: LocalSearch, ranked: bool = True) -> Scan | None:
    """Evaluate the candidates, with a loss of zero unless `ranked`; None if there are none."""
    formulation, region = local_search.formulation, local_search.region
    curves = [
        curve for curve in curves_of(formulation, region, is_regular(local_search)) if len(curve)
    ]
    if not (curves and _inside(local_search, np.concatenate(curves)).any()):
        point = region.extreme()
        if point is None:
            return None
        curves.append(point[region.compiled.mix][None])
    weights = np.concatenate(curves)
    weights = clipped_to_cap(formulation, weights) if local_search.leverage_capped else weights
    curve_indices = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
    loss, slacks, variance = _measured(formulation, weights, ranked)
    slacks = slacks[:, local_search.enforced_constraints()]
    slack = np.where(np.isnan(slacks), -np.inf, slacks).min(axis=1, initial=np.inf)
    return Scan(weights, curve_indices, _inside(local_search, weights), loss, slack, variance)


def _measured(
    formulation: Formulation, weights: Floats, ranked: bool
) -> tuple[Floats, Floats, Floats]:
    """Return the loss, the slacks and the mean variance of each set of weights."""
    tied = formulation.flows.covariance is not None or not formulation.independent
    square = formulation.parameters.objective.by_moments and tied
    terms = len(formulation.parameters.terms.amounts)
    size = terms * max(
        terms if square else 100, len(formulation.hurdles), len(formulation.risks.blocks)
    )
    formulation, parts = formulation.at(Precision.RANK), []
    method = formulation.method = formulation.search_method
    count = min(len(weights), 1 + len(weights) * size // _BATCH)
    with np.errstate(all="ignore"):
        for batch in method.batches(weights, count):
            each = evaluate(formulation, batch)
            variance = each.risk.mean(axis=-1)
            loss = formulation.sense * each.optimised_figure if ranked else 0 * variance
            parts.append((loss, each.slacks(), variance))
    loss, slacks, variance = (method.joined(part) for part in zip(*parts, strict=True))
    return loss, slacks, variance


def _inside(local_search: LocalSearch, weights: Floats) -> Mask:
    points = local_search.compiled.embed(
        local_search.formulation.schedule, weights, local_search.base
    )
    return local_search.region.contains(points, INSIDE)
