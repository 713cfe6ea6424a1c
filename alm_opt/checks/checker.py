"""The checker: the theorems and the direct tests of one solution, and the verdict in words."""

from collections.abc import Mapping
from dataclasses import replace

from scipy.special import ndtr

from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.analytic.methods.base import AnalyticDistribution
from alm_opt.analytic.methods.direct_tests import LEVEL_TOLERANCE, QuantileTest
from alm_opt.analytic.theorems import NOT_COVERED, Theorems, least_drift
from alm_opt.base.records import Theorem, Validity
from alm_opt.maths.sums import RunningSum

_ASK_FOR_EXACT = (
    'For the exact figure and its optimum, set method.bound = "exact" '
    "(on the command line, --set method.bound=exact)."
)


class Checker:
    """Tests the goal's figure and each hurdle's.

    Attributes
    ----------
    goal : QuantileTest or None
        None for a moment goal, which is exact.
    hurdles : list of QuantileTest
    beyond_value : float or None
        The chance of an outcome worse than the reported value, where a hurdle has raised that
        above the goal's own quantile.
    missed_risk : float
        For a goal that averages over the tail: the share by which, by simulation, the figure's
        distance from the mean is too short. The tests at one level cannot see what lies beyond it.
    accuracy : float or None
        The standard error of the value, under the exact method.
    converged : bool
        False if the weights are only the best that a search had seen when it gave up.
    """

    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.formulation, self.goal = (
            evaluation,
            evaluation.formulation,
            evaluation.tested(),
        )
        self.beyond_value: float | None = None
        self.missed_risk, self.converged = 0.0, True
        self.theorems: dict[str, Theorem] = {}
        self._broken: dict[str, str] = {}
        for what, law in evaluation.relied_on().items():
            theorems = self._theorems(law, self.goal.score if self.goal else None, what)
            self.theorems |= NOT_COVERED[law.loss_sign] if theorems is None else theorems.both()
        raised = evaluation.objective.at_one_level and evaluation.level > evaluation.goal_figure
        if raised and self.goal is not None and not self.goal.exact:
            self.beyond_value = evaluation.failure_at_level()
        self.accuracy, unsure = evaluation.error()
        if self.goal is not None and not evaluation.objective.at_one_level:
            self.goal = replace(self.goal, unsure=unsure)
        self.hurdles = [self._check_hurdle(index) for index in range(len(self.formulation.hurdles))]

    def _theorems(
        self, law: AnalyticDistribution, score: float | None, what: str
    ) -> Theorems | None:
        if not isinstance(law.total, RunningSum):
            return None
        level = None if score is None else float(ndtr(law.loss_sign * score))
        theorems = Theorems(law.total, law.options.conditioning, law.lower, level)
        relied_on = score is not None and law.needs_theorems
        if relied_on and what not in self._broken and not theorems.main.holds:
            number, reason = 4 if law.loss_sign > 0 else 1, theorems.main.reason
            self._broken[what] = f"Theorem {number} does not cover {what}. {reason}"
        return theorems

    def _check_hurdle(self, index: int) -> QuantileTest:
        law, score = (
            self.evaluation.hurdle_laws.row(index),
            float(self.evaluation.hurdles.scores[index]),
        )
        total = law.total
        invested = total.amounts[1:] if total.discounting else total.amounts[:-1]
        if not invested.any() and total.amount_covariance is None and self.formulation.paid is None:
            return QuantileTest(score, float(total.amounts.sum()), exact=True)
        self._theorems(law, score, f'the hurdle "{self.formulation.hurdles[index].name}"')
        return self.evaluation.tested_hurdle(index)

    def validity(self) -> Validity:
        """Return the result's `validity`."""
        goal, reasons, saved = self.goal, self.objections(), self.evaluation.saved()
        failure = goal.failure if goal else None
        saved = saved if isinstance(self.evaluation.distribution.total, RunningSum) else None
        return Validity(
            ok=not reasons,
            reasons=reasons,
            level_error=0.0 if goal is None else goal.error,
            failure_chance=failure if self.beyond_value is None else self.beyond_value,
            failure_asked=goal.asked if goal else None,
            simulated=goal is not None and goal.simulated,
            min_drift=None
            if saved is None
            else least_drift(saved, self.formulation.flows.per_year),
            theorems=self.theorems,
        )

    def warnings(self) -> list[str]:
        """Return a sentence for each objection, and each theorem that fails where it is used."""
        objections = self.objections()
        remedy = [_ASK_FOR_EXACT] if objections and not self.formulation.method.corrects else []
        return [*objections, *remedy, *self._broken.values()]

    def objections(self) -> list[str]:
        """Return the reasons why the result is unproven; none if it stands."""
        reasons = [] if self.goal is None else self._objections({"the goal's figure": self.goal})
        if not self.converged:
            reasons.append(
                "The search cannot settle where the bound breaks down, so "
                "these weights are only the best that it saw."
            )
        if self.missed_risk > self.formulation.description.method.tolerance:
            reasons.append(
                "By simulation, the figure should lie at least "
                f"{percent(self.missed_risk)} further "
                f"from the mean: the bound misses risk far out in the tail. {self._advice()}"
            )
        for name in dict.fromkeys(hurdle.name for hurdle in self.formulation.hurdles):
            own = {
                f'the figure for the hurdle "{name}" in year {each.year}': level
                for level, each in zip(self.hurdles, self.formulation.hurdles, strict=True)
                if each.name == name
            }
            reasons += self._objections(own)
        return reasons

    def _objections(self, levels: Mapping[str, QuantileTest]) -> list[str]:
        """Return the worst failure of each test among some figures, by what they are called."""
        tolerance, reasons = self.formulation.description.method.tolerance, []
        tested = [(what, level) for what, level in levels.items() if not level.exact]
        if off := [each for each in tested if not abs(each[1].error) <= LEVEL_TOLERANCE]:
            what, worst = max(off, key=lambda each: abs(each[1].error))
            reasons.append(
                f"The bound behind {what} does not rise steadily, so the figure is not its "
                f"quantile: the level is off by {abs(worst.error):.2%}. "
                "Amounts of both signs do this; "
                'method.bound = "upper" and the moment goals are free of it.'
            )
        if unsure := [each for each in tested if each[1].unsure]:
            what, worst = max(unsure, key=lambda each: each[1].unsure)
            reasons.append(
                f"Even on the most lines, {what} has a standard error of {percent(worst.unsure)} "
                f"of its size, so it is not known to 0.1%. {self._advice()}"
            )
        if risky := [each for each in tested if each[1].too_risky(tolerance)]:
            what, worst = max(risky, key=lambda each: each[1].failure - each[1].asked)
            reasons.append(
                f"The chance of an outcome worse than {what} is "
                f"{'simulated' if worst.simulated else 'estimated'} "
                f"at {percent(worst.failure)}, where "
                f"{percent(worst.asked)} is claimed, so the figure "
                f"errs on the unsafe side. {self._advice()}"
            )
        return reasons

    def _advice(self) -> str:
        if self.formulation.method.corrects:
            return "Limit the risk or the leverage, lower the confidence, or use a moment goal."
        if self.formulation.flows.lives is not None:
            return (
                "The bound uses expected cash flows and leaves "
                "out the risk of deaths: use a moment "
                "goal (mean_deviation, mean or deviation), which counts it exactly."
            )
        return 'Limit the risk or the leverage, or use method.bound = "upper".'


def percent(chance: float) -> str:
    """Return a chance with three significant digits."""
    return f"{chance * 100:.3g}%"
