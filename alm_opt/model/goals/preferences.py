"""Goals that weigh the whole distribution: by distorted chances, or by utility."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from alm_opt.base.errors import Mistakes
from alm_opt.maths import Floats, Values
from alm_opt.model.goals.distribution import Distribution, Weighting
from alm_opt.model.goals.keys import GoalKeys
from alm_opt.model.goals.objective import GoalContext, Objective, Phrases
from alm_opt.model.plans.outcomes import Outcome

_PARAMETERS = {"wang": (-5, 5), "proportional_hazard": (0.1, 10), "dual_power": (0.5, 1e6)}
#: A risk aversion this near to 1 is logarithmic utility.
_LOGARITHMIC = 1e-7


@dataclass(frozen=True, kw_only=True)
class Distorted(Objective):
    """The mean under distorted chances."""

    name, needs, allows = "distortion", ("family",), ("parameter",)

    weighting: Weighting

    @classmethod
    def of(cls, context: GoalContext, unit: float) -> Self:
        return cls(weighting=Weighting(*context.keys.quadrature, context.keys.distortion))

    def figure(self, outcome: Distribution) -> Values:
        return outcome.distorted(self.weighting)

    def log_mass(self, log_size: Floats, scores: Floats) -> Floats:
        density = abs(np.gradient(self.weighting.function(ndtr(-scores))))
        return np.asarray(log_size + np.log(density + 1e-300))

    @classmethod
    def check_keys(cls, keys: GoalKeys, mistakes: Mistakes) -> None:
        if not isinstance(keys.family, str):
            if keys.parameter is not None:
                mistakes.add("parameter: a function of your own takes none.")
            with mistakes.caught("family: "):
                keys.quadrature  # noqa: B018 (reading it runs the checks)
            return
        low, high = _PARAMETERS[keys.family]
        if keys.parameter is None or not low <= keys.parameter <= high:
            found = "none" if keys.parameter is None else f"{keys.parameter:g}"
            mistakes.add(
                f'parameter: found {found}; "{keys.family}" needs one from {low} to {high:g}.'
            )

    @classmethod
    def meaning(cls, phrases: Phrases) -> str:
        outcome = phrases.outcome.described
        return f"With extra weight on bad outcomes, {outcome} is valued at {phrases.value}."

    @classmethod
    def aim(cls, phrases: Phrases) -> str:
        keys = phrases.keys
        family = keys.family if isinstance(keys.family, str) else "a function of the user's"
        parameter = "" if keys.parameter is None else f", {keys.parameter:g}"
        return f"the {phrases.outcome.noun} with its probabilities distorted ({family}{parameter})"


@dataclass(frozen=True, kw_only=True)
class Utility(Objective):
    """The certainty equivalent. `power` is 1 less the risk aversion; None for the logarithm."""

    name, needs = "utility", ("risk_aversion",)
    is_reserve, on_frontier = False, True

    power: Values

    @classmethod
    def of(cls, context: GoalContext, unit: float) -> Self:
        power = 1 - (context.keys.risk_aversion or 0.0)
        return cls(power=power if abs(power) > _LOGARITHMIC else None)

    def figure(self, outcome: Distribution) -> Values:
        return outcome.certainty_equivalent(self.power)

    def log_mass(self, log_size: Floats, scores: Floats) -> Floats:
        return np.asarray((2.0 if self.power is None else self.power) * log_size - scores**2 / 2)

    @classmethod
    def check(cls, context: GoalContext, mistakes: Mistakes) -> None:
        saved = context.plan.flows.payments
        least = np.minimum(saved.fixed, saved.indexed)
        if not (context.plan.scalable and np.all(least >= 0)):
            mistakes.add(
                'goal.objective: "utility" needs a wealth that cannot be negative, so savings '
                'with no negative amounts. Use "distortion" or "tail_mean".'
            )

    @classmethod
    def label(cls, outcome: Outcome) -> str:
        return "Certainty equivalent"

    @classmethod
    def meaning(cls, phrases: Phrases) -> str:
        aversion = f"At a risk aversion of {phrases.keys.risk_aversion or 0:g}"
        return f"{aversion}, {phrases.outcome.described} is worth a sure {phrases.value}."

    @classmethod
    def aim(cls, phrases: Phrases) -> str:
        return f"the certainty equivalent at a risk aversion of {phrases.keys.risk_aversion or 0:g}"
