"""Goals on the exact mean and standard deviation."""

from alm_opt.maths import Values
from alm_opt.model.goals.distribution import Distribution
from alm_opt.model.goals.objective import Objective, Phrases


class MeanDeviation(Objective):
    """The mean, moved `k` standard deviations to the bad side."""

    name, needs, by_moments = "mean_deviation", ("k",), True

    def figure(self, outcome: Distribution) -> Values:
        return outcome.mean + outcome.loss_sign * self.k * outcome.deviation

    @classmethod
    def meaning(cls, words: Phrases) -> str:
        k, sign = words.keys.k or 0, "plus" if words.owes else "less"
        margin = f"{sign} {k:g} standard deviation{'' if k == 1 else 's'}"
        return f"The mean of {words.outcome}, {margin}, is {words.value}."

    @classmethod
    def aim(cls, words: Phrases) -> str:
        k, sign = words.keys.k or 0, "plus" if words.owes else "less"
        return f"the average {words.outcome}, {sign} {k:g} times its standard deviation"


class Mean(Objective):
    """The mean, with an optional cap on the standard deviation."""

    name, allows, cap_key = "mean", ("max_deviation",), "max_deviation"
    by_moments, is_reserve = True, False

    def figure(self, outcome: Distribution) -> Values:
        return outcome.mean

    def capped(self, outcome: Distribution) -> tuple[Values, int]:
        return outcome.deviation, 1

    @classmethod
    def label(cls, owes: bool) -> str:
        return "Expected cost" if owes else "Expected wealth"

    @classmethod
    def meaning(cls, words: Phrases) -> str:
        return f"The mean of {words.outcome} is {words.value}."

    @classmethod
    def aim(cls, words: Phrases) -> str:
        return f"the average {words.outcome}"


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
    def label(cls, owes: bool) -> str:
        return "Standard deviation"

    @classmethod
    def meaning(cls, words: Phrases) -> str:
        return f"The standard deviation of {words.outcome} is {words.value}."

    @classmethod
    def aim(cls, words: Phrases) -> str:
        return f"the standard deviation of the {words.outcome}"
