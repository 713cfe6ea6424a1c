"""A whole problem as the user describes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property

from alm_opt.model.goals.goal import Goal
from alm_opt.model.goals.metrics import Metric
from alm_opt.model.goals.objective import GoalContext
from alm_opt.model.hedges import NO_HEDGE
from alm_opt.model.hurdles import Hurdle, HurdleYear
from alm_opt.model.injections.contribution import Contribution
from alm_opt.model.injections.injection import Injection, InjectionContext
from alm_opt.model.injections.top_up import TopUp
from alm_opt.model.limits import RiskLimit
from alm_opt.model.markets.market import Market
from alm_opt.model.method import Method
from alm_opt.model.plans.bases import Basis
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.plans.plan import Plan
from alm_opt.model.questions import Question, question_of
from alm_opt.model.risks.keys import Risk
from alm_opt.model.risks.register import RiskRegister, label
from alm_opt.model.risks.stress_tests import StressedFund
from alm_opt.model.schedule import Schedule
from alm_opt.model.strategy import Limit, Mix, Strategy


@dataclass(frozen=True)
class Description:
    """The parts of a problem, and what follows from them whatever the method.

    The parts are known to fit together once they have passed `check_parts`.
    """

    market: Market
    plan: Plan
    goal: Goal
    strategy: Strategy
    limits: tuple[Limit, ...]
    hurdles: tuple[Hurdle, ...]
    top_up: TopUp | None
    method: Method
    contribution: Contribution | None
    mixes: Mapping[str, Mix]
    #: The user's label for money.
    unit: str
    bases: Mapping[str, Basis]
    valuation_date: date | None
    risks: Mapping[str, Risk]

    def parts(self) -> dict[str, object]:
        """Return the parts by name."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def tables(self) -> dict[str, object]:
        """Return the parts by their keys in a model file."""
        named = {"plan": self.plan.key, "limits": "limit", "hurdles": "hurdle", "mixes": "mix"}
        named |= {"bases": "basis", "risks": "risk"}
        return {named.get(key, key): part for key, part in self.parts().items() if part is not None}

    @property
    def injections(self) -> list[Injection]:
        """The top-up and the contribution, as far as they are given. Only one may be."""
        return [each for each in (self.top_up, self.contribution) if each is not None]

    @property
    def injection(self) -> Injection | None:
        """The top-up or the contribution, if there is one."""
        return self.top_up or self.contribution

    @property
    def injection_context(self) -> InjectionContext:
        """The parts that an injection must fit."""
        hurdles = dict(zip(labels("hurdle", self.hurdles), self.hurdles, strict=True))
        return InjectionContext(
            self.market.model, self.flows, self.capital, self.goal, hurdles, self.method
        )

    @cached_property
    def question(self) -> Question:
        """What is solved for."""
        context = GoalContext(self.goal, self.market.model, self.plan, self.flows)
        return question_of(self.goal, context, self.injection, self.unit)

    @property
    def metric(self) -> Metric:
        """The unit, direction and format of what is solved for."""
        return self.question.metric

    @property
    def capital(self) -> float | None:
        """The assets that obligations start from, if they are given."""
        return self.question.capital

    @property
    def cap(self) -> str | None:
        """The key of the goal's own constraint, if it has one."""
        key = self.goal.kind.cap_key
        return None if key is None or getattr(self.goal, key) is None else f"goal.{key}"

    @cached_property
    def flows(self) -> CashFlows:
        """The plan's amounts, with all that depends on the other parts filled in."""
        flows, bases = self.plan.flows, dict(self.plan.flows.bases)
        bases.update((name, basis.discounting) for name, basis in self.bases.items())
        buyout = flows.buyout and flows.buyout._replace(basis=flows.buyout.basis or self.goal.basis)
        return self.market.model.resolved(replace(flows, bases=bases, buyout=buyout))

    @cached_property
    def size(self) -> float:
        """About the size of the plan's outcome, in money."""
        return self.market.model.size(self.flows)

    @property
    def hedges(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest of each hedge; none where swaps have no meaning."""
        flows, spans = self.plan.flows, (self.strategy.hedge or NO_HEDGE).spans()
        if not flows.payments.indexed.any():
            spans["inflation"] = (spans["inflation"][0],) * 2
        return spans if flows.discounting and self.market.model.offers else {}

    @cached_property
    def schedule(self) -> Schedule:
        """Which years share a mix, and which limits apply to each."""
        limits = dict(zip(names_of("limit", self.limits), self.limits, strict=True))
        years = self.plan.flows.years
        return Schedule(
            self.market.model, self.strategy, limits, self.hedges, years, self._risk_limits()
        )

    @cached_property
    def register(self) -> RiskRegister:
        """The risks of the capital, or of none if it is not given."""
        return self.register_of(self.risks, self.capital or 0.0)

    def register_of(self, risks: Mapping[str, Risk], capital: float) -> RiskRegister:
        """Return any risks of the obligations, for any capital."""
        fund = StressedFund(self.market.model, self.flows, len(self.hedges), capital)
        return RiskRegister(risks, fund)

    def _risk_limits(self) -> list[RiskLimit]:
        caps = {name: risk.max for name, risk in self.risks.items() if risk.max is not None}
        if not caps:
            return []
        owed = self.market.model.valuation(self.flows).market_value if self.flows.bases else 0.0
        scale = max(abs(self.capital or 0.0), abs(owed)) or 1.0
        weights = len(self.market.model.assets) + len(self.hedges)
        measures = self.register.measures
        return [RiskLimit.of(measures[name], cap, scale, weights) for name, cap in caps.items()]

    @cached_property
    def hurdle_years(self) -> list[HurdleYear]:
        """Each year of each hurdle."""
        return [
            HurdleYear(name, year, hurdle.level, hurdle.confidence, hurdle.funding, hurdle.basis)
            for name, hurdle in zip(names_of("hurdle", self.hurdles), self.hurdles, strict=True)
            for year in range(hurdle.years[0], hurdle.years[1] + 1)
        ]

    @property
    def notes(self) -> list[str]:
        """What was assumed where the parts are silent."""
        notes = [*self.market.model.notes(self.flows), *self.plan.notes]
        for name, risk in self.risks.items():
            notes += (
                [f"{label(name)}.curve: {each}" for each in risk.curve.notes] if risk.curve else []
            )
        return notes

    @property
    def warnings(self) -> list[str]:
        """What the user should know about how the parts were read."""
        found = [*self.market.model.warnings, *self.plan.warnings]
        for injection in self.injections:
            found += injection.warnings(self.injection_context)
        asked = (self.strategy.hedge or NO_HEDGE).spans()["inflation"][1]
        if asked and not self.plan.flows.payments.indexed.any():
            owed = " that is owed today" if self.plan.flows.is_indexed else ""
            found.append(f"strategy.hedge.inflation has no effect, as no payment{owed} is indexed.")
        return found


def labels(kind: str, items: Sequence[object]) -> list[str]:
    """Return how messages refer to each limit or hurdle: by its name, or else by its number."""
    names = (
        item.get("name") if isinstance(item, Mapping) else getattr(item, "name", None)
        for item in items
    )
    return [
        f'{kind}."{name}"' if isinstance(name, str) else f"{kind}[{number}]"
        for number, name in enumerate(names, 1)
    ]


def names_of(kind: str, items: Sequence[Limit | Hurdle]) -> list[str]:
    """Return the name of each limit or hurdle in a result."""
    return [item.name or f"{kind} {number}" for number, item in enumerate(items, 1)]
