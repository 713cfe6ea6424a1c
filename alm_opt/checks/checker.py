"""The checker: the theorems and the direct tests of one solution, and the verdict in words."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from alm_opt.checks.levels import LEVEL_TOLERANCE, Level, failure_chance, level_of, top_up_level
from alm_opt.checks.theorems import Theorems, least_drift
from alm_opt.description.goal import MOMENT_GOALS
from alm_opt.formulas.factor import OneFactor
from alm_opt.formulas.sums import LognormalSum
from alm_opt.formulation.evaluation import Evaluation

#: Where goals that have no confidence of their own are tested.
_USUAL_SCORE = float(ndtri(0.95))


class Checker:
    """Tests the goal's figure and each hurdle's.

    Attributes
    ----------
    goal : Level or None
        None for a moment goal, which is exact.
    hurdles : list of Level
    beyond_value : float or None
        The chance of an outcome worse than the reported value, where a hurdle has raised that
        above the goal's own quantile.
    missed_risk : float
        For a goal that averages over the tail: the share by which, by simulation, the figure's
        distance from the mean is too short. The tests at one level cannot see what lies beyond it.
    converged : bool
        False if the weights are only the best that a search had seen when it gave up.
    """

    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.setup, self.form = evaluation, evaluation.setup, evaluation.form
        self.goal: Level | None = None
        self.beyond_value: float | None = None
        self.missed_risk, self.converged = 0.0, True
        self.theorems: dict[str, dict[str, Any]] = {}
        self._broken: dict[str, str] = {}
        if self.form.top_up_step is None:
            self._check_goal()
        else:
            self._check_top_up()
        self.hurdles = [self._check_hurdle(index) for index in range(len(self.setup.hurdles))]

    def _lower(self, total: LognormalSum) -> OneFactor:
        if total is self.evaluation.total and self.form.bound == "lower":
            return self.evaluation.factor
        return total.bound("lower", self.form.conditioning)

    def _theorems(
        self, total: LognormalSum, lower: OneFactor, score: float | None, what: str
    ) -> Theorems:
        side = 1 if total.discounting else -1
        level = None if score is None else float(ndtr(side * score))
        theorems = Theorems(total, self.form.conditioning, lower, level)
        relied_on = score is not None and self.form.bound == "lower"
        if relied_on and what not in self._broken and not theorems.main["holds"]:
            number, reason = 4 if total.discounting else 1, theorems.main["reason"]
            self._broken[what] = f"Theorem {number} does not cover {what}. {reason}"
        return theorems

    def _test(
        self,
        total: LognormalSum,
        lower: OneFactor,
        score: float,
        hurdle: int | None,
        threshold: float | None = None,
    ) -> Level:
        form, z = self.form, self.form.side * score
        factor = lower if form.bound == "lower" else total.bound("upper", form.conditioning)
        threshold = float(factor(z)) if threshold is None else threshold
        if is_riskless(total):
            missed = form.objective == "probability" and hurdle is None and score < 0
            return Level(hurdle, score, threshold, failure=float(missed), exact=True)
        failure = failure_chance(total, lower, form.side, threshold, z if factor is lower else None)
        return replace(level_of(factor, hurdle, form.side, score, threshold), failure=failure)

    def _check_goal(self) -> None:
        evaluation, numbers, objective = self.evaluation, self.setup.numbers, self.form.objective
        total, lower = evaluation.total, self._lower(evaluation.total)
        score = None
        if objective not in MOMENT_GOALS:
            reached = objective == "probability"
            usual: Any = numbers.get("score", _USUAL_SCORE)
            score = float(evaluation.roots if reached else usual)
            self.goal = self._test(total, lower, score, None, numbers.get("target"))
            if (
                objective == "quantile"
                and evaluation.level > evaluation.goal_figure
                and not self.goal.exact
            ):
                self.beyond_value = failure_chance(total, lower, 1, float(evaluation.level))
        self.theorems = self._theorems(total, lower, score, "the goal's figure").both()

    def _check_top_up(self) -> None:
        evaluation, shortfall = self.evaluation, self.evaluation.shortfall
        reached: Any = self.setup.numbers.get("score", evaluation.goal_figure)
        score, amount = float(reached), float(evaluation.amount)
        stages = {
            "the assets at the top-up": shortfall.assets,
            "what is owed after it": shortfall.owed,
        }
        for what, total in stages.items():
            self.theorems |= self._theorems(total, self._lower(total), score, what).both()
        if all(map(is_riskless, stages.values())):
            missed = self.form.objective == "probability" and score < 0
            self.goal = Level(None, score, amount, failure=float(missed), exact=True)
        else:
            self.goal = top_up_level(shortfall, score, amount, evaluation.roots)

    def _check_hurdle(self, index: int) -> Level:
        total, score = (
            self.evaluation.hurdle_sum(index),
            float(self.setup.numbers["hurdle_scores"][index]),
        )
        invested = total.amounts[1:] if total.discounting else total.amounts[:-1]
        if not invested.any() and total.amount_covariance is None:
            return Level(index, score, float(total.amounts.sum()), exact=True)
        lower = self._lower(total)
        self._theorems(total, lower, score, f'the hurdle "{self.setup.hurdles[index].name}"')
        return self._test(total, lower, score, index)

    def validity(self) -> dict[str, Any]:
        """Return the result's `validity`."""
        goal, form, reasons = self.goal, self.form, self.objections()
        saved = self.setup.numbers.get(
            "first_stage", None if form.discounting else self.setup.numbers["amounts"]
        )
        return {
            "ok": not reasons,
            "reasons": reasons,
            "level_error": 0.0 if goal is None else goal.error,
            "failure_chance": None
            if goal is None
            else goal.failure
            if self.beyond_value is None
            else self.beyond_value,
            "failure_asked": None if goal is None else goal.asked,
            "simulated": goal is not None and goal.simulated,
            "min_drift": None if saved is None else least_drift(saved, form.per_year),
            "theorems": self.theorems,
        }

    def warnings(self) -> list[str]:
        """Return a sentence for each objection, and each theorem that fails where it is used."""
        return [*self.objections(), *self._broken.values()]

    def objections(self) -> list[str]:
        """Return the reasons why the result is unproven; none if it stands."""
        reasons = [] if self.goal is None else self._objections([self.goal], "the goal's figure")
        if not self.converged:
            reasons.append(
                "The search cannot settle where the bound breaks down, so "
                "these weights are only the best that it saw."
            )
        if self.missed_risk > self.setup.description.method.tolerance:
            reasons.append(
                "By simulation, the figure should lie at least "
                f"{percent(self.missed_risk)} further "
                f"from the mean: the bound misses risk far out in the tail. {self._advice()}"
            )
        for name in dict.fromkeys(hurdle.name for hurdle in self.setup.hurdles):
            own = [
                level
                for level, each in zip(self.hurdles, self.setup.hurdles, strict=True)
                if each.name == name
            ]
            reasons += self._objections(own, f'the hurdle "{name}"')
        return reasons

    def _objections(self, levels: Iterable[Level], what: str) -> list[str]:
        def where(level: Level) -> str:
            return what + (
                "" if level.hurdle is None else f" in year {self.setup.hurdles[level.hurdle].year}"
            )

        tolerance, reasons = self.setup.description.method.tolerance, []
        levels = [level for level in levels if not level.exact]
        if off := [level for level in levels if not abs(level.error) <= LEVEL_TOLERANCE]:
            worst = max(off, key=lambda level: abs(level.error))
            reasons.append(
                f"The bound behind {where(worst)} does not rise steadily, so the figure is not its "
                f"quantile: the level is off by {abs(worst.error):.2%}. "
                "Amounts of both signs do this; "
                'method.bound = "upper" and the moment goals are free of it.'
            )
        if risky := [level for level in levels if level.too_risky(tolerance)]:
            worst = max(risky, key=lambda level: level.failure - level.asked)
            reasons.append(
                f"The chance of an outcome worse than {where(worst)} is "
                f"{'simulated' if worst.simulated else 'estimated'} "
                f"at {percent(worst.failure)}, where "
                f"{percent(worst.asked)} is claimed, so the figure "
                f"errs on the unsafe side. {self._advice()}"
            )
        return reasons

    def _advice(self) -> str:
        if "amount_covariance" in self.setup.numbers:
            return (
                "The bound uses expected cash flows and leaves "
                "out the risk of deaths: use a moment "
                "goal (mean_deviation, mean or deviation), which counts it exactly."
            )
        return 'Limit the risk or the leverage, or use method.bound = "upper".'


def is_riskless(total: LognormalSum) -> bool:
    """Say whether a sum is a sure amount."""
    deaths = total.amount_covariance is not None and np.any(
        np.diag(total.amount_covariance) > 1e-30
    )
    return not deaths and not np.any(total.log_variance[total.amounts != 0] > 0)


def percent(chance: float) -> str:
    """Return a chance with three significant digits."""
    return f"{chance * 100:.3g}%"
