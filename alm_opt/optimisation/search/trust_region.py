"""A local search on the exact figure, with the analytic model and Ipopt still in charge.

Each step corrects the model's rows so that they have the exact values and slopes at the last point,
and lets Ipopt solve that model within a trust region. What the bound gets wrong of the curvature
is learnt from the steps so far. The steps end at a point where the exact figure is optimal.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Unpack

import numpy as np

from alm_opt.analytic.evaluation.base import Auxiliaries, Evaluation
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.methods.base import Precision
from alm_opt.analytic.pyomo_model.build import SMOOTHING, SR1_PAIRS
from alm_opt.maths import TINY, Floats, Indices
from alm_opt.nlp import adjoint
from alm_opt.nlp.program import Instance
from alm_opt.nlp.solve import Linearisation, SolverResult
from alm_opt.optimisation.search.candidates import matched
from alm_opt.optimisation.search.local_search import LocalSearch, RunOptions
from alm_opt.optimisation.search.point import Point
from alm_opt.optimisation.search.region import INSIDE

_STEPS = 40
#: The most that a weight moves in the first step, and the least that is worth another step.
_RADIUS, _LEAST_RADIUS = 0.3, 2e-4
#: Shares of the figure: a gain that ends the steps, and a loss that the slopes' error can explain.
_DONE, _NOISE = 2e-7, 1e-5
#: The room that is asked of a hurdle, so that the next point's own correction still leaves some.
_MARGIN = 3e-7
#: The steps, and their length, with which an optimum is only approached.
_APPROACHES, _STRIDE = 8, 0.5
#: Two rough optima are one if their weights are this near; or, in a valley so flat that their
#: rough figures differ by no more than their error can, if they are this near.
_SAME, _LEVEL, _SAME_VALLEY = 2e-3, 3e-3, 0.15
#: A rough optimum that is worse than a refined one by this share of it cannot catch up.
_BEHIND = 0.1
#: One that is better than an earlier one by this share is refined, even in the same valley.
_AHEAD = 1e-4
#: The standard errors by which the figure may jump as its lines turn from one point to the next.
_JUMP = 5
#: A step teaches nothing of the curvature if its surprise is nearly across it.
_ACROSS = 1e-4


class _Correction(NamedTuple):
    """At a point: the model's coordinates, and what each corrected row lacks in value and slope."""

    anchor: Floats
    shifts: Floats
    tilts: Floats


