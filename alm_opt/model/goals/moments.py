"""Goals on the exact mean and standard deviation."""

from alm_opt.maths import Values
from alm_opt.model.goals.distribution import Distribution
from alm_opt.model.goals.objective import Objective, Phrases
from alm_opt.model.plans.outcomes import Outcome


class MeanDeviation(Objective):
    """The mean, moved `k` standard deviations in the direction of loss."""

    name, needs, by_moments = "mean_deviation", ("k",), True

    def figure(self, outcome: Distribution) -> Values:
        return outcome.mean + outcome.loss_sign * self.k * outcome.deviation

    @classmethod
    def meaning(cls, phrases: Phrases) -> str:
        k, sign = phrases.keys.k or 0, phrases.outcome.margin
        margin = f"{sign} {k:g} standard deviation{'' if k == 1 else 's'}"
        return f"The mean of {phrases.outcome.described}, {margin}, is {phrases.value}."

    @classmethod
    def aim(cls, phrases: Phrases) -> str:
        k, sign = phrases.keys.k or 0, phrases.outcome.margin
        return f"the average {phrases.outcome.noun}, {sign} {k:g} times its standard deviation"


class Mean(Objective):
    """The mean, with an optional cap on the standard deviation."""

    name, allows, cap_key = "mean", ("max_deviation",), "max_deviation"
    by_moments, is_reserve = True, False

    def figure(self, outcome: Distribution) -> Values:
        return outcome.mean

    def capped(self, outcome: Distribution) -> tuple[Values, int]:
        return outcome.deviation, 1

    @classmethod
    def label(cls, outcome: Outcome) -> str:
        return outcome.mean_label

    @classmethod
    def meaning(cls, phrases: Phrases) -> str:
        return f"The mean of {phrases.outcome.described} is {phrases.value}."

    @classmethod
    def aim(cls, phrases: Phrases) -> str:
        return f"the average {phrases.outcome.noun}"


class Deviation(Objective):
    """The standard deviation, with an optional target for the mean."""

    name, allows, cap_key = "deviation", ("target",), "target"
    by_moments, is_reserve = True, False

    def figure(self, outcome: Distribution) -> Values:
        return outcome.deviation

    @classmethod
    def sense(cls, loss_sign: int) -> int:
        return 1

    def capped(self, outcome: Distribution) -> tuple[Values, int]:
        return outcome.mean, outcome.loss_sign

    @classmethod
    def label(cls, outcome: Outcome) -> str:
        return "Standard deviation"

    @classmethod
    def meaning(cls, phrases: Phrases) -> str:
        return f"The standard deviation of {phrases.outcome.described} is {phrases.value}."

    @classmethod
    def aim(cls, phrases: Phrases) -> str:
        return f"the standard deviation of the {phrases.outcome.noun}"
