"""A trust-region method on the exact figure, with the analytic model as its surrogate.

Each step corrects the model to first order at the current point (`corrections`), and Ipopt solves
that subproblem within a trust region. SR1 updates estimate the error in the model's Hessian. The
steps end at a local optimum of the exact figure.
"""

from dataclasses import dataclass, field, replace
from typing import ClassVar, Unpack

import numpy as np

from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.methods.base import Precision
from alm_opt.analytic.pyomo_model.build import SR1_PAIRS
from alm_opt.maths import TINY, Floats, Indices
from alm_opt.nlp.solve import Linearisation, SolverResult
from alm_opt.optimisation.search.candidates import matched
from alm_opt.optimisation.search.corrections import (
    CorrectedSearch,
    SecantPair,
    sr1_updates,
)
from alm_opt.optimisation.search.local_search import LocalSearch, RunOptions
from alm_opt.optimisation.search.point import Point
from alm_opt.optimisation.search.region import INSIDE

_MAX_STEPS = 40
#: The first trust-region radius, in the maximum norm of the weights, and the smallest.
_INITIAL_RADIUS, _MIN_RADIUS = 0.3, 2e-4
#: Relative to the figure: the predicted reduction at which the steps have converged, and an
#: increase that the error in the gradients can explain.
_TOLERANCE, _NOISE = 2e-7, 1e-5
#: The number of steps, and their radius, where an approximate optimum is enough.
_ROUGH_STEPS, _ROUGH_RADIUS = 8, 0.5
#: Two coarse optima count as one if their weights are this near.
_SAME_POINT = 2e-3
#: In a flat valley, where their losses differ by less than this share, they may be this far apart.
_FLAT_TOLERANCE, _SAME_VALLEY = 3e-3, 0.15
#: A coarse optimum that is worse than a refined one by this share is not worth refining.
_PRUNING_GAP = 0.1
#: One that is better than an earlier one by this share is refined, even in the same valley.
_MIN_IMPROVEMENT = 1e-4
#: The standard errors by which the figure may jump as its lines turn from one point to the next.
_MAX_JUMP = 5


