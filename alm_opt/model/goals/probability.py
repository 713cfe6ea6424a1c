"""The chance of reaching a target, or that a capital suffices."""

from typing import Self

from alm_opt.base.errors import Mistakes
from alm_opt.maths import Values
from alm_opt.model.goals.distribution import Distribution
from alm_opt.model.goals.keys import RISK_FREE, GoalKeys
from alm_opt.model.goals.objective import GoalContext, Objective, Phrases
from alm_opt.model.markets.listed import CASH
from alm_opt.model.plans.outcomes import Outcome
from alm_opt.model.plans.plan import Plan


class Probability(Objective):
    """The chance of an outcome no worse than `target`."""

    name, allows = "probability", ("target",)
    is_probability, at_one_level, is_reserve = True, True, False

    @classmethod
    def of(cls, context: GoalContext, unit: float) -> Self:
        keys, flows = context.keys, context.flows
        capital = cls.capital(keys, context.plan)
        target = keys.target if capital is None else capital
        if keys.target == RISK_FREE:
            cash = context.market.by_year(flows.years)[0][:, 0]
            net = context.market.valuation(flows).as_paid(flows.end)
            target = float(net.amounts @ flows.growth(cash))
        return cls().against(float(target or 0) / unit, flows.loss_sign)

    def figure(self, outcome: Distribution) -> Values:
        return outcome.chance(self.target)

    @classmethod
    def sense(cls, loss_sign: int) -> int:
        return -1

    @classmethod
    def check(cls, context: GoalContext, mistakes: Mistakes) -> None:
        target, capital = context.keys.target, cls.capital(context.keys, context.plan)
        if target == RISK_FREE:
            if context.market.risk_free is None:
                mistakes.add(
                    f'goal.target: "{RISK_FREE}" is what riskless {CASH} would reach, so it needs '
                    "market.risk_free. Write an amount instead."
                )
            elif context.flows.longevity:
                mistakes.add(
                    f"goal.target: with obligations.longevity, {CASH} reaches no sure amount for "
                    f'"{RISK_FREE}" to stand for. Give obligations.capital instead.'
                )
        else:
            context.plan.outcome.check_target(target, capital, mistakes)

    @classmethod
    def capital(cls, keys: GoalKeys, plan: Plan) -> float | None:
        target = keys.target if isinstance(keys.target, float) else None
        return plan.outcome.capital(plan.opening, target)

    @classmethod
    def label(cls, outcome: Outcome) -> str:
        return "Probability"

    @classmethod
    def heading(cls, phrases: Phrases) -> str:
        return "Probability of success"

    @classmethod
    def meaning(cls, phrases: Phrases) -> str:
        if isinstance(target := phrases.keys.target, str):
            event = "this mix does at least as well as all cash"
        else:
            event = phrases.outcome.event(phrases.capital, phrases.money(target or 0.0))
        return f"The probability that {event} is {phrases.value}."

    @classmethod
    def aim(cls, phrases: Phrases) -> str:
        if phrases.keys.target == RISK_FREE:
            return "the probability of doing at least as well as all cash"
        return f"the probability of {phrases.outcome.success}"
