"""One local search: Ipopt from one start, with its result snapped onto nearby bounds."""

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
from alm_opt.optimisation.search.leverage import leverage_ratio, with_leverage_cap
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
_WARM_START: dict[str, str | float] = {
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
#: Ipopt stalls at the apex of a cone, so a hard problem is first solved with the apex smoothed.
_SMOOTHINGS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, SMOOTHING)
#: A run that stalls this near to the apex, in every weight, is circling it.
_NEAR_APEX = 0.1


class RunOptions(TypedDict, total=False):
    """What a run does other than minimise the loss; see `solve`."""

    elastic: Indices
    costs: Floats | None
    fixed: Indices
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
    is_user_model : bool
        Whether the model has been in a user's hands, so that it may hold rows and variables of
        which the formulas know nothing.
    leverage_capped : bool
        Whether only the leverage cap bounds the weights.
    single_attempt : bool
        Whether a start that does not converge is given up at once.
    """

    #: The step in a bound for a shadow price by finite differences.
    difference_step: ClassVar[float] = 1e-5

    formulation: Formulation
    compiled: CompiledModel
    instance: Instance
    iteration_count: IterationCount
    is_user_model: bool = False
    leverage_capped: bool = False
    single_attempt: bool = False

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

    def with_data(self, part: str, field: str, values: Floats) -> Self:
        """Return the same search with other values for a field of one part of the parameters."""
        changed = replace(getattr(self.formulation.parameters, part), **{field: values})
        parameter = self.compiled.model.data.component(f"{part}_{field}")
        parameters = self.program.changed(self.instance.parameters, parameter, values)
        return replace(
            self,
            formulation=self.formulation.with_parameters(**{part: changed}),
            instance=replace(self.instance, parameters=parameters),
        )

    def with_risk_cap(self, name: str, cap: float) -> Self:
        """Return the same search with another `max` for one of the nonlinear risk limits."""
        risks = self.formulation.parameters.risks
        assert risks is not None
        own = [limit.name == name for limit in self.formulation.risks.limits]
        return self.with_data("risks", "caps", np.where(own, cap, risks.caps))

    def with_leverage_cap(self) -> Self:
        """Return the same search, with open-ended short selling kept within the leverage cap."""
        return replace(
            self, instance=with_leverage_cap(self.formulation, self.region), leverage_capped=True
        )

    def _smoothed(self, smoothing: float) -> Instance:
        return replace(
            self.instance,
            parameters=self.program.changed(
                self.instance.parameters, self.compiled.model.smoothing, smoothing
            ),
        )

    @cached_property
    def unsmoothed(self) -> Instance:
        """The instance that evaluates a point, whose roots and variances hold by construction."""
        return without(self._smoothed(0.0), [self.compiled.definitions])

    def evaluation(self, weights: Floats) -> Evaluation:
        """Return the figures of some weights."""
        return evaluate(self.formulation, weights)

    def linearisation(self, evaluation: Evaluation, x: Floats) -> Linearisation:
        """Return the model's rows and loss at the point of an evaluation."""
        return Linearisation(self.program, self.unsmoothed, x)

    def point(self, weights: Floats, solution: SolverResult | None = None) -> Point:
        """Evaluate weights by the model itself, with no smoothing."""
        with np.errstate(all="ignore"):
            evaluation = self.evaluation(weights)
            x = self.compiled.lift(evaluation, self.base if solution is None else solution.x)
            x, unbounded = completed(self.compiled, self.unsmoothed, x, self.base)
            here = self.linearisation(evaluation, x)
            gradient_norm = np.max(
                abs(here.gradient), where=np.isfinite(here.gradient), initial=0.0
            )
            feasible = bool(
                here.feasible()
                and np.isfinite(evaluation.optimised_figure)
                and not np.isnan(here.loss)
            )
        noise = 1e-11 * (gradient_norm + abs(here.loss)) if np.isfinite(here.loss) else 0.0
        return Point(evaluation, x, -np.inf if unbounded else here.loss, noise, feasible, solution)

    def _without_offsetting_positions(self, x: Floats) -> Floats:
        """Return the point without long and short positions that cancel, as in twin assets."""
        mix = self.compiled.assets
        effects = np.vstack([*self.formulation.parameters.law.effects(), np.ones(mix.shape[1])])
        null_basis = null_space(effects, 1e-13)
        if not null_basis.size or self.is_user_model:
            return x
        move, free = np.zeros(len(x)), mix[self.formulation.schedule.free]
        move[free] = -x[free] @ null_basis @ null_basis.T
        tried = x + np.linspace(1, 0, 101)[:, None] * move
        return np.asarray(
            tried[np.argmax(np.append(self.region.contains(tried[:-1], 1e-10), True))]
        )

    def snapped_point(self, x: Floats, solution: SolverResult | None = None) -> Point:
        """Return the point at `x`, moved onto the bounds that it nearly touches if that is free."""
        mix = self.compiled.mix
        x = self._without_offsetting_positions(x) if self.formulation.schedule.short_selling else x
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
        **run_options: Unpack[RunOptions],
    ) -> SolverResult:
        with np.errstate(all="ignore"):
            evaluation, instance = self.evaluation(weights), self._smoothed(smoothing)
            start = self.compiled.lift(evaluation, base, smoothing)
            if "fixed" not in run_options and (rootless := evaluation.rows_without_root()).size:
                instance = without(instance, [self.compiled.rows("goal")[rootless]])
                run_options = run_options | {"fixed": self.compiled.auxiliaries.score[rootless]}
            fixed = run_options.get("fixed", np.zeros(0, dtype=np.intp))

            def run(at_bound: Indices) -> SolverResult:
                more: RunOptions = {**run_options, "fixed": np.append(fixed, at_bound)}
                return solve(self.program, instance, start, options, **more)

            costs = np.zeros(1 + len(self.program.nonlinear)) if "elastic" in run_options else None
            # The last resort leaves nothing out.
            at_bound = fixed[:0] if options is _CAUTIOUS else unused_columns(self.region, start)
            start[at_bound] = self.region.lower[at_bound]
            solution = solve_on_working_set(
                self.program, instance, start, at_bound, run, run_options.get("costs", costs)
            )
        self.iteration_count.iterations += solution.iterations
        return solution

    def _attempts(
        self, weights: Floats, base: Floats, run_options: RunOptions
    ) -> Iterator[SolverResult]:
        """Yield the ends of runs of Ipopt, each more careful than the one before."""
        quick = _NEAR if len(self.formulation.schedule.free) <= 1 else _PATH
        attempts = (quick, [SMOOTHING]), (_PATH, _SMOOTHINGS), (_CAUTIOUS, [SMOOTHING])
        for options, smoothings in attempts[:1] if self.single_attempt else attempts:
            at, x = weights, base
            for smoothing in smoothings:
                solution = self._run(at, x, options, smoothing, **run_options)
                if solution.status == "solved":
                    at, x, options = solution.x[self.compiled.mix], solution.x, _NEAR
                elif at is weights:
                    break
            yield solution

    def run_until_converged(
        self, weights: Floats, base: Floats, run_options: RunOptions
    ) -> SolverResult:
        """Return the first run that converges, or else the last."""
        for solution in self._attempts(weights, base, run_options):
            if solution.status == "solved":
                break
        return solution

    def minimise(
        self, weights: Floats, base: Floats | None = None, **run_options: Unpack[RunOptions]
    ) -> Point:
        """Run Ipopt from these weights, more carefully each time that it does not converge.

        `run_options` go to `solve`. The point returned has a solution, of whatever status.
        """
        base, elastic = self.base if base is None else base, "elastic" in run_options
        ends = []
        if len(self.formulation.schedule.free) == 1 and not run_options and not self.is_user_model:
            solution = self._run(weights, base, _WARM_START, SMOOTHING, warm=True)
            if (
                solution.status == "solved"
                and (point := self.snapped_point(solution.x, solution)).solved
            ):
                return point

        def rank(point: Point) -> tuple[bool, float]:
            if not elastic:
                return not point.feasible, point.loss
            return not self.region.contains(point.x, INSIDE), -self.least_slack(point)

        for solution in self._attempts(weights, base, run_options):
            point = self.snapped_point(solution.x, solution)
            if point.solved or (elastic and (point.feasible or solution.status == "solved")):
                return point
            # Circling the apex of the cone is as near to converging as Ipopt can come.
            apex = self.nearby_apex(solution.x, solution)
            if apex is not None and not rank(apex)[0] and rank(apex) <= rank(point):
                return apex
            ends.append(point)
            if point.feasible and (point.saturated or self.at_leverage_cap(point)):
                break
        return min(ends, key=rank)

    def nearby_apex(self, x: Floats, solution: SolverResult | None) -> Point | None:
        """Return the apex of the cone, if `x` is near it."""
        weights = self.region.snapped(x, _NEAR_APEX)[self.compiled.mix]
        free = self.formulation.schedule.free_hedges
        weights[:, free] = np.where(abs(weights[:, free] - 1) < _NEAR_APEX, 1.0, weights[:, free])
        with np.errstate(all="ignore"):
            risky = evaluate(self.formulation, weights).risk.any()
        return None if risky else self.point(weights, solution)

    def minimise_roughly(self, weights: Floats, tolerance: float) -> Floats:
        """Return weights within about `tolerance` of a locally optimal loss, feasible or not."""
        return self.minimise(weights).weights

    def at_leverage_cap(self, point: Point) -> bool:
        """Say whether a point is at the leverage cap, or its loss is unbounded."""
        if self.is_user_model and point.loss == -np.inf:
            return True
        return self.leverage_capped and bool(
            leverage_ratio(self.formulation, point.weights) >= 0.999
        )

    def least_slack(self, point: Point) -> float:
        """Return the least slack of a point in this instance's nonlinear constraints."""
        slacks = point.evaluation.slacks()[self.enforced_constraints()]
        return float(np.nan_to_num(slacks.min(), nan=-np.inf))

    def enforced_constraints(self) -> Indices:
        """Return the places in `Evaluation.slacks` of the constraints that are enforced."""
        rows = self.compiled.nonlinear_constraints
        return np.flatnonzero((rows >= 0) & np.isfinite(self.instance.row_lower[rows]))