@dataclass(frozen=True)
class TrustRegionSearch(LocalSearch):
    """Judges every point, and makes every step, by the exact figure."""

    nudge: ClassVar[float] = 1e-3

    _known: dict[tuple[object, ...], Evaluation] = field(default_factory=dict, init=False)
    _refined: list[tuple[Floats, float, Point]] = field(default_factory=list, init=False)

    def evaluation(self, weights: Floats) -> Evaluation:
        key = (weights.tobytes(),)
        if key not in self._known:
            while len(self._known) > 3:
                del self._known[next(iter(self._known))]
            self._known[key] = super().evaluation(weights)
        return self._known[key]

    @cached_property
    def _rows(self) -> dict[str, Indices]:
        """The places among the program's rows of those that are corrected; -1 if inactive."""
        model, program = self.compiled.model, self.program
        return {
            name: np.array(
                [[*program.rows([row]), -1][0] for row in model.component(name).values()]
            )
            for name in model.correction.shift
        }

    def _with(self, instance: Instance, values: Mapping[object, Floats]) -> Instance:
        parameters = instance.parameters
        for key, value in values.items():
            name, index = key if isinstance(key, tuple) else (key, None)
            whole = self.compiled.model.correction.component(name)
            parameter = whole if index is None else whole[index]
            parameters = self.program.changed(parameters, parameter, value)
        return replace(instance, parameters=parameters)

    def _by_row(self, name: str, stacked: Floats) -> dict[object, Floats]:
        parts = np.split(stacked, np.cumsum([len(rows) for rows in self._rows.values()])[:-1])
        return {(name, key): part for key, part in zip(self._rows, parts, strict=True)}

    def _shifts(self, evaluation: Evaluation, plain: Linearisation) -> Floats:
        rows = evaluation.rows(evaluation.solved())
        lacking = [rows[name].values - plain.rows[at] for name, at in self._rows.items()]
        return np.asarray(np.nan_to_num(np.hstack(lacking), posinf=0.0, neginf=0.0))

    def judged(self, evaluation: Evaluation, x: Floats) -> Linearisation:
        instance = self.unsmoothed
        if self.compiled.demands.size or self.foreign or "hurdle" in self._rows:
            shifts = self._shifts(evaluation, Linearisation(self.program, instance, x))
            instance = self._with(instance, self._by_row("shift", shifts))
        return Linearisation(self.program, instance, x)

    def point(self, weights: Floats, solution: SolverResult | None = None) -> Point:
        point = super().point(weights, solution)
        return replace(point, noise=max(point.noise, _DONE / 2 * self._size(point)))

    def _size(self, point: Point) -> float:
        """Return the loss against which gains are measured."""
        least = point.evaluation.least_loss
        return max(abs(point.loss), least) if np.isfinite(point.loss) else least

    def _correction(self, point: Point) -> _Correction:
        evaluation, coordinates = point.evaluation, self.compiled.coordinates
        x = self.compiled.lift(evaluation, point.x, SMOOTHING)
        plain = Linearisation(self.program, self.instance, x)
        shifts = self._shifts(evaluation, plain)
        leaves = {name: adjoint.leaf(x[columns]) for name, columns in coordinates.items()}
        auxiliaries = Auxiliaries(
            *(leaves[n][0] if n in leaves else None for n in Auxiliaries._fields)
        )
        rows = evaluation.linearised(leaves).rows(auxiliaries)
        exact = np.vstack(
            [adjoint.jacobian(rows[n].values, [*leaves.values()]) for n in self._rows]
        )
        columns = np.hstack([*coordinates.values()])
        tilts = exact - plain.jacobian()[np.hstack([*self._rows.values()])][:, columns].toarray()
        return _Correction(x[columns], shifts, np.nan_to_num(tilts, posinf=0.0, neginf=0.0))

    def _model(
        self, at: Point, correction: _Correction, bends: Floats, radius: float
    ) -> LocalSearch:
        """Return the search on the corrected model, with the weights kept near a point."""
        values: dict[object, Floats] = {
            "anchor": correction.anchor,
            "bend_sizes": bends[:, 0],
            "bend_axes": bends[:, 1:],
        }
        values |= self._by_row("shift", correction.shifts) | self._by_row("tilt", correction.tilts)
        instance, mix = self._with(self.instance, values), self.compiled.mix
        lower, upper, floors = (
            each.copy() for each in (instance.lower, instance.upper, instance.row_lower)
        )
        inside = np.clip(at.weights, self.region.lower[mix], self.region.upper[mix])
        lower[mix] = np.maximum(lower[mix], inside - radius)
        upper[mix] = np.minimum(upper[mix], inside + radius)
        if "hurdle" in self._rows and not self.formulation.description.question.hurdles_raise:
            floors[self._rows["hurdle"][self._rows["hurdle"] >= 0]] += _MARGIN
        model = self.on(replace(instance, lower=lower, upper=upper, row_lower=floors))
        model._known.update(self._known)  # noqa: SLF001 (our own class)
        return model

    def descend(
        self, weights: Floats, base: Floats | None = None, **aim: Unpack[RunOptions]
    ) -> Point:
        """Step on few lines, and then, where those are not enough, on all that are needed."""
        start = None if base is None else SolverResult("failed", "", base, np.zeros(0))
        if "costs" in aim:
            return self._steps(self.point(weights, start), aim, steps=1)
        quick = replace(self, formulation=self.formulation.at(Precision.SEARCH))
        first = quick.point(weights, start)
        if not aim and (corner := self._cornered(first, base)) is not None:
            return corner
        rough = quick._steps(first, aim)  # noqa: SLF001 (our own class)
        for earlier, loss, point in self._refined if not aim else ():
            behind = (rough.loss - loss) / self._size(rough)
            near = _SAME_VALLEY if -_AHEAD < behind < _LEVEL else _SAME
            if np.max(abs(earlier - rough.weights)) < near and point.solved:
                return point
        for *_, point in self._refined if not aim else ():
            if point.solved and rough.loss > point.loss + _BEHIND * self._size(point):
                return rough
        point = self.point(rough.weights, rough.solution)
        same = np.array_equal(point.x, rough.x) and point.feasible == rough.feasible
        if not (same and np.array_equal(point.evaluation.slacks(), rough.evaluation.slacks())):
            point = (
                self._steps(point, aim, done=_NOISE)
                if rough.solution and not rough.settled
                else point
            )
        self._refined.extend([] if aim else [(rough.weights, rough.loss, point)])
        return point

    def _cornered(self, start: Point, base: Floats | None) -> Point | None:
        """Return the riskless corner, if it beats a start and the bound's own search ends there.

        Near that corner the sum is normal, so the bound is exact, and steps would only circle it.
        """
        x = self.compiled.placed(
            self.formulation.schedule, matched(self.formulation.schedule, self.region), start.x
        )
        corner = self.tip(x, None)
        if corner is None or not corner.feasible or start.beats(corner):
            return None
        if not corner.evaluation.distribution.total.is_riskless():
            return None
        plain = LocalSearch(
            self.formulation.in_model(), self.compiled, self.instance, self.effort, self.foreign
        )
        end = plain.descend(start.weights, base)
        return self.point(end.weights, end.solution) if end.riskless and end.feasible else None

    def approach(self, weights: Floats, close: float) -> Floats:
        here = self.point(weights)
        for _ in range(_APPROACHES):
            model = self._model(here, self._correction(here), _bends([], self._width), _STRIDE)
            solution = model.settle(here.weights, here.x, {})
            if solution.status != "solved":
                break
            before, here = here, self.tidy(solution.x, solution)
            if abs(here.loss - before.loss) < close:
                break
        return here.weights

    @property
    def _width(self) -> int:
        return sum(map(len, self.compiled.coordinates.values()))

    def _steps(
        self, here: Point, aim: RunOptions, steps: int = _STEPS, done: float = _DONE
    ) -> Point:
        """Return the point that the steps end at. It is `solved` only if they came to rest."""
        elastic = aim.get("elastic")
        reach = max(1.0, float(np.max(abs(here.weights))))
        first_radius = _RADIUS * reach * (_DONE / done) ** 0.5
        outside = not self.region.contains(here.x, INSIDE)
        radius = np.inf if outside else first_radius
        correction, lessons = self._correction(here), list[tuple[Floats, Floats]]()
        last = SolverResult("failed", "The exact figure did not settle.", here.x, np.zeros(0))
        promised, size = np.inf, 1.0 if elastic is not None else self._size(here)
        for _ in range(steps):
            model = self._model(here, correction, _bends(lessons, self._width), radius)
            solution = model.settle(here.weights, here.x, aim)
            if solution.status != "solved":
                last, tip = solution, self.tip(solution.x, solution) or self.tip(here.x, solution)
                if not aim and tip is not None and tip.feasible and not here.beats(tip):
                    return tip
                if solution.status == "infeasible" and not here.feasible and radius < np.inf:
                    radius = np.inf
                elif (radius := min(radius, reach) / 8) < _LEAST_RADIUS or not here.feasible:
                    break
                continue
            trial = self.tidy(solution.x, solution)
            if steps == 1 or (elastic is not None and trial.feasible) or trial.certain:
                return trial
            if outside:
                # A point that breaks a limit is no standard for those that keep it.
                here, correction = trial, self._correction(trial)
                outside, radius = False, first_radius
                continue
            promised, gained = self._gains(model, here, trial, solution, elastic)
            moved = float(np.max(abs(trial.weights - here.weights)))
            free, fit = moved < 0.9 * radius, trial.feasible or elastic is not None
            if abs(promised) <= done * size and fit and (free or radius < _RADIUS):
                return trial
            mended = not here.feasible and trial.feasible
            following = self._correction(trial) if np.isfinite(trial.loss) else None
            if following is not None:
                prices, step = self._prices(solution), following.anchor - correction.anchor
                lessons = [*lessons, (step, prices @ (following.tilts - correction.tilts))][
                    -SR1_PAIRS:
                ]
                if elastic is None and gained < promised / 4:
                    # A short step gains less than the figure jumps, so its slopes judge it.
                    smooth = (following.tilts + correction.tilts) @ step / 2
                    jump = float(prices @ (following.shifts - correction.shifts - smooth))
                    if _NOISE * size < jump < _JUMP * self._error(here):
                        gained, done = gained + jump, max(done, _NOISE)
            if not (gained > -_NOISE * size or mended):
                radius = moved / 4
            elif promised > _NOISE * size and gained < promised / 4:
                radius = moved / 2
            elif not free:
                radius *= 3
            if following is not None and (gained > -_NOISE * size or mended):
                here, correction = trial, following
            if radius < _LEAST_RADIUS and (here.feasible or elastic is not None):
                if promised < -_NOISE * size:
                    break
                # No step, however small, does better.
                return replace(here, solution=solution)
            if here.feasible and self.at_the_edge(here):
                break
        if here.solved and abs(promised) <= _NOISE * size:
            return here
        return replace(here, solution=replace(last, x=here.x))

    @staticmethod
    def _error(point: Point) -> float:
        """Return the standard error of a point's loss."""
        evaluation = point.evaluation
        return (evaluation.error()[0] or 0.0) / (abs(evaluation.figure_per_loss()) + TINY)

    def _prices(self, solution: SolverResult) -> Floats:
        """Return the loss for each unit that a corrected row rises."""
        rows = np.hstack([*self._rows.values()])
        return np.where(rows >= 0, -solution.prices[rows], 0.0)

    def _gains(
        self,
        model: LocalSearch,
        here: Point,
        trial: Point,
        solution: SolverResult,
        elastic: Indices | None,
    ) -> tuple[float, float]:
        """Return what a step promised and what it gained, with a charge for hurdles missed."""
        after = Linearisation(self.program, model.instance, solution.x)
        if elastic is not None:
            scales = after.scales[self.compiled.demands]
            own = np.isin(self.compiled.demands, elastic)
            was, is_now = ((each.evaluation.slacks() * scales)[own].min() for each in (here, trial))
            # The model's own floors include the margin, which those rooms do not.
            slacks = (after.rows - self.instance.row_lower) * after.scales
            return float(slacks[elastic].min() - was), float(is_now - was)
        demands = self.binding_demands()
        prices = abs(solution.prices[self.compiled.demands[demands]])
        margins = np.where(demands < len(self.formulation.hurdles), _MARGIN, 0.0)

        def charged(point: Point) -> float:
            # The model's loss includes the price of the margin, so a point without it pays too.
            slacks = point.evaluation.slacks()[demands]
            return float(
                point.loss + prices @ (np.maximum(margins - slacks, 0) + np.maximum(-slacks, 0))
            )

        was, is_now = charged(here), charged(trial)
        return float(was - after.loss), float(was - is_now)


def search_kind(formulation: Formulation) -> type[LocalSearch]:
    """Return the local search for a problem: on the Pyomo model as it is, or with corrections."""
    return TrustRegionSearch if formulation.corrected else LocalSearch


def _bends(lessons: list[tuple[Floats, Floats]], size: int) -> Floats:
    """Return the curvature that explains each step's change in slopes (symmetric rank one).

    Each row is a size, and then an axis.
    """
    bends = np.zeros((SR1_PAIRS, 1 + size))
    for row, (step, surprise) in zip(bends, lessons, strict=False):
        left = surprise - (bends[:, 0] * (bends[:, 1:] @ step)) @ bends[:, 1:]
        length = np.linalg.norm(left)
        if abs(left @ step) > _ACROSS * length * np.linalg.norm(step):
            row[:] = length**2 / (left @ step), *left / length
    return bends
