"""Where Ipopt starts: the best mixes of a scan along the constrained mean-variance frontier.

The problem is not convex. For a constant mix, independent years and amounts of one sign, the
optimum lies on that frontier, (164) of Dhaene et al. (2005), so its local optima are all there
is. Other problems also get the frontier's lower branch, its hedged variants and the corners.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import casadi
import numpy as np

from alm_opt.description.goal import MOMENT_GOALS
from alm_opt.formulas import Floats
from alm_opt.formulation.evaluation import Evaluation
from alm_opt.formulation.setup import Setup
from alm_opt.search.descent import Descent
from alm_opt.search.leverage import drawn_in
from alm_opt.search.region import Region
from alm_opt.solver.derivatives import Buffered

#: Each point of the frontier minimises variance / 2 - tolerance * drift; at 1 it grows fastest.
_TOLERANCES = np.array(
    [
        0,
        1e-4,
        1e-3,
        *np.geomspace(4e-3, 0.03, 6),
        *np.geomspace(0.038, 1, 22),
        1.4,
        2,
        4,
        10,
        30,
        100,
        1e3,
        1e4,
    ]
)
_CORNERS = 24
#: About the number of floats that one batch of evaluations may hold in an array.
_BATCH = 2_000_000


def is_regular(descent: Descent) -> bool:
    """Say whether more drift and less variance are better in every year, in one market."""
    setup = descent.setup
    form, numbers, layout = setup.form, setup.numbers, setup.layout
    before_top_up = (form.top_up_step or 0) // form.per_year
    return bool(
        not descent.foreign
        and form.rate is None
        and form.objective not in (*MOMENT_GOALS, "probability", "distortion")
        and not form.hurdle_steps
        and numbers.get("score", 0.0) >= 0
        and np.all(numbers["amounts"] >= 0)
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
    rooms : (points, demands)
    variance : (points,)
        Its mean over the free stages.
    """

    weights: Floats
    curve: Any
    inside: Any
    loss: Floats
    rooms: Floats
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

    def dips(self, values: Floats) -> list[int]:
        """Return the points that are no higher than their neighbours, lowest first."""
        values = np.where(np.isnan(values), np.inf, values)
        apart = np.diff(self.curve) != 0
        left = np.append(True, apart | (values[1:] < values[:-1]))
        right = np.append(apart | (values[:-1] <= values[1:]), True)
        found = np.flatnonzero(left & right & (values < np.inf))
        return [int(point) for point in found[np.argsort(values[found], kind="stable")]]


def scan(descent: Descent) -> Scan | None:
    """Evaluate the candidates; None if the limits leave none."""
    setup, region = descent.setup, descent.region
    curves = [curve for curve in _curves(setup, region, is_regular(descent)) if len(curve)]
    if not (curves and _inside(descent, np.concatenate(curves)).any()):
        point = region.extreme()
        if point is None:
            return None
        curves.append(point[region.compiled.mix][None])
    weights = np.concatenate(curves)
    weights = drawn_in(setup, weights) if descent.open_ended else weights
    numbers = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
    return Scan(weights, numbers, _inside(descent, weights), *measured(setup, weights))


