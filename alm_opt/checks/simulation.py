"""The simulated check of a solution's figures, and the percentiles of its assets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from alm_opt.checks.checker import Checker, percent
from alm_opt.checks.levels import Level
from alm_opt.checks.paths import Normals, Paths, Recursion, deaths_of, discounted, grown
from alm_opt.checks.samples import Estimate, Replicate, estimate, interval
from alm_opt.description.goal import MOMENT_GOALS
from alm_opt.formulas import Floats
from alm_opt.formulation.evaluation import Evaluation

SEED = 2005
REPLICATES, PATHS = 16, 4096
#: Paths to a replicate for a hurdle that does not set the value.
_HURDLE_PATHS = 512
#: The half-width aimed at, as a share of the figure.
_PRECISION = 0.0015


class Simulation:
    """Seeded simulation of one solution."""

    def __init__(self, evaluation: Evaluation, seed: int = SEED) -> None:
        self.evaluation, self.setup, self.form = evaluation, evaluation.setup, evaluation.form
        self._random, self._deaths = np.random.default_rng(seed), deaths_of(evaluation)

    def _loss(self, hurdle: int | None) -> tuple[Paths, Recursion]:
        """Return the paths and the recursion of the goal's loss, or of a hurdle's."""
        form, setup, split = self.form, self.setup, self.form.top_up_step
        level = 0.0 if hurdle is None else setup.hurdles[hurdle].level / setup.unit

        def loss(growth: Floats, amounts: Floats) -> Any:
            if not form.discounting:
                return -grown(growth, amounts)
            if split is None or hurdle is not None:
                return discounted(growth, np.concatenate([amounts[:-1], amounts[-1:] + level]))
            spent = -amounts[: split + 1]
            spent[0] += (setup.description.capital or 0.0) / setup.unit
            return (
                discounted(growth[split:], amounts[split:])
                - amounts[split]
                - grown(growth[:split], spent)
            )

        steps = form.steps if hurdle is None else form.hurdle_steps[hurdle]
        return Paths(self.evaluation, steps, self._deaths), loss

    def _replicates(self, hurdle: int | None, score: float | None, count: int) -> list[Replicate]:
        """Simulate a loss, with the paths gathered at a score or else over all that counts."""
        paths, loss = self._loss(hurdle)
        score = None if score is None else float(np.clip(score, -8, 8))
        direction, slope = paths.steepest(loss, score or 0.0)
        if score is None:
            shifts = self._spread(paths, loss, direction)
        elif self._deaths is None:
            # A claim of near certainty may be far off, so then the way there is sampled too.
            shifts = np.array([score]) if abs(score) < 4 else np.linspace(np.sign(score), score, 4)
        else:
            # Only the market's share of the way to the tail can be shifted.
            flat = paths.growth(np.zeros((paths.dimensions, 1)))
            of_deaths = np.std(loss(flat, paths.amounts(256, self._random)))
            shifts = score * slope / (np.hypot(slope, of_deaths) or 1.0) * np.array([0.0, 1, 1, 1])
        normals, replicates = Normals(direction), []
        for _ in range(REPLICATES):
            drawn, weights = normals.draw(count, shifts, self._random)
            replicates.append(
                Replicate(loss(paths.growth(drawn), paths.amounts(count, self._random)), weights)
            )
        return replicates

    def _spread(self, paths: Paths, loss: Recursion, direction: Floats) -> Floats:
        """Return shifts that reach as far along the direction as the goal's integrand does."""
        goal, line = self.setup.description.goal, np.linspace(-15, 30, 181)
        size = np.log(abs(paths.along(loss, np.outer(direction, line))) + 1e-300)
        if goal.objective == "distortion":
            mass = size + np.log(abs(np.gradient(goal.distortion(ndtr(-line)))) + 1e-300)
        else:
            mass = size * self.setup.numbers.get("power", 2.0) - line**2 / 2
        mass = np.nan_to_num(mass, nan=-np.inf, posinf=-np.inf)
        counts = line[mass >= mass.max() - 4]
        return np.linspace(min(counts[0], -1.5), max(counts[-1], 2.0), 8)

    def _goal_figure(self, replicate: Replicate, likely: bool) -> float:
        goal, side, numbers = self.setup.description.goal, self.form.side, self.setup.numbers
        match goal.objective:
            case "quantile":
                return side * replicate.quantile(goal.confidence or 0.0)
            case "tail_mean":
                return side * replicate.tail_mean(goal.confidence or 0.0)
            case "probability":
                return 1 - replicate.beyond(side * numbers["target"], likely)
            case "distortion":
                return side * replicate.distorted(goal.distortion)
            case "utility":
                return replicate.certainty_equivalent(numbers.get("power"))
            case "deviation":
                return replicate.deviation()
        return side * (replicate.mean() + (goal.k or 0.0) * replicate.deviation())

    def _retested(self, level: Level, replicates: list[Replicate]) -> Level:
        """Return a level with its chance of failure as simulated."""
        if level.exact:
            return level
        threshold, tolerance = (
            self.form.side * level.threshold,
            self.setup.description.method.tolerance,
        )
        failure = estimate(
            replicates, lambda each: each.beyond(threshold, level.score < 0)
        ).as_chance()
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
        if self.form.objective == "quantile" and self._deaths is None and self.form.steps <= 150:
            pilot = estimate(
                self._replicates(None, score, PATHS // 4),
                lambda each: self._goal_figure(each, False),
            )
            wanted = PATHS / 4 * (pilot.high - pilot.value) ** 2
            while count < 4 * PATHS and count * (_PRECISION * pilot.value) ** 2 < wanted:
                count *= 2
        return count

    def _missed_risk(self, simulated: Estimate) -> float:
        """Return by what share the figure's distance from the mean is surely too short."""
        figure, side = float(self.evaluation.goal_figure), self.form.side
        unsafe = min(side * (end - figure) for end in simulated[1:])
        # Within 1% of the figure itself nothing counts, as for the warning.
        if unsafe <= 0.01 * abs(figure):
            return 0.0
        return unsafe / max(abs(figure - float(self.evaluation.mean)), 0.01 * unsafe)

    def verify(self, checker: Checker) -> dict[str, Any]:
        """Return the result's `verified`, and put the simulated chances into the checker."""
        evaluation, form, goal = self.evaluation, self.form, checker.goal
        gathered = goal is not None and form.objective not in ("distortion", "utility")
        score = goal.score if goal is not None and gathered else None
        replicates = self._replicates(None, score, self._enough_paths(score))
        figure = estimate(replicates, lambda each: self._goal_figure(each, (score or 0.0) < 0))
        if goal is not None:
            checker.goal = self._retested(goal, replicates)
        if form.objective in ("tail_mean", "distortion", "utility") and goal and not goal.exact:
            checker.missed_risk = self._missed_risk(figure)
        if checker.beyond_value is not None:
            raised = float(evaluation.level)
            checker.beyond_value = (
                estimate(replicates, lambda each: each.beyond(raised)).as_chance().value
            )

        contenders: Any = (
            np.argsort([-level.threshold for level in checker.hurdles])[:3]
            if form.sets_reserve
            else []
        )
        reserves = [figure]
        for index, level in enumerate(checker.hurdles):
            if level.exact:
                reserves.append(Estimate(*[level.threshold] * 3))
                continue
            # A hurdle's reserve that comes near the value gets all the paths that the goal had.
            for count in (PATHS,) if index in contenders else (_HURDLE_PATHS, PATHS):
                replicates = self._replicates(index, level.score, count)
                confidence = self.setup.hurdles[index].confidence
                reserve = estimate(replicates, lambda each: each.quantile(confidence))  # noqa: B023
                if not form.sets_reserve or reserve.low <= max(
                    max(reserves).high, evaluation.level
                ):
                    break
            checker.hurdles[index] = self._retested(level, replicates)
            if count == PATHS:
                reserves.append(reserve)
        figure = max(reserves) if form.sets_reserve else figure
        figure = (
            figure.as_chance() if form.objective == "probability" else figure.times(self.setup.unit)
        )
        together = self._all_hurdles()._asdict() if checker.hurdles else None
        return {**figure._asdict(), "all_hurdles": together}

    def _assets(self, count: int) -> Iterator[Floats]:
        """Yield the assets at each step, (times, paths), on replicates of unshifted paths."""
        paths, loss = self._loss(None)
        normals, split = Normals(paths.steepest(loss, 0.0)[0]), self.form.top_up_step
        for _ in range(REPLICATES):
            growth = paths.growth(normals.draw(count, np.zeros(1), self._random)[0])
            assets = -self.form.side * paths.amounts(count, self._random) * np.ones(count)
            assets[0] += self.evaluation.opening_capital
            if split is not None:
                assets[split] += self.evaluation.amount
            for step, factor in enumerate(growth, 1):
                assets[step] += assets[step - 1] * factor
            yield assets

    def _all_hurdles(self) -> Estimate:
        levels = np.array([[hurdle.level] for hurdle in self.setup.hurdles]) / self.setup.unit
        steps = list(self.form.hurdle_steps)
        cleared = [
            np.all(assets[steps] >= levels - 1e-11, axis=0).mean() for assets in self._assets(PATHS)
        ]
        return interval(np.array(cleared)).as_chance()

    def percentiles(self, levels: Sequence[float]) -> tuple[Floats, Floats]:
        """Return the year ends, and the assets then at each level, in the user's money."""
        form = self.form
        steps = np.unique([*range(0, form.steps, form.per_year), form.steps])
        assets = np.concatenate([each[steps] for each in self._assets(2048)], axis=1)
        return steps / form.per_year, np.quantile(assets, levels, axis=1).T * self.setup.unit


def disagreement(evaluation: Evaluation, verified: dict[str, Any]) -> list[str]:
    """Return a warning if the figure is outside the simulated interval and more than 1% off."""
    value, simulated, form = evaluation.value, verified["value"], evaluation.form
    chance = form.objective == "probability"
    size = min(simulated, 1 - simulated) if chance else abs(simulated)
    gap, least = value - simulated, 1e-7 if chance else 1e-9 * evaluation.setup.unit
    exact = form.objective in MOMENT_GOALS and evaluation.level == evaluation.goal_figure
    if (
        exact
        or verified["low"] <= value <= verified["high"]
        or not abs(gap) > max(0.01 * size, least)
    ):
        return []
    if chance:
        found = (
            f"gives a chance of failure of {percent(1 - simulated)}, "
            f"where the formula gives {percent(1 - value)}"
        )
    else:
        found = (
            f"gives {simulated:,.6g} (99% interval {verified['low']:,.6g} "
            f"to {verified['high']:,.6g}), so the "
            f"formula's {value:,.6g} is {percent(abs(gap) / (size or least))} "
            f"too {'high' if gap > 0 else 'low'}"
        )
    side = "unsafe side: go by the simulated figure" if form.sense * gap < 0 else "safe side"
    return [f"Simulation {found}. The formula errs on the {side}."]
