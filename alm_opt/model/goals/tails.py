"""Goals at a confidence: the quantile, and the mean beyond it."""

from alm_opt.base.errors import Mistakes
from alm_opt.maths import Values
from alm_opt.model.goals.distribution import Distribution
from alm_opt.model.goals.keys import GoalKeys
from alm_opt.model.goals.objective import GoalContext, Objective, Phrases


class Quantile(Objective):
    """The outcome that is reached with a confidence."""

    name, needs, allows = "quantile", ("confidence",), ("target",)
    at_one_level = on_frontier = True

    def figure(self, outcome: Distribution) -> Values:
        return outcome.quantile(self.score)

    @classmethod
    def check(cls, setting: GoalContext, mistakes: Mistakes) -> None:
        if isinstance(target := setting.keys.target, float):
            if not setting.plan.scalable:
                mistakes.add('goal.target: with "quantile", a target is for savings only.')
            elif target <= 0:
                mistakes.add(f"goal.target: found {target:g}; it must be above zero.")

    @classmethod
    def scale(cls, keys: GoalKeys, value: float) -> float | None:
        return keys.target / value if isinstance(keys.target, float) and value > 0 else None

    @classmethod
    def label(cls, owes: bool) -> str:
        return "Reserve" if owes else "Wealth"

    @classmethod
    def heading(cls, words: Phrases) -> str:
        return super().heading(words) if words.owes else f"Wealth at {words.sure} confidence"

    @classmethod
    def meaning(cls, words: Phrases) -> str:
        if words.owes:
            return (
                f"A reserve of {words.value} pays all the obligations with {words.sure} confidence."
            )
        return f"With {words.sure} confidence, {words.outcome} is at least {words.value}."

    @classmethod
    def aim(cls, words: Phrases) -> str:
        return f"the {cls.label(words.owes).lower()} at {words.sure} confidence"


class TailMean(Objective):
    """The mean of the outcomes beyond the quantile."""

    name, needs, on_frontier = "tail_mean", ("confidence",), True

    def figure(self, outcome: Distribution) -> Values:
        return outcome.tail_mean(self.score)

    @classmethod
    def meaning(cls, words: Phrases) -> str:
        return f"In the worst {words.worst} of outcomes, {words.outcome} averages {words.value}."

    @classmethod
    def aim(cls, words: Phrases) -> str:
        return f"the average {words.outcome} in the worst {words.worst} of outcomes"
