"""One local search: Ipopt from one start, and a tidy point at the end of it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self, TypedDict, Unpack

import numpy as np
from scipy.linalg import null_space

from alm_opt.analytic.evaluate import evaluate
from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.pyomo_model.build import SMOOTHING
from alm_opt.analytic.pyomo_model.compiled import CompiledModel
from alm_opt.maths import Floats, Indices
from alm_opt.nlp.program import Instance, Program
from alm_opt.nlp.solve import Linearisation, SolverResult, solve
from alm_opt.nlp.working_set import solve_on_working_set
from alm_opt.optimisation.search.additions import completed
from alm_opt.optimisation.search.candidates import unused_columns
from alm_opt.optimisation.search.leverage import fenced, reach
from alm_opt.optimisation.search.point import Point
from alm_opt.optimisation.search.region import INSIDE, Region, without


def _from_nearby(barrier: float, **more: str | float) -> dict[str, str | float]:
    """Return the options that keep Ipopt near its start, and so in the basin that was chosen."""
    pushes = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac")
    return {
        "mu_init": barrier,
        "bound_mult_init_method": "mu-based",
        **dict.fromkeys(pushes, min(barrier * 10, 1e-2)),
        **more,
    }


#: A small system needs none of MUMPS's scaling or ordering, which would take half the time.
_SPRINT: dict[str, str | float] = {
    "mu_init": 1e-11,
    "max_iter": 8,
    "mumps_scaling": 0,
    "mumps_permuting_scaling": 0,
    "mumps_pivot_order": 0,
    "fast_step_computation": "yes",
    "min_refinement_steps": 0,
}
_NEAR = _from_nearby(1e-7, max_iter=100)
_PATH = _from_nearby(1e-4, max_iter=200)
_CAUTIOUS = _from_nearby(1e-3, mu_strategy="adaptive", max_iter=300)
#: Ipopt stalls on the point of a cone, so a hard problem is first solved with the point rounded.
_ROUNDINGS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, SMOOTHING)
#: A run that stalls this near to that point, in every weight, is circling it.
_NEAR_TIP = 0.1


class RunOptions(TypedDict, total=False):
    """What a run does other than minimise the loss; see `solve`."""

    elastic: Indices
    costs: Floats | None
    held: Indices
    warm: bool


@dataclass
class IterationCount:
    """What all the runs of one solve have cost."""

    iterations: int = 0


@dataclass(frozen=True)
class LocalSearch:
    """Runs Ipopt on one instance of a compiled model.

    Attributes
    ----------
    foreign : bool
        Whether the model has been in a user's hands, so that it may hold rows and variables of
        which the formulas know nothing.
    open_ended : bool
        Whether only the edge of `leverage` bounds the weights.
    hasty : bool
        Whether a start that does not converge is given up at once.
    """

    #: How far a bound is moved to see what that is worth.
    nudge: ClassVar[float] = 1e-5

    formulation: Formulation
    compiled: CompiledModel
    instance: Instance
    effort: IterationCount
    foreign: bool = False
    open_ended: bool = False
    hasty: bool = False

    @property
    def program(self) -> Program:
        """The compiled model's program."""
        return self.compiled.program

    @cached_property
    def region(self) -> Region:
        """What the linear rows allow."""
        return Region(self.compiled, self.instance)

    @cached_property
    def base(self) -> Floats:
        """The values that variables have until the weights or Ipopt give them others."""
        return self.program.start()

    def on(self, instance: Instance) -> Self:
        """Return the same search on other bounds."""
        return replace(self, instance=instance)

    def fenced(self) -> Self:
        """Return the same search, with open-ended short selling kept within the edge."""
        return replace(self, instance=fenced(self.formulation, self.region), open_ended=True)

    def _smoothed(self, smoothing: float) -> Instance:
        return replace(
            self.instance,
            parameters=self.program.changed(
                self.instance.parameters, self.compiled.model.smoothing, smoothing
            ),
        )

    @cached_property
    def unsmoothed(self) -> Instance:
        """The instance that judges a point, whose roots and variances hold by construction."""
        return without(self._smoothed(0.0), [self.compiled.definitions])

    def evaluation(self, weights: Floats) -> Evaluation:
        """Return the figures of some weights."""
        return evaluate(self.formulation, weights)

    def judged(self, evaluation: Evaluation, x: Floats) -> Linearisation:
        """Return the model's rows and loss at the point of an outcome."""
        return Linearisation(self.program, self.unsmoothed, x)

    def point(self, weights: Floats, solution: SolverResult | None = None) -> Point:
        """Judge weights by the model itself, with no smoothing."""
        with np.errstate(all="ignore"):
            evaluation = self.evaluation(weights)
            x = self.compiled.lift(evaluation, self.base if solution is None else solution.x)
            x, endless = completed(self.compiled, self.unsmoothed, x, self.base)
            here = self.judged(evaluation, x)
            steepest = np.max(abs(here.gradient), where=np.isfinite(here.gradient), initial=0.0)
            sound = bool(
                here.feasible() and np.isfinite(evaluation.level) and not np.isnan(here.loss)
            )
        noise = 1e-11 * (steepest + abs(here.loss)) if np.isfinite(here.loss) else 0.0
        return Point(evaluation, x, -np.inf if endless else here.loss, noise, sound, solution)

    def _unpadded(self, x: Floats) -> Floats:
        """Return the point without long and short positions that cancel, as in twin assets."""
        mix = self.compiled.assets
        effects = np.vstack([*self.formulation.parameters.law.effects(), np.ones(mix.shape[1])])
        idle = null_space(effects, 1e-13)
        if not idle.size or self.foreign:
            return x
        move, free = np.zeros(len(x)), mix[self.formulation.schedule.free]
        move[free] = -x[free] @ idle @ idle.T
        tried = x + np.linspace(1, 0, 101)[:, None] * move
        return np.asarray(
            tried[np.argmax(np.append(self.region.contains(tried[:-1], 1e-10), True))]
        )

    def tidy(self, x: Floats, solution: SolverResult | None = None) -> Point:
        """Return the point at `x`, moved onto the bounds that it nearly touches if that is free."""
        mix = self.compiled.mix
        x = self._unpadded(x) if self.formulation.schedule.short_selling else x
        snapped = self.point(self.region.snapped(x, 1e-6)[mix], solution)
        if snapped.feasible and np.max(abs(snapped.weights - x[mix])) < 1e-7:
            return snapped
        plain = self.point(np.clip(x, self.region.lower, self.region.upper)[mix], solution)
        if snapped.feasible and not plain.beats(snapped):
            return snapped
        closer = self.point(self.region.snapped(x, 1e-9)[mix], solution)
        return closer if closer.feasible else plain

    def _run(
        self,
        weights: Floats,
        base: Floats,
        options: Mapping[str, str | float],
        smoothing: float,
        **aim: Unpack[RunOptions],
    ) -> SolverResult:
        with np.errstate(all="ignore"):
            evaluation, instance = self.evaluation(weights), self._smoothed(smoothing)
            start = self.compiled.lift(evaluation, base, smoothing)
            if "held" not in aim and (rootless := evaluation.without_root()).size:
                instance = without(instance, [self.compiled.rows("goal")[rootless]])
                aim = aim | {"held": self.compiled.auxiliaries.score[rootless]}
            held = aim.get("held", np.zeros(0, dtype=np.intp))

            def run(resting: Indices) -> SolverResult:
                more: RunOptions = {**aim, "held": np.append(held, resting)}
                return solve(self.program, instance, start, options, **more)

            costs = np.zeros(1 + len(self.program.nonlinear)) if "elastic" in aim else None
            # The last resort leaves nothing out.
            resting = held[:0] if options is _CAUTIOUS else unused_columns(self.region, start)
            start[resting] = self.region.lower[resting]
            solution = solve_on_working_set(
                self.program, instance, start, resting, run, aim.get("costs", costs)
            )
        self.effort.iterations += solution.iterations
        return solution

    def _attempts(self, weights: Floats, base: Floats, aim: RunOptions) -> Iterator[SolverResult]:
        """Yield the ends of runs of Ipopt, each more careful than the one before."""
        quick = _NEAR if len(self.formulation.schedule.free) <= 1 else _PATH
        ladder = (quick, [SMOOTHING]), (_PATH, _ROUNDINGS), (_CAUTIOUS, [SMOOTHING])
        for options, roundings in ladder[:1] if self.hasty else ladder:
            at, x = weights, base
            for smoothing in roundings:
                solution = self._run(at, x, options, smoothing, **aim)
                if solution.status == "solved":
                    at, x, options = solution.x[self.compiled.mix], solution.x, _NEAR
                elif at is weights:
                    break
            yield solution

    def settle(self, weights: Floats, base: Floats, aim: RunOptions) -> SolverResult:
        """Return the first run that converges, or else the last."""
        for solution in self._attempts(weights, base, aim):
            if solution.status == "solved":
                break
        return solution

    def descend(
        self, weights: Floats, base: Floats | None = None, **aim: Unpack[RunOptions]
    ) -> Point:
        """Run Ipopt from these weights, more carefully each time that it does not converge.

        `aim` is passed on to `solve`. The point returned has a solution, of whatever status.
        """
        base, elastic = self.base if base is None else base, "elastic" in aim
        ends = []
        if len(self.formulation.schedule.free) == 1 and not aim and not self.foreign:
            solution = self._run(weights, base, _SPRINT, SMOOTHING, warm=True)
            if solution.status == "solved" and (point := self.tidy(solution.x, solution)).solved:
                return point

        def badness(point: Point) -> tuple[bool, float]:
            if not elastic:
                return not point.feasible, point.loss
            return not self.region.contains(point.x, INSIDE), -self.least_slack(point)

        for solution in self._attempts(weights, base, aim):
            point = self.tidy(solution.x, solution)
            if point.solved or (elastic and (point.feasible or solution.status == "solved")):
                return point
            # Circling the point of the cone is as near to converging as Ipopt can come.
            tip = self.tip(solution.x, solution)
            if tip is not None and not badness(tip)[0] and badness(tip) <= badness(point):
                return tip
            ends.append(point)
            if point.feasible and (point.settled or self.at_the_edge(point)):
                break
        return min(ends, key=badness)

    def tip(self, x: Floats, solution: SolverResult | None) -> Point | None:
        """Return the point of the cone, if `x` is near it."""
        weights = self.region.snapped(x, _NEAR_TIP)[self.compiled.mix]
        free = self.formulation.schedule.free_hedges
        weights[:, free] = np.where(abs(weights[:, free] - 1) < _NEAR_TIP, 1.0, weights[:, free])
        with np.errstate(all="ignore"):
            risky = evaluate(self.formulation, weights).risk.any()
        return None if risky else self.point(weights, solution)

    def approach(self, weights: Floats, close: float) -> Floats:
        """Return weights whose loss is about `close` to a local optimum's; they may miss a row."""
        return self.descend(weights).weights

    def at_the_edge(self, point: Point) -> bool:
        """Say whether a point is as far as open-ended short selling is followed."""
        if self.foreign and point.loss == -np.inf:
            return True
        return self.open_ended and bool(reach(self.formulation, point.weights) >= 0.999)

    def least_slack(self, point: Point) -> float:
        """Return the least room that a point leaves in this instance's demands."""
        slacks = point.evaluation.slacks()[self.binding_demands()]
        return float(np.nan_to_num(slacks.min(), nan=-np.inf))

    def binding_demands(self) -> Indices:
        """Return the places in `Evaluation.slacks` of the demands that this instance makes."""
        rows = self.compiled.demands
        return np.flatnonzero((rows >= 0) & np.isfinite(self.instance.row_lower[rows]))
