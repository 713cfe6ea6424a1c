"""Goals at a confidence: the quantile, and the mean beyond it."""

from alm_opt.base.errors import Mistakes
from alm_opt.maths import Values
from alm_opt.model.goals.distribution import Distribution
from alm_opt.model.goals.keys import GoalKeys
from alm_opt.model.goals.objective import GoalContext, Objective, Phrases
from alm_opt.model.plans.outcomes import Outcome


class Quantile(Objective):
    """The outcome that is reached with a confidence."""

    name, needs, allows = "quantile", ("confidence",), ("target",)
    at_one_level = on_frontier = True

    def figure(self, outcome: Distribution) -> Values:
        return outcome.quantile(self.score)

    @classmethod
    def check(cls, context: GoalContext, mistakes: Mistakes) -> None:
        if isinstance(target := context.keys.target, float):
            if not context.plan.scalable:
                mistakes.add('goal.target: with "quantile", a target is for savings only.')
            elif target <= 0:
                mistakes.add(f"goal.target: found {target:g}; it must be above zero.")

    @classmethod
    def scale(cls, keys: GoalKeys, value: float) -> float | None:
        return keys.target / value if isinstance(keys.target, float) and value > 0 else None

    @classmethod
    def label(cls, outcome: Outcome) -> str:
        return outcome.quantile_label

    @classmethod
    def heading(cls, phrases: Phrases) -> str:
        return f"{cls.label(phrases.outcome)} at {phrases.confidence} confidence"

    @classmethod
    def meaning(cls, phrases: Phrases) -> str:
        return phrases.outcome.at_confidence(phrases.value, phrases.confidence)

    @classmethod
    def aim(cls, phrases: Phrases) -> str:
        return f"the {cls.label(phrases.outcome).lower()} at {phrases.confidence} confidence"


class TailMean(Objective):
    """The mean of the outcomes beyond the quantile."""

    name, needs, on_frontier = "tail_mean", ("confidence",), True

    def figure(self, outcome: Distribution) -> Values:
        return outcome.tail_mean(self.score)

    @classmethod
    def meaning(cls, phrases: Phrases) -> str:
        outcome = phrases.outcome.described
        return f"In the worst {phrases.tail} of outcomes, {outcome} averages {phrases.value}."

    @classmethod
    def aim(cls, phrases: Phrases) -> str:
        return f"the average {phrases.outcome.noun} in the worst {phrases.tail} of outcomes"
