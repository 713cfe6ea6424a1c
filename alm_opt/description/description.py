"""A whole problem as the user describes it, and the checks between its parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alm_opt.capacity import MAX_WEIGHTS
from alm_opt.description.events import Hurdle, TopUp
from alm_opt.description.strategy import Limit, Strategy
from alm_opt.errors import Mistakes, fold
from alm_opt.goals.goal import Goal
from alm_opt.goals.keys import RISK_FREE
from alm_opt.goals.objective import Setting
from alm_opt.keys.universe import Universe
from alm_opt.markets.market import Market
from alm_opt.methods.method import Method
from alm_opt.plans.plan import Plan


@dataclass(frozen=True)
class Description:
    """The parts of a problem. Those of one that is known to be sound pass `check`."""

    market: Market
    plan: Plan
    goal: Goal
    strategy: Strategy
    limits: tuple[Limit, ...]
    hurdles: tuple[Hurdle, ...]
    top_up: TopUp | None
    method: Method

    @property
    def setting(self) -> Setting:
        """The goal's keys, with the market and the plan."""
        return Setting(self.goal, self.market.calibration, self.plan)

    @property
    def capital(self) -> float | None:
        """The assets that obligations start from, if they are given."""
        return self.goal.kind.capital(self.goal, self.plan)

    @property
    def sets_reserve(self) -> bool:
        """Whether the goal's figure is a reserve, which the hurdles raise rather than constrain."""
        return self.plan.flows.discounting and self.goal.kind.is_reserve and self.top_up is None

    @property
    def hurdles_raise(self) -> bool:
        """Whether the hurdles raise the figure, rather than constrain the weights."""
        return self.sets_reserve

    @property
    def in_two_stages(self) -> bool:
        """Whether there is a top-up, and the years before and after it are bounded apart."""
        apart = self.market.calibration.independent and bool(self.method.kind.shortfalls)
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
        return [*self.market.calibration.warnings, *self.plan.warnings, *unused]

    def tables(self) -> dict[str, object]:
        """Return the parts by their keys in a model file."""
        named = {"plan": self.plan.key, "limits": "limit", "hurdles": "hurdle"}
        return {named.get(key, key): part for key, part in vars(self).items() if part is not None}

    def check(self, mistakes: Mistakes) -> None:
        """Note what is wrong between the market, the plan and the goal."""
        self.goal.kind.check(self.setting, mistakes)
        self._check_hurdles(mistakes)
        if self.top_up is not None:
            self._check_top_up(self.top_up, mistakes)
        years, assets = self.plan.flows.years, len(self.market.calibration.drift)
        if self.strategy.rebalancing == "variable":
            reviews = -(-years // self.strategy.review_every)
            if reviews * assets > MAX_WEIGHTS:
                mistakes.add(
                    f"strategy.rebalancing: {reviews} reviews of {assets} assets make "
                    f"{reviews * assets:,} weights; the limit is "
                    f"{MAX_WEIGHTS:,}. Raise review_every."
                )

    def _check_hurdles(self, mistakes: Mistakes) -> None:
        flows = self.plan.flows
        horizon = flows.steps // flows.per_year
        for label, hurdle in zip(labels("hurdle", self.hurdles), self.hurdles, strict=True):
            first, last = hurdle.years
            if last > horizon:
                mistakes.add(
                    f"{label}.years: found year {last}, but the plan ends at year {horizon}."
                )
            if first == 0 and not flows.discounting:
                mistakes.add(f"{label}.years: year 0 is for obligations only; start at year 1.")
            if self.top_up is not None and last >= self.top_up.year:
                mistakes.add(
                    f"{label}.years: found year {last}; with a top-up, hurdles are for the years "
                    f"before it only (up to {self.top_up.year - 1})."
                )
        if self.hurdles and flows.discounting and not self.sets_reserve and self.capital is None:
            mistakes.add(
                f'obligations.capital: this key is missing; under the goal "{self.goal.objective}" '
                "the hurdles are cleared from a given capital."
            )

    def _check_top_up(self, top_up: TopUp, mistakes: Mistakes) -> None:
        flows, goal = self.plan.flows, self.goal.kind
        if not flows.discounting:
            mistakes.add("top_up: a top-up is for obligations only.")
            return
        if self.capital is None:
            mistakes.add("obligations.capital: this key is missing; a top-up adds to a capital.")
        if top_up.year >= flows.years:
            mistakes.add(
                f"top_up.year: found {top_up.year}; it must be before the last payment's year, "
                f"{flows.years}."
            )
        if not goal.at_one_level or self.goal.target == RISK_FREE:
            mistakes.add('top_up: it needs the goal "quantile", or "probability" with no target.')
        if goal.at_one_level and not goal.in_chance and top_up.amount is not None:
            mistakes.add('top_up.amount: with "quantile" the amount is the answer; leave it out.')
        if self.in_two_stages and self.method.top_up == "published" and np.any(flows.amounts < 0):
            mistakes.add('method.top_up: "published" allows no income; use "independent".')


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


def check_names(limits: Sequence[Limit], hurdles: Sequence[Hurdle], mistakes: Mistakes) -> None:
    """Note names that two limits or hurdles share."""
    seen = set()
    for kind, items in (("limit", limits), ("hurdle", hurdles)):
        for name in names_of(kind, items):
            if fold(name) in seen:
                mistakes.add(f'{kind}."{name}".name: this name is used twice; give each its own.')
            seen.add(fold(name))


def check_weights(
    universe: Universe | None,
    strategy: Strategy,
    limits: Mapping[str, Limit],
    mistakes: Mistakes,
) -> None:
    """Note what is wrong with the limits, by their labels, and with the given mixes."""
    for label, limit in limits.items():
        for problem in limit.doubtful(strategy.short_selling):
            mistakes.add(f"{label}.{problem}")
        if universe is not None:
            with mistakes.caught(f"{label}.assets: "):
                limit.rows(universe)
    mixes = {f"fixed[{n}].weights": phase.weights for n, phase in enumerate(strategy.fixed, 1)}
    for key, mix in (mixes | {"current": strategy.current or {}}).items():
        if universe is not None:
            with mistakes.caught(f"strategy.{key}: "):
                universe.vector(mix, 0.0)
    spans = sorted(phase.years or (1, np.inf) for phase in strategy.fixed)
    for earlier, later in pairwise(spans):
        if later[0] <= earlier[1]:
            mistakes.add(
                f"strategy.fixed: two phases both cover year {later[0]}; give each its own."
            )
