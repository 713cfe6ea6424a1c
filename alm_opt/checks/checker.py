"""The checker: whether a figure can be relied on, and if not, why."""

from collections.abc import Mapping
from dataclasses import dataclass

from alm_opt.base.formatting import significant_percent
from alm_opt.base.records import Validity
from alm_opt.checks.claims import LEVEL_TOLERANCE, Claims, QuantileTest
from alm_opt.model.description import Description


@dataclass(frozen=True)
class Checker:
    """Judges what a method claims of the goal's figure and of each hurdle's.

    Attributes
    ----------
    converged : bool
        False if the weights are only the best that a search had seen when it gave up.
    """

    description: Description
    claims: Claims
    converged: bool = True

    def validity(self) -> Validity:
        """Return the result's `validity`."""
        claims, goal, reasons = self.claims, self.claims.goal, self.objections()
        failure = goal.failure if goal else None
        return Validity(
            ok=not reasons,
            reasons=reasons,
            level_error=0.0 if goal is None else goal.level_error,
            failure_chance=failure if claims.failure_at_value is None else claims.failure_at_value,
            failure_asked=goal.asked if goal else None,
            simulated=goal is not None and goal.simulated,
            min_drift=claims.min_drift,
            theorems=claims.theorems,
        )

    def warnings(self) -> list[str]:
        """Return a sentence for each objection, and each theorem that fails where it is used."""
        objections = self.objections()
        remedies = self.description.method.kind.remedies if objections else ()
        return [*objections, *remedies, *self.claims.theorem_warnings]

    def objections(self) -> list[str]:
        """Return the reasons why the result is unproven; none if it stands."""
        claims, years = self.claims, self.description.hurdle_years
        reasons = [] if claims.goal is None else self._failed({"the goal's figure": claims.goal})
        if not self.converged:
            reasons.append(
                "The search cannot settle where the bound breaks down, so these weights are only "
                "the best that it saw."
            )
        if claims.missed_risk > self.description.method.tolerance:
            reasons.append(
                "By simulation, the figure should lie at least "
                f"{significant_percent(claims.missed_risk)} further from the mean: the bound "
                f"misses risk far out in the tail. {self._advice}"
            )
        for name in dict.fromkeys(hurdle.name for hurdle in years):
            own = {
                f'the figure for the hurdle "{name}" in year {each.year}': test
                for test, each in zip(claims.hurdles, years, strict=True)
                if each.name == name
            }
            reasons += self._failed(own)
        return reasons

    def _failed(self, tests: Mapping[str, QuantileTest]) -> list[str]:
        """Return the worst failure of each test among some figures, by what they are called."""
        tolerance, reasons = self.description.method.tolerance, []
        tested = [(what, test) for what, test in tests.items() if not test.exact]
        if off := [each for each in tested if not abs(each[1].level_error) <= LEVEL_TOLERANCE]:
            what, worst = max(off, key=lambda each: abs(each[1].level_error))
            reasons.append(
                f"The bound behind {what} does not rise steadily, so the figure is not its "
                f"quantile: the level is off by {abs(worst.level_error):.2%}. Amounts of both "
                'signs do this; method.bound = "upper" and the moment goals are free of it.'
            )
        if inaccurate := [each for each in tested if each[1].relative_error]:
            what, worst = max(inaccurate, key=lambda each: each[1].relative_error)
            reasons.append(
                f"Even on the most lines, {what} has a standard error of "
                f"{significant_percent(worst.relative_error)} of its size, so it is not known to "
                f"0.1%. {self._advice}"
            )
        if risky := [each for each in tested if each[1].too_risky(tolerance)]:
            what, worst = max(risky, key=lambda each: each[1].failure - each[1].asked)
            reasons.append(
                f"The chance of an outcome worse than {what} is "
                f"{'simulated' if worst.simulated else 'estimated'} at "
                f"{significant_percent(worst.failure)}, where {significant_percent(worst.asked)} "
                f"is claimed, so the figure errs on the unsafe side. {self._advice}"
            )
        return reasons

    @property
    def _advice(self) -> str:
        return self.description.method.kind.advice(self.description.flows)
