"""The chance of reaching a target, or that a capital suffices."""

from typing import Self

from alm_opt.base.errors import Mistakes
from alm_opt.maths import Values
from alm_opt.model.goals.distribution import Distribution
from alm_opt.model.goals.keys import RISK_FREE, GoalKeys
from alm_opt.model.goals.objective import GoalContext, Objective, Phrases
from alm_opt.model.markets.listed import CASH
from alm_opt.model.plans.plan import Plan


class Probability(Objective):
    """The chance of an outcome no worse than `target`."""

    name, allows = "probability", ("target",)
    in_chance, at_one_level, is_reserve = True, True, False

    @classmethod
    def of(cls, setting: GoalContext, unit: float) -> Self:
        keys, flows = setting.keys, setting.plan.flows
        target = cls.capital(keys, setting.plan) if flows.discounting else keys.target
        if keys.target == RISK_FREE:
            cash = setting.market.by_year(flows.years)[0][:, 0]
            target = float(flows.amounts @ flows.growth(cash))
        return cls().against(float(target or 0) / unit, flows.loss_sign)

    def figure(self, outcome: Distribution) -> Values:
        return outcome.chance(self.target)

    @classmethod
    def sense(cls, loss_sign: int) -> int:
        return -1

    @classmethod
    def check(cls, setting: GoalContext, mistakes: Mistakes) -> None:
        target, capital = setting.keys.target, cls.capital(setting.keys, setting.plan)
        if target == RISK_FREE:
            if setting.market.risk_free is None:
                mistakes.add(
                    f'goal.target: "{RISK_FREE}" is what riskless {CASH} would reach, so it needs '
                    "market.risk_free. Write an amount instead."
                )
        elif not setting.plan.flows.discounting:
            if target is None:
                mistakes.add(
                    'goal.target: this key is missing; "probability" needs the wealth to reach.'
                )
        elif capital is None:
            mistakes.add(
                'obligations.capital: this key is missing; "probability" is that it suffices.'
            )
        elif target not in (None, capital):
            mistakes.add("goal.target: for obligations the target is the capital; leave it out.")

    @classmethod
    def capital(cls, keys: GoalKeys, plan: Plan) -> float | None:
        if plan.flows.discounting and plan.opening is None and isinstance(keys.target, float):
            return keys.target
        return plan.opening

    @classmethod
    def label(cls, owes: bool) -> str:
        return "Probability"

    @classmethod
    def heading(cls, words: Phrases) -> str:
        return "Probability of success"

    @classmethod
    def meaning(cls, words: Phrases) -> str:
        event = f"a capital of {words.capital} pays all the obligations"
        if isinstance(target := words.keys.target, str):
            event = "this mix does at least as well as all cash"
        elif not words.owes:
            event = f"{words.outcome} is at least {words.money(target or 0.0)}"
        return f"The probability that {event} is {words.value}."

    @classmethod
    def aim(cls, words: Phrases) -> str:
        if words.keys.target == RISK_FREE:
            return "the probability of doing at least as well as all cash"
        return f"the probability of {'paying everything' if words.owes else 'reaching the target'}"
