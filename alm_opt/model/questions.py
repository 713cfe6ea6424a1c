"""What a problem is solved for: the goal's own figure, a reserve, an amount or a probability."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from alm_opt.base.errors import share
from alm_opt.base.formatting import amount
from alm_opt.base.records import Funding, HurdleEntry
from alm_opt.model.goals.goal import Goal
from alm_opt.model.goals.metrics import Metric, ProbabilityMetric
from alm_opt.model.goals.objective import GoalContext, Objective, Phrases
from alm_opt.model.injections.injection import Injection
from alm_opt.model.plans.plan import Plan

#: With a probability below this, no mix has a real chance.
_HOPELESS = 1e-8


@dataclass(frozen=True)
class Question:
    """The goal's figure of a final wealth, which the hurdles constrain. Others are subclasses.

    Attributes
    ----------
    unit : str
        The user's label for money.
    """

    metric_kind: ClassVar[type[Metric]] = Metric
    #: Whether the value is the capital that obligations need.
    sets_reserve: ClassVar[bool] = False

    goal: Goal
    context: GoalContext
    injection: Injection | None
    unit: str

    @property
    def plan(self) -> Plan:
        """The plan that it is asked of."""
        return self.context.plan

    @property
    def capital(self) -> float | None:
        """The assets that obligations start from, if they are given."""
        return self.goal.kind.capital(self.goal, self.plan)

    @property
    def hurdles_raise(self) -> bool:
        """Whether the hurdles raise the value, rather than constrain the weights."""
        return False

    @property
    def name(self) -> str:
        """What the value is called."""
        return self.goal.kind.label(self.plan.outcome)

    @cached_property
    def metric(self) -> Metric:
        """The value's unit, direction and format."""
        sense = self.goal.kind.sense(self.plan.flows.loss_sign)
        return self.metric_kind.of(self.name, sense, self.unit)

    def objective(self, unit: float = 1.0) -> Objective:
        """Return the goal's numbers, with this much money counted as 1."""
        return self.goal.kind.of(self.context, unit)

    def opening_capital(self, value: float, mean: float) -> float:
        """Return the money that a simulated fund starts from, beside the plan's own amounts."""
        return 0.0

    def is_hopeless(self, value: float) -> bool:
        """Say whether even the best value is so bad that no mix is better than another."""
        return False

    def money_keys(self) -> dict[str, float]:
        """Return the keys, with their value, by which a change in the value is priced in money."""
        return {}

    @property
    def target(self) -> object:
        """The target that two values must share if they are to be compared."""
        return None

    @property
    def when(self) -> str:
        """When the value is paid, in words, if it is paid later."""
        return ""

    # The rest is in words.

    def money(self, value: float | None) -> str:
        """Return an amount with its unit."""
        return f"{amount(value)} {self.unit}".strip()

    def phrases(self, value: float | None) -> Phrases:
        """Return the phrases from which the goal makes its sentences about a value."""
        confidence, capital = self.goal.confidence or 0.0, self.money(self.capital)
        if self.injection is not None and (added := self.injection.given_amount):
            capital += f", with {self.money(added)} added {self.injection.when},"
        return Phrases(
            self.goal,
            self.plan.outcome,
            self.metric.with_unit(self.metric.format(value)),
            capital,
            share(confidence),
            share(round(1 - confidence, 12)),
            self.money,
        )

    def heading(self) -> str:
        """Return what stands over the value on a report's first page."""
        return self.goal.kind.heading(self.phrases(None))

    def aim(self) -> str:
        """Return what is optimised, to follow "Minimise" or "Maximise"."""
        return self.goal.kind.aim(self.phrases(None))

    def meaning(self, value: float, hurdles: Sequence[HurdleEntry], funding: Funding | None) -> str:
        """Return one sentence that gives the value and says what it means."""
        return self.goal.kind.meaning(self.phrases(value))

    def below_zero(self, value: float, mean: float, funding: Funding | None) -> str:
        """Return what a negative value says, to follow "A negative figure"."""
        if self.goal.k is not None and mean >= 0:
            average = self.money(mean)
            return f"means that the margin for risk exceeds the average outcome, of {average}"
        return "is a deficit: the assets do not cover all the payments"

    def warnings(self, value: float, funding: Funding | None) -> list[str]:
        """Return a warning if acting on the value would be unsafe."""
        return []

    def opening_words(self, capital: str) -> str:
        """Return what a simulated fund starts from if no capital is given; empty for nothing."""
        return ""


class CostQuestion(Question):
    """The goal's figure of the present value of obligations."""

    def opening_capital(self, value: float, mean: float) -> float:
        return mean if self.capital is None else self.capital

    def below_zero(self, value: float, mean: float, funding: Funding | None) -> str:
        return "means that the income outweighs the payments"

    def opening_words(self, capital: str) -> str:
        return f"{capital}, the average present value of the obligations, as no capital is given"


class ReserveQuestion(CostQuestion):
    """The least capital that meets the goal and clears every hurdle."""

    sets_reserve = True

    @property
    def hurdles_raise(self) -> bool:
        return True

    def opening_capital(self, value: float, mean: float) -> float:
        return value if self.capital is None else self.capital

    def heading(self) -> str:
        return f"{self.name} needed today"

    def meaning(self, value: float, hurdles: Sequence[HurdleEntry], funding: Funding | None) -> str:
        if (binding := _first_binding(hurdles)) is None:
            return super().meaning(value, hurdles, funding)
        return (
            f"A reserve of {self.money(value)} clears every hurdle, each at its own confidence; "
            f'"{binding.name}" in year {binding.year} sets it.'
        )

    def opening_words(self, capital: str) -> str:
        return f"the reserve of {capital}"


