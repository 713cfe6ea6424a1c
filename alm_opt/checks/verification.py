"""The simulated check of a solution's figures."""

from dataclasses import replace
from operator import methodcaller

import numpy as np

from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.analytic.methods.direct_tests import QuantileTest
from alm_opt.base.records import Interval, Verified
from alm_opt.checks.checker import Checker, percent
from alm_opt.maths import Floats
from alm_opt.maths.deaths import Deaths
from alm_opt.simulation.estimates import Estimate, Replicate, estimate, interval
from alm_opt.simulation.fund import Projection
from alm_opt.simulation.sampling import REPLICATES, SEED, Fund, Normals, Recursion, loss_of

PATHS = 4096
#: Paths to a replicate for a hurdle that does not set the value.
_HURDLE_PATHS = 512
#: The half-width aimed at, as a share of the figure.
_PRECISION = 0.0015


class Simulation:
    """Seeded simulation of one solution."""

    def __init__(self, evaluation: Evaluation, seed: int = SEED) -> None:
        self.evaluation, self.formulation, self.flows = (
            evaluation,
            evaluation.formulation,
            evaluation.formulation.flows,
        )
        self._random = np.random.default_rng(seed)
        self._deaths = None if self.flows.lives is None else Deaths(self.flows.lives)

    def _loss(self, hurdle: int | None) -> tuple[Fund, Recursion]:
        """Return the paths and the recursion of the goal's loss, or of a hurdle's."""
        horizon = self.flows.end if hurdle is None else self.formulation.horizons[hurdle]
        helped = hurdle is None or self.formulation.description.hurdles_raise
        return Fund(self.evaluation, horizon.step, self._deaths), loss_of(
            self.evaluation, horizon, helped
        )

    def _replicates(self, hurdle: int | None, score: float | None, count: int) -> list[Replicate]:
        """Simulate a loss, with the paths gathered at a score or else over all that counts."""
        paths, loss = self._loss(hurdle)
        score = None if score is None else float(np.clip(score, -8, 8))
        direction, slope = paths.steepest(loss, score or 0.0)
        if score is None:
            shifts = self._spread(paths, loss, direction)
        elif self._deaths is None:
            # A claim of near certainty may be far off, so then the way there is sampled too.
            usual = score * np.array(paths.shifts)
            shifts = usual if abs(score) < 4 else np.linspace(np.sign(score), score, 4)
        else:
            # Only the market's share of the way to the tail can be shifted.
            flat = paths.scenarios(np.zeros((paths.dimensions, 1)))
            of_deaths = np.std(loss(flat, paths.amounts(256, self._random)))
            shifts = score * slope / (np.hypot(slope, of_deaths) or 1.0) * np.array([0.0, 1, 1, 1])
        normals, replicates = Normals(direction), []
        for _ in range(REPLICATES):
            drawn, weights = normals.draw(count, shifts, self._random)
            replicates.append(
                Replicate(
                    loss(paths.scenarios(drawn), paths.amounts(count, self._random)),
                    weights,
                    self.formulation.loss_sign,
                    (score or 0.0) < 0,
                )
            )
        return replicates

    def _spread(self, paths: Fund, loss: Recursion, direction: Floats) -> Floats:
        """Return shifts that reach as far along the direction as the goal's integrand does."""
        line = np.linspace(-15, 30, 181)
        size = np.log(abs(paths.along(loss, np.outer(direction, line))) + 1e-300)
        mass = self.evaluation.objective.log_mass(size, line)
        mass = np.nan_to_num(mass, nan=-np.inf, posinf=-np.inf)
        counts = line[mass >= mass.max() - 4]
        return np.linspace(min(counts[0], -1.5), max(counts[-1], 2.0), 8)

    def _retested(self, level: QuantileTest, replicates: list[Replicate]) -> QuantileTest:
        """Return a level with its chance of failure as simulated."""
        if level.exact:
            return level
        tolerance = self.formulation.description.method.tolerance
        failure = estimate(replicates, lambda each: each.failure(level.threshold)).as_chance()
        retested = replace(level, failure=failure.value, simulated=True)
        # Too few paths in the tail to tell, or none at all: the estimate stands.
        undecided = failure.low <= level.asked and retested.too_risky(tolerance)
        unseen = failure.value == 0 and level.failure < 1 / (REPLICATES * _HURDLE_PATHS)
        return level if undecided or unseen else retested

    def _enough_paths(self, score: float | None) -> int:
        """Return the paths to a replicate that should bring a quantile within `_PRECISION`.

        A pilot decides, and is then thrown away: stopping when the interval looks narrow would
        make it cover less often than it claims.
        """
        count = PATHS
        goal = self.evaluation.objective
        plain = self._deaths is None and self.flows.steps <= 150
        plain = plain and self._loss(None)[0].dimensions <= 300
        if goal.at_one_level and not goal.in_chance and plain:
            pilot = estimate(self._replicates(None, score, PATHS // 4), goal.figure)
            wanted = PATHS / 4 * (pilot.high - pilot.value) ** 2
            while count < 4 * PATHS and count * (_PRECISION * pilot.value) ** 2 < wanted:
                count *= 2
        return count

    def _missed_risk(self, simulated: Estimate) -> float:
        """Return by what share the figure's distance from the mean is surely too short."""
        figure, loss_sign = float(self.evaluation.goal_figure), self.formulation.loss_sign
        unsafe = min(loss_sign * (end - figure) for end in simulated[1:])
        # Within 1% of the figure itself nothing counts, as for the warning.
        if unsafe <= 0.01 * abs(figure):
            return 0.0
        return unsafe / max(abs(figure - float(self.evaluation.distribution.mean)), 0.01 * unsafe)

    def verify(self, checker: Checker) -> Verified:
        """Return the result's `verified`, and put the simulated chances into the checker."""
        evaluation, goal, level = self.evaluation, self.evaluation.objective, checker.goal
        score = level.score if level and (goal.in_chance or goal.score is not None) else None
        replicates = self._replicates(None, score, self._enough_paths(score))
        figure = estimate(replicates, goal.figure)
        if level is not None:
            checker.goal = self._retested(level, replicates)
            if not (goal.at_one_level or level.exact):
                checker.missed_risk = self._missed_risk(figure)
        if checker.beyond_value is not None:
            beyond = estimate(replicates, lambda each: each.failure(float(evaluation.level)))
            checker.beyond_value = beyond.as_chance().value
        figure = self._with_hurdles(checker, figure)
        figure = figure.as_chance() if goal.in_chance else figure.times(self.formulation.unit)
        together = Interval(**self._all_hurdles()._asdict()) if checker.hurdles else None
        return Verified(**figure._asdict(), all_hurdles=together)

    def _with_hurdles(self, checker: Checker, figure: Estimate) -> Estimate:
        """Retest each hurdle, and return the figure, raised by those that raise a reserve."""
        raises, reserves = self.formulation.description.hurdles_raise, [figure]
        compared_mixes = np.argsort([-level.threshold for level in checker.hurdles])[: 3 * raises]
        for index, level in enumerate(checker.hurdles):
            if level.exact:
                reserves.append(Estimate(*[level.threshold] * 3))
                continue
            # A hurdle's reserve that comes near the value gets all the paths that the goal had.
            for count in (PATHS,) if index in compared_mixes else (_HURDLE_PATHS, PATHS):
                replicates = self._replicates(index, level.score, count)
                reserve = estimate(replicates, methodcaller("quantile", level.score))
                if not raises or reserve.low <= max(max(reserves).high, self.evaluation.level):
                    break
            checker.hurdles[index] = self._retested(level, replicates)
            if count == PATHS:
                reserves.append(reserve)
        return max(reserves) if raises else figure

    def _all_hurdles(self) -> Estimate:
        horizons = self.formulation.horizons
        levels, funding = np.array(horizons).T[1:, :, None]
        projection = Projection(self.evaluation, self._random)
        cleared = [
            np.all(assets >= levels + funding * owed - 1e-11 * self.formulation.unit, axis=0).mean()
            for assets, owed in projection.replicates(
                [c.step for c in horizons], PATHS, funding.any()
            )
        ]
        return interval(np.array(cleared)).as_chance()


def disagreement(evaluation: Evaluation, verified: Verified) -> list[str]:
    """Return a warning if the figure is outside the simulated interval and more than 1% off."""
    value, simulated, chance = evaluation.value, verified.value, evaluation.objective.in_chance
    size = min(simulated, 1 - simulated) if chance else abs(simulated)
    gap, least = value - simulated, 1e-7 if chance else 1e-9 * evaluation.formulation.unit
    exact = evaluation.objective.by_moments and evaluation.level == evaluation.goal_figure
    if exact or verified.low <= value <= verified.high or not abs(gap) > max(0.01 * size, least):
        return []
    if chance:
        found = (
            f"gives a chance of failure of {percent(1 - simulated)}, "
            f"where the formula gives {percent(1 - value)}"
        )
    else:
        found = (
            f"gives {simulated:,.6g} (99% interval {verified.low:,.6g} "
            f"to {verified.high:,.6g}), so the "
            f"formula's {value:,.6g} is {percent(abs(gap) / (size or least))} "
            f"too {'high' if gap > 0 else 'low'}"
        )
    loss_sign = (
        "unsafe side: go by the simulated figure"
        if evaluation.formulation.sense * gap < 0
        else "safe side"
    )
    return [f"Simulation {found}. The formula errs on the {loss_sign}."]
