"""A whole problem as the user describes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from alm_opt.model.goals.goal import Goal
from alm_opt.model.goals.objective import GoalContext
from alm_opt.model.hedges import NO_HEDGE
from alm_opt.model.injections import Contribution, Hurdle, Injection, TopUp
from alm_opt.model.keys.values import is_list
from alm_opt.model.markets.market import Market
from alm_opt.model.method import Method
from alm_opt.model.plans.plan import Plan
from alm_opt.model.strategy import Limit, Mix, Strategy

#: Marks the parts that the first release did not have, which a fingerprint leaves out if unused.
_LATER = {"later": True}


@dataclass(frozen=True)
class Description:
    """The parts of a problem. Those of one that is known to be sound pass `check_parts`."""

    market: Market
    plan: Plan
    goal: Goal
    strategy: Strategy
    limits: tuple[Limit, ...]
    hurdles: tuple[Hurdle, ...]
    top_up: TopUp | None
    method: Method
    contribution: Contribution | None = field(default=None, metadata=_LATER)
    mixes: Mapping[str, Mix] = field(default_factory=dict, metadata=_LATER)

    @property
    def setting(self) -> GoalContext:
        """The goal's keys, with the market and the plan."""
        return GoalContext(self.goal, self.market.model, self.plan)

    @property
    def capital(self) -> float | None:
        """The assets that obligations start from, if they are given."""
        return self.goal.kind.capital(self.goal, self.plan)

    @property
    def injection(self) -> Injection | None:
        """The top-up or the contribution, if there is one."""
        return self.top_up or self.contribution

    @property
    def hedges(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest of each hedge; none where swaps have no meaning."""
        flows, spans = self.plan.flows, (self.strategy.hedge or NO_HEDGE).spans()
        if flows.indexed is None:
            spans["inflation"] = (spans["inflation"][0],) * 2
        return spans if flows.discounting and self.market.model.offers else {}

    @property
    def sets_reserve(self) -> bool:
        """Whether the goal's figure is a reserve, which the hurdles raise rather than constrain."""
        return self.plan.flows.discounting and self.goal.kind.is_reserve and self.injection is None

    @property
    def hurdles_raise(self) -> bool:
        """Whether the hurdles raise the figure, rather than constrain the weights."""
        return self.sets_reserve or self.contribution is not None

    @property
    def in_two_stages(self) -> bool:
        """Whether there is a top-up, and the years before and after it are bounded apart."""
        apart = self.market.model.independent and bool(self.method.kind.shortfalls)
        return self.top_up is not None and apart

    @property
    def warnings(self) -> list[str]:
        """What the user should know about how the parts were read."""
        unused = []
        if self.top_up is not None and "top_up" in self.method.given and not self.in_two_stages:
            unused.append(
                "method.top_up is not used: it chooses between two ways to bound independent "
                "stages, and here the years before and after the top-up are one sum."
            )
        asked = (self.strategy.hedge or NO_HEDGE).spans()["inflation"][1]
        if asked and self.plan.flows.indexed is None:
            unused.append("strategy.hedge.inflation has no effect, as no payment is indexed.")
        if self.contribution is not None and not is_list(self.contribution.given["years"]):
            year = self.contribution.years[0]
            remedy = f"for a payment in each year up to then, write [1, {year}]"
            unused += [f"contribution.years = {year} is that year alone; {remedy}."] * (year > 1)
        return [*self.market.model.warnings, *self.plan.warnings, *unused]

    def tables(self) -> dict[str, object]:
        """Return the parts by their keys in a model file."""
        named = {"plan": self.plan.key, "limits": "limit", "hurdles": "hurdle", "mixes": "mix"}
        return {named.get(key, key): part for key, part in vars(self).items() if part is not None}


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