@dataclass(frozen=True)
class TrustRegionSearch(CorrectedSearch):
    """Accepts or rejects each step by the exact figure."""

    difference_step: ClassVar[float] = 1e-3

    _refined: list[tuple[Floats, float, Point]] = field(default_factory=list, init=False)

    def point(self, weights: Floats, solution: SolverResult | None = None) -> Point:
        point = super().point(weights, solution)
        return replace(point, noise=max(point.noise, _TOLERANCE / 2 * self._loss_scale(point)))

    def _loss_scale(self, point: Point) -> float:
        """Return the scale against which reductions in the loss are measured."""
        least = point.evaluation.min_loss_scale
        return max(abs(point.loss), least) if np.isfinite(point.loss) else least

    def minimise(
        self, weights: Floats, base: Floats | None = None, **run_options: Unpack[RunOptions]
    ) -> Point:
        """Optimise on a coarse sample of lines, then refine at full precision if that differs."""
        start = None if base is None else SolverResult("failed", "", base, np.zeros(0))
        if "costs" in run_options:
            return self._steps(self.point(weights, start), run_options, steps=1)
        coarse_search = replace(self, formulation=self.formulation.at(Precision.SEARCH))
        first = coarse_search.point(weights, start)
        if not run_options and (apex := self._apex_optimum(first, base)) is not None:
            return apex
        coarse = coarse_search._steps(first, run_options)  # noqa: SLF001 (our own class)
        for earlier, loss, point in self._refined if not run_options else ():
            gap = (coarse.loss - loss) / self._loss_scale(coarse)
            near = _SAME_VALLEY if -_MIN_IMPROVEMENT < gap < _FLAT_TOLERANCE else _SAME_POINT
            if np.max(abs(earlier - coarse.weights)) < near and point.solved:
                return point
        for *_, point in self._refined if not run_options else ():
            if point.solved and coarse.loss > point.loss + _PRUNING_GAP * self._loss_scale(point):
                return coarse
        point = self.point(coarse.weights, coarse.solution)
        same = np.array_equal(point.x, coarse.x) and point.feasible == coarse.feasible
        same = same and np.array_equal(point.evaluation.slacks(), coarse.evaluation.slacks())
        if not same and coarse.solution and not coarse.saturated:
            point = self._steps(point, run_options, tolerance=_NOISE)
        if not run_options:
            self._refined.append((coarse.weights, coarse.loss, point))
        return point

    def _apex_optimum(self, start: Point, base: Floats | None) -> Point | None:
        """Return the riskless apex, if it beats a start and the bound's own search ends there.

        Near the apex the sum is normal, so the bound is exact, and steps would only circle it.
        """
        x = self.compiled.embed(
            self.formulation.schedule, matched(self.formulation.schedule, self.region), start.x
        )
        apex = self.nearby_apex(x, None)
        if apex is None or not apex.feasible or start.beats(apex):
            return None
        if not apex.evaluation.distribution.total.is_riskless():
            return None
        plain = LocalSearch(
            self.formulation.in_model(),
            self.compiled,
            self.instance,
            self.iteration_count,
            self.is_user_model,
        )
        end = plain.minimise(start.weights, base)
        return self.point(end.weights, end.solution) if end.riskless and end.feasible else None

    def minimise_roughly(self, weights: Floats, tolerance: float) -> Floats:
        here = self.point(weights)
        for _ in range(_ROUGH_STEPS):
            model = self._subproblem(
                here, self._correction(here), sr1_updates([], self._coordinate_count), _ROUGH_RADIUS
            )
            solution = model.run_until_converged(here.weights, here.x, {})
            if solution.status != "solved":
                break
            before, here = here, self.snapped_point(solution.x, solution)
            if abs(here.loss - before.loss) < tolerance:
                break
        return here.weights

    def _steps(
        self,
        here: Point,
        run_options: RunOptions,
        steps: int = _MAX_STEPS,
        tolerance: float = _TOLERANCE,
    ) -> Point:
        """Return the point that the steps end at. It is `solved` only if they converged."""
        elastic = run_options.get("elastic")
        weight_scale = max(1.0, float(np.max(abs(here.weights))))
        first_radius = _INITIAL_RADIUS * weight_scale * (_TOLERANCE / tolerance) ** 0.5
        outside = not self.region.contains(here.x, INSIDE)
        radius = np.inf if outside else first_radius
        correction = self._correction(here)
        secant_pairs: list[SecantPair] = []
        last = SolverResult("failed", "The exact figure did not settle.", here.x, np.zeros(0))
        predicted = np.inf
        size = 1.0 if elastic is not None else self._loss_scale(here)
        for _ in range(steps):
            model = self._subproblem(
                here, correction, sr1_updates(secant_pairs, self._coordinate_count), radius
            )
            solution = model.run_until_converged(here.weights, here.x, run_options)
            if solution.status != "solved":
                last = solution
                apex = self.nearby_apex(solution.x, solution) or self.nearby_apex(here.x, solution)
                if not run_options and apex is not None and apex.feasible and not here.beats(apex):
                    return apex
                if solution.status == "infeasible" and not here.feasible and radius < np.inf:
                    radius = np.inf
                elif (radius := min(radius, weight_scale) / 8) < _MIN_RADIUS or not here.feasible:
                    break
                continue
            trial = self.snapped_point(solution.x, solution)
            if steps == 1 or (elastic is not None and trial.feasible) or trial.certain:
                return trial
            if outside:
                # A point that breaks a limit cannot be compared with those that keep it.
                here, correction = trial, self._correction(trial)
                outside, radius = False, first_radius
                continue
            predicted, actual = self._reductions(model, here, trial, solution, elastic)
            moved = float(np.max(abs(trial.weights - here.weights)))
            interior = moved < 0.9 * radius
            acceptable = trial.feasible or elastic is not None
            converged = abs(predicted) <= tolerance * size
            if converged and acceptable and (interior or radius < _INITIAL_RADIUS):
                return trial
            became_feasible = not here.feasible and trial.feasible
            trial_correction = self._correction(trial) if np.isfinite(trial.loss) else None
            if trial_correction is not None:
                prices = self._prices(solution)
                step = trial_correction.anchor - correction.anchor
                gradient_change = prices @ (trial_correction.gradients - correction.gradients)
                secant_pairs = [*secant_pairs, (step, gradient_change)][-SR1_PAIRS:]
                if elastic is None and actual < predicted / 4:
                    # Sampling noise swamps a short step's reduction, so use the gradients instead.
                    smooth = (trial_correction.gradients + correction.gradients) @ step / 2
                    jump = float(prices @ (trial_correction.values - correction.values - smooth))
                    if _NOISE * size < jump < _MAX_JUMP * self._error(here):
                        actual, tolerance = actual + jump, max(tolerance, _NOISE)
            if not (actual > -_NOISE * size or became_feasible):
                radius = moved / 4
            elif predicted > _NOISE * size and actual < predicted / 4:
                radius = moved / 2
            elif not interior:
                radius *= 3
            if trial_correction is not None and (actual > -_NOISE * size or became_feasible):
                here, correction = trial, trial_correction
            if radius < _MIN_RADIUS and (here.feasible or elastic is not None):
                if predicted < -_NOISE * size:
                    break
                # No step, however small, does better.
                return replace(here, solution=solution)
            if here.feasible and self.at_leverage_cap(here):
                break
        if here.solved and abs(predicted) <= _NOISE * size:
            return here
        return replace(here, solution=replace(last, x=here.x))

    @staticmethod
    def _error(point: Point) -> float:
        """Return the standard error of a point's loss."""
        evaluation = point.evaluation
        return (evaluation.error()[0] or 0.0) / (abs(evaluation.figure_per_loss()) + TINY)

    def _reductions(
        self,
        model: LocalSearch,
        here: Point,
        trial: Point,
        solution: SolverResult,
        elastic: Indices | None,
    ) -> tuple[float, float]:
        """Return a step's predicted and actual reduction in an l1 merit function."""
        after = Linearisation(self.program, model.instance, solution.x)
        if elastic is not None:
            scales = after.scales[self.compiled.nonlinear_constraints]
            own = np.isin(self.compiled.nonlinear_constraints, elastic)
            before = (here.evaluation.slacks() * scales)[own].min()
            achieved = (trial.evaluation.slacks() * scales)[own].min()
            # The model's own floors include the margin, which those slacks do not.
            slacks = (after.rows - self.instance.row_lower) * after.scales
            return float(slacks[elastic].min() - before), float(achieved - before)
        enforced = self.enforced_constraints()
        prices = abs(solution.prices[self.compiled.nonlinear_constraints[enforced]])
        margins = self.margins[enforced]

        def merit(point: Point) -> float:
            # The model's loss includes the price of the margin, so a point without it pays too.
            slacks = point.evaluation.slacks()[enforced]
            return float(
                point.loss + prices @ (np.maximum(margins - slacks, 0) + np.maximum(-slacks, 0))
            )

        before, achieved = merit(here), merit(trial)
        return float(before - after.loss), float(before - achieved)


def search_kind(formulation: Formulation) -> type[LocalSearch]:
    """Return the local search for a problem: on the Pyomo model as it is, or with corrections."""
    return TrustRegionSearch if formulation.corrected or formulation.corrects_risks else LocalSearch