def measured(setup: Setup, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the loss, the rooms and the mean variance of each set of weights."""
    form = setup.form
    square = form.objective in MOMENT_GOALS and (form.rate or "amount_covariance" in setup.numbers)
    size = form.steps * max(form.steps if square else 100, len(form.hurdle_steps))
    parts = []
    with np.errstate(all="ignore"):
        for batch in np.array_split(weights, min(len(weights), 1 + len(weights) * size // _BATCH)):
            each = Evaluation(setup, batch)
            parts.append(
                (
                    form.sense * each.level,
                    each.rooms(),
                    each.stages.variance[:, setup.layout.free_stages].mean(axis=-1),
                )
            )
    loss, rooms, variance = (np.concatenate(part) for part in zip(*parts, strict=True))
    return loss, rooms, variance


def _inside(descent: Descent, weights: Floats) -> Any:
    points = np.tile(descent.base, (len(weights), 1))
    points[:, descent.compiled.mix] = weights
    return descent.region.contains(points, 1e-8)


def _curves(setup: Setup, region: Region, regular: bool) -> list[Floats]:
    """Return curves of weights, along which every block has the same tolerance for risk."""
    tolerances = _TOLERANCES if regular else np.append(-_TOLERANCES[:2:-2], _TOLERANCES)
    numbers, hedges = setup.numbers, [0.0]
    if (rate := setup.form.rate) is not None:
        # A fall in the rate lowers the returns of about this many later years.
        hedges.append(min(1 / (1.01 - rate.persistence), rate.years / 2))
    exposures = np.asarray(numbers.get("exposures", 0.0))
    blocks = [_block(setup, region, block) for block in range(len(setup.layout.first_year))]
    keys = [b"|".join(part.tobytes() for part in block) for block in blocks]
    whole = (regular, numbers["covariance"].tobytes(), exposures.tobytes(), *keys)
    if region.compiled.last_curves[0] == whole:
        return list(region.compiled.last_curves[1])

    riskiest = np.argsort(-np.diag(numbers["covariance"]))[: 0 if regular else _CORNERS]
    solved = {}
    for key, (drift, factors, *limits) in dict(zip(keys, blocks, strict=True)).items():
        covariance = numbers["covariance"] * (factors.T @ factors) / len(factors)
        gains = np.outer(tolerances, drift - drift.mean())
        costs = [hedge * exposures * factors.mean(axis=0) - gains for hedge in hedges]
        # The mixes that move most like each asset, and those that move further that way.
        costs += [-stretch * covariance[riskiest] for stretch in (1, 4)]
        solved[key] = _quadratic(covariance, np.concatenate(costs), *limits)
    points = np.stack([solved[key] for key in keys], axis=1)
    *frontiers, corners = np.split(points, len(tolerances) * np.arange(1, len(hedges) + 1))
    curves = [_filled(_distinct(curve)) for curve in frontiers]
    curves += [] if regular else list(_distinct(corners)[:, None])
    region.compiled.last_curves = whole, curves
    return list(curves)


def _block(setup: Setup, region: Region, block: int) -> tuple[Floats, ...]:
    """Return a block's mean drifts, its years' volatility factors, and its bounds and rows."""
    layout, compiled, instance = setup.layout, region.compiled, region.instance
    stages = layout.stage[layout.block == block]
    columns, (rows, matrix) = compiled.mix[block], compiled.block_rows[block]
    return (
        setup.numbers["drifts"][stages].mean(axis=0),
        setup.numbers["factors"][stages],
        region.lower[columns],
        region.upper[columns],
        matrix,
        instance.row_lower[rows],
        instance.row_upper[rows],
    )


def _quadratic(
    covariance: Floats,
    costs: Floats,
    lower: Floats,
    upper: Floats,
    matrix: Floats,
    *row_bounds: Floats,
) -> Floats:
    """Return the mix that minimises variance / 2 + cost for each row of costs."""
    if np.all(lower >= upper) or len(covariance) == 1:
        return np.tile(np.clip(1.0, lower, upper), (len(costs), 1))
    variances = np.diag(covariance)
    size = variances.max() or 1.0
    # The constant changes nothing where weights add up to one, and makes riskless cash definite.
    ridge = 1e-9 * (variances > 0 if np.sum(variances == 0) == 1 else np.ones(len(variances)))
    hessian = covariance / size + 1.0 + np.diag(ridge)
    solver = _solver(len(covariance), len(matrix), len(costs))
    found = solver(
        hessian.ravel(),
        (costs / size).ravel(),
        matrix.T.ravel(),
        *row_bounds,
        lower,
        np.maximum(lower, upper),
    )
    return np.clip(found.reshape(costs.shape), lower, upper)


@lru_cache(maxsize=16)
def _solver(assets: int, rows: int, count: int) -> Buffered:
    shapes = {"h": (assets, assets), "g": (assets, count), "a": (rows, assets)}
    shapes |= {"lba": (rows, 1), "uba": (rows, 1), "lbx": (assets, 1), "ubx": (assets, 1)}
    inputs = {name: casadi.MX.sym(name, *shape) for name, shape in shapes.items()}
    structure = {name: inputs[name].sparsity() for name in ("h", "a")}
    options = {"error_on_fail": False, "daqp": {"primal_tol": 1e-10}}
    one = casadi.conic("frontier", "daqp", structure, options)
    found = [one(**inputs | {"g": costs})["x"] for costs in casadi.horzsplit(inputs["g"])]
    return Buffered(casadi.Function("frontier", list(inputs.values()), [casadi.hcat(found)]))


def _distinct(points: Floats) -> Floats:
    """Return the points that are mixes, without those that repeat the one before."""
    points = points[np.all(abs(points.sum(axis=-1) - 1) < 1e-5, axis=-1)]
    moved = abs(np.diff(points, axis=0, prepend=np.inf)).max(axis=(1, 2)) > 1e-9
    return np.asarray(points[moved])


def _filled(points: Floats) -> Floats:
    """Return a curve with a point added halfway between each two that lie far apart."""
    gaps = np.flatnonzero(abs(np.diff(points, axis=0)).max(axis=(1, 2)) > 0.1)
    return np.insert(points, gaps + 1, (points[gaps] + points[gaps + 1]) / 2, axis=0)