@dataclass(frozen=True)
class InjectionQuestion(CostQuestion):
    """The least top-up or contribution that, with the capital, meets the goal."""

    injection: Injection

    @property
    def hurdles_raise(self) -> bool:
        return self.injection.clears_hurdles

    @property
    def name(self) -> str:
        return self.injection.label

    @property
    def when(self) -> str:
        return self.injection.when

    def heading(self) -> str:
        return f"{self.name} needed{' each year' if self.injection.is_yearly else ''}"

    def aim(self) -> str:
        return f"the {self.name.lower()} {self.when}, at {self.phrases(None).confidence} confidence"

    def meaning(self, value: float, hurdles: Sequence[HurdleEntry], funding: Funding | None) -> str:
        phrases = self.phrases(value)
        if self._release_leaves_deficit(value, funding):
            return (
                f"This goal needs no {self.name.lower()}: a capital of {phrases.capital} pays all "
                f"the obligations with more than {phrases.confidence} confidence."
            )
        change = f"With a {self.name.lower()} of" if value >= 0 else "Even after releasing"
        sentence = (
            f"{change} {self.money(abs(value))} {self.when}, a capital of {phrases.capital} pays "
            f"all the obligations with {phrases.confidence} confidence."
        )
        if self.hurdles_raise and (binding := _first_binding(hurdles)) is not None:
            sentence += f' The hurdle "{binding.name}" in year {binding.year} sets it.'
        return sentence

    def below_zero(self, value: float, mean: float, funding: Funding | None) -> str:
        if self._release_leaves_deficit(value, funding):
            return f"means only that this goal needs no {self.name.lower()}"
        return f"means that no {self.name.lower()} is needed, and money could be released"

    def warnings(self, value: float, funding: Funding | None) -> list[str]:
        if funding is None or not self._release_leaves_deficit(value, funding):
            return []
        state = "The fund is" if (funding.ratio or 0.0) < 1 else "The fund is only"
        return [
            f"{state} {funding.ratio or 0.0:.1%} funded, so the {self.name.lower()} of "
            f"{self.money(value)} is not money to release: that would leave a deficit, and rests "
            "on returns that are not yet earned. To fund the liabilities, add a hurdle on the "
            "funding ratio, or raise the confidence."
        ]

    def _release_leaves_deficit(self, value: float, funding: Funding | None) -> bool:
        """Say whether a negative amount is worth more today than the fund's surplus."""
        if value >= 0 or funding is None or funding.surplus is None or funding.ratio is None:
            return False
        flows = self.context.flows
        discount = self.context.market.valuation(flows).discount
        return -value * float(self.injection.paid(flows) @ discount) > funding.surplus


class TargetQuestion(Question):
    """The probability that a final wealth reaches its target."""

    metric_kind = ProbabilityMetric

    def is_hopeless(self, value: float) -> bool:
        return value < _HOPELESS

    def money_keys(self) -> dict[str, float]:
        return {"goal.target": self.goal.target} if isinstance(self.goal.target, float) else {}

    @property
    def target(self) -> object:
        return self.goal.target


class SufficiencyQuestion(TargetQuestion):
    """The probability that a capital, with any given top-up, pays all the obligations."""

    def objective(self, unit: float = 1.0) -> Objective:
        objective = super().objective(unit)
        if self.injection is None:
            return objective
        # The top-up that a path needs is then set against the one that is given.
        added = self.injection.given_amount or 0.0
        return objective.against(added / unit, self.plan.flows.loss_sign)

    def opening_capital(self, value: float, mean: float) -> float:
        return float(self.objective().target) if self.capital is None else self.capital

    def money_keys(self) -> dict[str, float]:
        keys = super().money_keys()
        if self.plan.opening is not None and not isinstance(self.goal.target, str):
            keys["obligations.capital"] = self.plan.opening
        return keys

    @property
    def target(self) -> object:
        # An amount is the capital, which a scenario may well change.
        return self.goal.target if isinstance(self.goal.target, str) else None

    def aim(self) -> str:
        if self.injection is None:
            return super().aim()
        return f"{super().aim()}, with a {self.injection.label.lower()} {self.injection.when}"

    def opening_words(self, capital: str) -> str:
        return f"{capital}, which would just suffice if held in cash"


def question_of(
    goal: Goal, context: GoalContext, injection: Injection | None, unit: str
) -> Question:
    """Return the question that a problem's parts ask."""
    kind: type[Question]
    if not context.flows.discounting:
        kind = TargetQuestion if goal.kind.is_probability else Question
    elif goal.kind.is_probability:
        kind = SufficiencyQuestion
    elif injection is not None:
        kind = InjectionQuestion
    else:
        kind = ReserveQuestion if goal.kind.is_reserve else CostQuestion
    return kind(goal, context, injection, unit)


def _first_binding(hurdles: Sequence[HurdleEntry]) -> HurdleEntry | None:
    return next((each for each in hurdles if each.binding), None)
