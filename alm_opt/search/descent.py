"""One local search: Ipopt from one start, and a tidy point at the end of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from alm_opt.formulas import Floats
from alm_opt.formulation.compiled import Compiled
from alm_opt.formulation.evaluation import Evaluation
from alm_opt.formulation.layout import Indices
from alm_opt.formulation.model import CERTAIN, SMOOTHING
from alm_opt.formulation.setup import Setup
from alm_opt.search.region import Region, without
from alm_opt.solver.program import Instance
from alm_opt.solver.solve import Linearisation, Solution, solve


def _from_nearby(barrier: float, **more: Any) -> dict[str, Any]:
    """Return the options that keep Ipopt near its start, and so in the basin that was chosen."""
    pushes = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac")
    return {
        "mu_init": barrier,
        "bound_mult_init_method": "mu-based",
        **dict.fromkeys(pushes, min(barrier * 10, 1e-2)),
        **more,
    }


_NEAR = _from_nearby(1e-7, max_iter=100)
_PATH = _from_nearby(1e-4, max_iter=200)
_CAUTIOUS = _from_nearby(1e-3, mu_strategy="adaptive", max_iter=300)
#: Ipopt stalls on the point of a cone, so a hard problem is first solved with the point rounded.
_ROUNDINGS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, SMOOTHING)


@dataclass(frozen=True)
class Point:
    """Weights with all that they imply.

    Attributes
    ----------
    loss, noise : float
        The model's objective, turned to be minimised, and a difference in it too small to count.
    solution : Solution or None
        The run of Ipopt that ended here; None for a point that was only evaluated.
    """

    evaluation: Evaluation
    x: Floats
    loss: float
    noise: float
    feasible: bool
    solution: Solution | None = None

    @property
    def weights(self) -> Floats:
        """The blocks' weights, (blocks, assets)."""
        return self.evaluation.weights

    @property
    def solved(self) -> bool:
        """Whether Ipopt converged here, and every row holds."""
        return self.feasible and self.solution is not None and self.solution.status == "solved"

    @property
    def riskless(self) -> bool:
        """Whether no free year has any variance: the point of the cone."""
        layout = self.evaluation.setup.layout
        free = np.isin(layout.block[layout.stage_year], layout.free)
        return not self.evaluation.stages.variance[free].any()

    @property
    def settled(self) -> bool:
        """Whether a probability is 0 or 1 to the last digit, so that no slope is left."""
        evaluation = self.evaluation
        return evaluation.form.objective == "probability" and abs(evaluation.level) >= CERTAIN

    def beats(self, other: "Point | None") -> bool:
        """Say whether this point is feasible, and better than another by more than noise."""
        return self.feasible and (other is None or self.loss < other.loss - other.noise)


@dataclass
class Effort:
    """What all the runs of one solve have cost."""

    runs: int = 0
    iterations: int = 0


class Descent:
    """Runs Ipopt on one instance of a compiled model."""

    def __init__(
        self, setup: Setup, compiled: Compiled, instance: Instance, effort: Effort
    ) -> None:
        self.setup, self.compiled, self.instance, self.effort = setup, compiled, instance, effort
        self.program = compiled.program
        self.region = Region(compiled, instance)
        self.base = self.program.start()

    def on(self, instance: Instance) -> "Descent":
        """Return the same search on other bounds."""
        return Descent(self.setup, self.compiled, instance, self.effort)

    def _smoothed(self, smoothing: float) -> Instance:
        return replace(
            self.instance,
            parameters=self.program.changed(
                self.instance.parameters, self.compiled.model.smoothing, smoothing
            ),
        )

    @cached_property
    def _exact(self) -> Instance:
        # The rows that define roots and variances hold by construction, where they can at all.
        return without(self._smoothed(0.0), [self.compiled.definitions])

    def point(self, weights: Floats, solution: Solution | None = None) -> Point:
        """Judge weights by the model itself, with no smoothing."""
        with np.errstate(all="ignore"):
            evaluation = Evaluation(self.setup, weights)
            x = self.compiled.lift(evaluation, self.base if solution is None else solution.x)
            here = Linearisation(self.program, self._exact, x)
            steepest = np.max(abs(here.gradient), where=np.isfinite(here.gradient), initial=0.0)
            sound = bool(
                here.feasible() and np.isfinite(evaluation.level) and not np.isnan(here.loss)
            )
        noise = 1e-11 * (steepest + abs(here.loss)) if np.isfinite(here.loss) else 0.0
        return Point(evaluation, x, here.loss, noise, sound, solution)

    def tidy(self, x: Floats, solution: Solution | None = None) -> Point:
        """Return the point at `x`, moved onto the bounds that it nearly touches if that is free."""
        mix = self.compiled.mix
        snapped = self.point(self.region.snapped(x, 1e-6)[mix], solution)
        if snapped.feasible and np.max(abs(snapped.weights - x[mix])) < 1e-9:
            return snapped
        plain = self.point(np.clip(x, self.region.lower, self.region.upper)[mix], solution)
        if snapped.feasible and not plain.beats(snapped):
            return snapped
        closer = self.point(self.region.snapped(x, 1e-9)[mix], solution)
        return closer if closer.feasible else plain

    def _run(
        self, weights: Floats, base: Floats, options: Any, smoothing: float, **aim: Any
    ) -> Solution:
        with np.errstate(all="ignore"):
            start = self.compiled.lift(Evaluation(self.setup, weights), base, smoothing)
            solution = solve(self.program, self._smoothed(smoothing), start, options, **aim)
        self.effort.runs += 1
        self.effort.iterations += solution.iterations
        return solution

    def descend(self, weights: Floats, base: Floats | None = None, **aim: Any) -> Point:
        """Run Ipopt from these weights, more carefully each time that it does not converge.

        `aim` is passed on to `solve`. The point returned has a solution, of whatever status.
        """
        base = self.base if base is None else base
        quick = _NEAR if len(self.setup.layout.free) == 1 else _PATH
        attempts = [(quick, (SMOOTHING,)), (_PATH, _ROUNDINGS), (_CAUTIOUS, (SMOOTHING,))]
        best = None
        for options, roundings in attempts:
            at, x = weights, base
            for smoothing in roundings:
                solution = self._run(at, x, options, smoothing, **aim)
                if solution.status == "solved":
                    at, x, options = solution.x[self.compiled.mix], solution.x, _NEAR
            point = self.tidy(solution.x, solution)
            if solution.status == "solved" and (point.feasible or "elastic" in aim):
                return point
            if best is None or point.beats(best if best.feasible else None):
                best = point
            if point.feasible and (point.riskless or point.settled):
                break
        assert best is not None
        return best

    def binding_demands(self) -> Indices:
        """Return the places in `Evaluation.rooms` of the demands that this instance makes."""
        rows = self.compiled.demands
        return np.flatnonzero((rows >= 0) & np.isfinite(self.instance.row_lower[rows]))
