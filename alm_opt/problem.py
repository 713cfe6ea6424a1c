"""A problem: describe it, change it, solve it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from alm_opt.checks.simulation import SEED
from alm_opt.description.assembly import assemble
from alm_opt.description.description import Description
from alm_opt.description.goal import Goal, Hurdle, Method, TopUp
from alm_opt.description.overrides import changed
from alm_opt.description.strategy import Limit, Strategy, phases_of
from alm_opt.description.variants import Variants
from alm_opt.errors import InputError, Mistakes
from alm_opt.formulation.model import build
from alm_opt.formulation.setup import Setup
from alm_opt.frontier import efficient_frontier
from alm_opt.keys import values
from alm_opt.keys.section import relative_to, shown
from alm_opt.markets.market import Market
from alm_opt.plans.known import Plan
from alm_opt.result import Result
from alm_opt.solving import answer

if TYPE_CHECKING:
    import pandas as pd

_Keys = Mapping[str, Any]


class Problem:
    """A market, a plan and a goal, with what limits the choice of weights.

    Parameters
    ----------
    market : Market
    plan : Savings, Obligations or Policies
    goal : Goal
    strategy, limits, hurdles, top_up, method : optional
        Each as its class, or as a dict of that class's keys.
    title, unit : str, optional
        Labels for results and reports; `unit` is that of money.
    scenarios, sweep : dict, optional
        For `study`: named changes, and lists of values by key, both as `override` takes them.

    Raises
    ------
    InputError
        With every mistake that was found.
    """

    _description: Description

    def __init__(
        self,
        market: Market | _Keys,
        plan: Plan,
        goal: Goal | _Keys,
        strategy: Strategy | _Keys | None = None,
        limits: Sequence[Limit | _Keys] = (),
        hurdles: Sequence[Hurdle | _Keys] = (),
        top_up: TopUp | _Keys | None = None,
        method: Method | _Keys | None = None,
        *,
        title: str = "",
        unit: str = "",
        scenarios: Mapping[str, _Keys] | None = None,
        sweep: _Keys | None = None,
    ) -> None:
        if not isinstance(plan, Plan):
            raise InputError(f"plan: found {shown(plan)}; give Savings, Obligations or Policies.")
        tables = {"market": market, plan.key: plan, "goal": goal, "strategy": strategy}
        rest = {"limit": limits, "hurdle": hurdles, "top_up": top_up, "method": method}
        labels = {"title": title, "unit": unit, "scenario": scenarios, "sweep": sweep}
        self._adopt(
            {key: v for key, v in {**tables, **rest, **labels}.items() if v is not None}, None
        )

    @classmethod
    def _from_tables(cls, tables: _Keys, folder: Path | None) -> "Problem":
        """Return the problem that a model's top-level keys describe, with paths from `folder`."""
        problem = cls.__new__(cls)
        problem._adopt(tables, folder)
        return problem

    def _adopt(self, tables: _Keys, folder: Path | None) -> None:
        with relative_to(folder):
            self._description = parts = assemble(tables)
        self._folder = folder
        self._tables = {
            **tables,
            "market": parts.market,
            parts.plan.key: parts.plan,
            "goal": parts.goal,
            "strategy": parts.strategy,
            "method": parts.method,
            "limit": parts.limits,
            "hurdle": parts.hurdles,
            **({} if parts.top_up is None else {"top_up": parts.top_up}),
        }

    market = property(lambda self: self._description.market, doc="The `Market`.")
    plan = property(
        lambda self: self._description.plan, doc="The savings, obligations or policies."
    )
    goal = property(lambda self: self._description.goal, doc="The `Goal`.")
    strategy = property(lambda self: self._description.strategy, doc="The `Strategy`.")
    limits = property(lambda self: self._description.limits, doc="Each `Limit`.")
    hurdles = property(lambda self: self._description.hurdles, doc="Each `Hurdle`.")
    top_up = property(lambda self: self._description.top_up, doc="The `TopUp`, or None.")
    method = property(lambda self: self._description.method, doc="The `Method`.")

    @property
    def title(self) -> str:
        """The model's title; empty if it has none."""
        return str(self._tables.get("title", ""))

    @property
    def unit(self) -> str:
        """The label for money; empty if there is none."""
        return str(self._tables.get("unit", ""))

    @property
    def assets(self) -> tuple[str, ...]:
        """The assets' names, with added cash first."""
        return self._description.market.calibration.universe.assets

    @property
    def years(self) -> int:
        """The number of years that have weights."""
        return self._description.plan.flows.years

    @cached_property
    def _variants(self) -> Variants:
        return Variants(self._tables.get("scenario"), self._tables.get("sweep"))

    def override(self, changes: _Keys) -> "Problem":
        """Return a new problem with some keys changed, such as `{"goal.confidence": 0.99}`.

        Tables merge, limits and hurdles merge by name (`limit."equity cap".max`), and other
        values replace. A value of None, or the key `unset` with a list of keys, takes keys away.
        """
        return self._from_tables(changed(self._tables, changes), self._folder)

    def solve(self, model: Any = None, *, verify: bool = False, seed: int = SEED) -> Result:
        """Find the best weights.

        Parameters
        ----------
        model : ConcreteModel, optional
            From `to_pyomo`, with constraints of your own. It is left holding the solution.
        verify : bool
            Also check the figure by simulation, with this `seed`.
        """
        return answer(self, self._description, model, _checked(seed) if verify else None)

    def evaluate(self, weights: Any, *, verify: bool = False, seed: int = SEED) -> Result:
        """Return the figures of given weights. A limit or hurdle that they miss is a warning.

        Parameters
        ----------
        weights : dict, Series or DataFrame
            One mix by asset; or one for each year, as `Result.weights` or its JSON has them.
        """
        phases, mistakes = phases_of(weights, self.years), Mistakes()
        for phase in phases:
            with mistakes.caught("weights: "):
                self._description.market.calibration.universe.vector(phase["weights"], 0.0)
        mistakes.refuse()
        held = replace(self._description, strategy=self._description.strategy.holding(phases))
        return answer(self, held, None, _checked(seed) if verify else None)

    def frontier(self, points: int = 21) -> "pd.DataFrame":
        """Return the efficient frontier: the best mean at evenly spaced standard deviations.

        A row has `deviation`, `mean`, `status` and the first free year's weight in each asset.
        Limits apply, and so do hurdles unless they are for obligations without a capital.
        """
        count = values.number_in(2, 10_000, "a whole number of points from 2", whole=True)(points)
        return efficient_frontier(self, count)

    def to_pyomo(self) -> Any:
        """Return the problem as a `ConcreteModel`, with the variables `weight[year, asset]`."""
        return build(Setup(self._description))

    def __repr__(self) -> str:
        title = f'"{self.title}": ' if self.title else ""
        return (
            f"<Problem {title}{self.plan.key} over {self.years} years, {len(self.assets)} assets, "
            f"goal {self.goal.objective}>"
        )


def _checked(seed: int) -> int:
    return int(values.number_in(0, 2**53, "a seed: a whole number from 0", whole=True)(seed))
