"""The first step of the search: how good each candidate mix is."""

from dataclasses import dataclass

import numpy as np

from alm_opt.formulas import Floats, Indices, Mask
from alm_opt.formulation.evaluation import evaluate
from alm_opt.formulation.setup import Setup
from alm_opt.methods.analytic import Effort
from alm_opt.search.candidates import curves_of
from alm_opt.search.descent import Descent
from alm_opt.search.leverage import drawn_in
from alm_opt.search.region import INSIDE

#: Ipopt cannot start on the point of the cone, so it needs at least this variance.
_SOME_RISK = 1e-9
#: Starts whose weights differ by less than this lead to the same optimum.
_APART = 1e-3
#: About the number of floats that one batch of evaluations may hold in an array.
_BATCH = 2_000_000


def is_regular(descent: Descent) -> bool:
    """Say whether more drift and less variance are better in every year, in one market."""
    setup = descent.setup
    numbers, layout, top_up = setup.numbers, setup.layout, setup.description.top_up
    before_top_up = 0 if top_up is None else top_up.year
    return bool(
        not descent.foreign
        and setup.market.independent
        and numbers.objective.on_frontier
        and not setup.hurdles
        and layout.turnover is None
        and (numbers.objective.score or 0.0) >= 0
        and np.all(numbers.terms.amounts >= 0)
        and layout.free_stages.sum() == len(layout.free)
        and set(layout.block[:before_top_up].tolist()) <= layout.fixed.keys()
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
    room : (points,)
        The least that each leaves in the demands that are made.
    variance : (points,)
        Its mean over the free stages.
    """

    weights: Floats
    curve: Indices
    inside: Mask
    loss: Floats
    room: Floats
    variance: Floats

    def refined(self, dip: int) -> Floats:
        """Return the weights at the bottom of the parabola through a dip and its neighbours."""
        near = slice(max(dip - 1, 0), dip + 2)
        if len(self.loss[near]) < 3 or len(set(self.curve[near].tolist())) > 1:
            return np.asarray(self.weights[dip])
        moves, rises = (
            self.weights[near][::2] - self.weights[dip],
            self.loss[near][::2] - self.loss[dip],
        )
        back, on = np.sqrt(np.sum(moves**2, axis=(1, 2)))
        bottom = (rises[0] * on**2 - rises[1] * back**2) / (2 * (rises[0] * on + rises[1] * back))
        if not -back < bottom < on:
            return np.asarray(self.weights[dip])
        return np.asarray(
            self.weights[dip]
            + (moves[1] * bottom / on if bottom > 0 else moves[0] * -bottom / back)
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

    def dips(self, values: Floats) -> list[int]:
        """Return the points that are no higher than their neighbours, lowest first."""
        values = np.where(np.isnan(values), np.inf, values)
        apart = np.diff(self.curve) != 0
        left = np.append(True, apart | (values[1:] < values[:-1]))
        right = np.append(apart | (values[:-1] <= values[1:]), True)
        found = np.flatnonzero(left & right & (values < np.inf))
        return [int(point) for point in found[np.argsort(values[found], kind="stable")]]


def scan(descent: Descent, ranked: bool = True) -> Scan | None:
    """Evaluate the candidates, with a loss of zero unless `ranked`; None if there are none."""
    setup, region = descent.setup, descent.region
    curves = [curve for curve in curves_of(setup, region, is_regular(descent)) if len(curve)]
    if not (curves and _inside(descent, np.concatenate(curves)).any()):
        point = region.extreme()
        if point is None:
            return None
        curves.append(point[region.compiled.mix][None])
    weights = np.concatenate(curves)
    weights = drawn_in(setup, weights) if descent.open_ended else weights
    numbers = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
    loss, rooms, variance = _measured(setup, weights, ranked)
    rooms = rooms[:, descent.binding_demands()]
    room = np.where(np.isnan(rooms), -np.inf, rooms).min(axis=1, initial=np.inf)
    return Scan(weights, numbers, _inside(descent, weights), loss, room, variance)


def _measured(setup: Setup, weights: Floats, ranked: bool) -> tuple[Floats, Floats, Floats]:
    """Return the loss, the rooms and the mean variance of each set of weights."""
    tied = setup.flows.covariance is not None or not setup.market.independent
    square = setup.numbers.objective.by_moments and tied
    terms = len(setup.numbers.terms.amounts)
    size = terms * max(terms if square else 100, len(setup.hurdles))
    batches = np.array_split(weights, min(len(weights), 1 + len(weights) * size // _BATCH))
    setup, parts = setup.at(Effort.RANK), []
    with np.errstate(all="ignore"):
        for batch in weights if setup.corrected else batches:
            each = evaluate(setup if setup.corrected else setup.in_model(), batch)
            variance = each.risk.mean(axis=-1)
            loss = setup.sense * each.level if ranked else 0 * variance
            parts.append((loss, each.rooms(), variance))
    join = np.array if setup.corrected else np.concatenate
    loss, rooms, variance = (join(part) for part in zip(*parts, strict=True))
    return loss, rooms, variance


def _inside(descent: Descent, weights: Floats) -> Mask:
    points = descent.compiled.placed(descent.setup.layout, weights, descent.base)
    return descent.region.contains(points, INSIDE)
