"""The mixes that are scanned: curves along the constrained mean-variance frontier.

The problem is not convex. For a constant mix, independent years and amounts of one sign, the
optimum lies on that frontier, (164) of Dhaene et al. (2005), so its local optima are all there
is. Other problems also get the frontier's lower branch, its hedged variants and the corners.
"""

from functools import lru_cache

import casadi
import numpy as np

from alm_opt.analytic.formulation import Formulation
from alm_opt.maths import Floats, Indices
from alm_opt.model.schedule import Schedule
from alm_opt.nlp.derivatives import BufferedFunction
from alm_opt.optimisation.search.region import INSIDE, Region

#: Each point of the frontier minimises variance / 2 - tolerance * drift; at 1 it grows fastest.
_TOLERANCES = np.concatenate(
    [
        [0, 1e-4, 1e-3],
        np.geomspace(4e-3, 0.03, 6),
        np.geomspace(0.038, 1, 22),
        [1.4, 2, 4, 10, 30, 100, 1e3, 1e4],
    ]
)
_CORNERS = 24
#: With fewer covariances than this in all blocks, Ipopt gains little by leaving weights out.
_LARGE = 40_000


def curves_of(formulation: Formulation, region: Region, regular: bool) -> list[Floats]:
    """Return curves of weights, along which every block has the same tolerance for risk."""
    tolerances = _TOLERANCES if regular else np.append(-_TOLERANCES[:2:-2], _TOLERANCES)
    schedule, assets = formulation.schedule, len(formulation.schedule.assets)
    risks, swap_drifts, offsets = formulation.parameters.law.surplus(
        formulation.expected_terms(), formulation.flows.years
    )
    blocks = [_block(formulation, region, block) for block in range(len(schedule.first_year))]
    keys = [b"|".join(part.tobytes() for part in block) for block in blocks]
    whole = (regular, *(np.array(part).tobytes() for part in (risks, swap_drifts, offsets)), *keys)
    if region.compiled.last_curves[0] == whole:
        return _within_turnover(schedule, region.compiled.last_curves[1])

    riskiest = np.argsort(-np.diag(risks)[:assets])[: 0 if regular else _CORNERS]
    solved = {}
    for key, (drift, factors, *limits) in dict(zip(keys, blocks, strict=True)).items():
        covariance = risks * (factors.T @ factors) / len(factors)
        gains = np.outer(tolerances, np.append(drift - drift.mean(), swap_drifts))
        costs = [offset * factors.mean(axis=0) - gains for offset in offsets]
        # The mixes that move most like each asset, and those that move further that way.
        costs += [-stretch * covariance[riskiest] for stretch in (1, 4)]
        solved[key] = _quadratic(covariance, assets, np.concatenate(costs), *limits)
    points = np.stack([solved[key] for key in keys], axis=1)
    points[..., assets:] = points[:, [schedule.first_free], assets:]
    *frontiers, corners = np.split(points, len(tolerances) * np.arange(1, len(offsets) + 1))
    if schedule.hedges:
        corners = np.concatenate([corners, matched(schedule, region)[None]])
    curves = [_filled(_distinct(curve, assets)) for curve in frontiers]
    if not regular:
        curves += list(_distinct(corners, assets)[:, None])
    region.compiled.last_curves = whole, curves
    return _within_turnover(schedule, curves)


def matched(schedule: Schedule, region: Region) -> Floats:
    """Return all cash with full hedges, which has no risk, or as near as the bounds allow."""
    weights = schedule.given_weights(dict.fromkeys(schedule.hedges, 1.0))
    columns = region.compiled.mix
    weights[schedule.free, : len(schedule.assets)] = np.eye(1, len(schedule.assets))
    return np.clip(weights, region.lower[columns], region.upper[columns])


def unused_columns(region: Region, start: Floats) -> Indices:
    """Return the weights of a large problem that are on their floors here and in all candidates."""
    columns, curves = region.compiled.assets, region.compiled.last_curves[1]
    if columns.size * columns.shape[1] < _LARGE or not curves:
        return np.zeros(0, dtype=np.intp)
    highest = np.max([curve.max(axis=0, initial=-np.inf) for curve in curves], axis=0)
    highest = np.maximum(highest[:, : columns.shape[1]], start[columns])
    return np.asarray(columns[highest <= region.lower[columns] + INSIDE])


def _within_turnover(schedule: Schedule, curves: list[Floats]) -> list[Floats]:
    """Return the curves with the first free mix drawn back to what the turnover limit allows."""
    limit, drawn = schedule.turnover, []
    if limit is None or not schedule.free:
        return list(curves)
    for curve in map(np.copy, curves):
        first = curve[:, schedule.first_free, : len(schedule.assets)]
        share = limit.bounds["max"] / np.maximum(limit.sums(first), limit.bounds["max"] or 1e-300)
        first[:] = limit.current + share * (first - limit.current)
        drawn.append(_distinct(curve, len(schedule.assets)))
    return drawn


def _block(formulation: Formulation, region: Region, block: int) -> tuple[Floats, ...]:
    """Return a block's mean drifts, its years' volatility factors, and its bounds and rows."""
    schedule, compiled, instance = formulation.schedule, region.compiled, region.instance
    stages = schedule.stage[schedule.block == block]
    columns, (rows, matrix) = compiled.mix[block], compiled.block_rows[block]
    return (
        formulation.parameters.law.drifts[stages].mean(axis=0),
        np.hstack(
            [
                formulation.parameters.law.factors[stages],
                np.ones((len(stages), len(schedule.hedges))),
            ]
        ),
        region.lower[columns],
        region.upper[columns],
        matrix,
        instance.row_lower[rows],
        instance.row_upper[rows],
    )


def _quadratic(
    covariance: Floats,
    assets: int,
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
    is_asset = np.arange(len(variances)) < assets
    hessian = (
        covariance / size + np.outer(is_asset, is_asset) + np.diag(np.where(is_asset, ridge, 1e-9))
    )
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
def _solver(assets: int, rows: int, count: int) -> BufferedFunction:
    shapes = {"h": (assets, assets), "g": (assets, count), "a": (rows, assets)}
    shapes |= {"lba": (rows, 1), "uba": (rows, 1), "lbx": (assets, 1), "ubx": (assets, 1)}
    inputs = {name: casadi.MX.sym(name, *shape) for name, shape in shapes.items()}
    structure = {name: inputs[name].sparsity() for name in ("h", "a")}
    options = {"error_on_fail": False, "daqp": {"primal_tol": 1e-10}}
    one = casadi.conic("frontier", "daqp", structure, options)
    found = [one(**inputs | {"g": costs})["x"] for costs in casadi.horzsplit(inputs["g"])]
    return BufferedFunction(
        casadi.Function("frontier", list(inputs.values()), [casadi.hcat(found)])
    )


def _distinct(points: Floats, assets: int) -> Floats:
    """Return the points that are mixes, without those that repeat the one before."""
    points = points[np.all(abs(points[..., :assets].sum(axis=-1) - 1) < 1e-5, axis=-1)]
    moved = abs(np.diff(points, axis=0, prepend=np.inf)).max(axis=(1, 2)) > 1e-9
    return np.asarray(points[moved])


def _filled(points: Floats) -> Floats:
    """Return a curve with a point added halfway between each two that lie far apart."""
    gaps = np.flatnonzero(abs(np.diff(points, axis=0)).max(axis=(1, 2)) > 0.1)
    return np.insert(points, gaps + 1, (points[gaps] + points[gaps + 1]) / 2, axis=0)
