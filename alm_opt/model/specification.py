"""A model's tables with the description that they make, ready to be changed by key."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Self

from alm_opt.model.assembly import assemble
from alm_opt.model.goals.goal import Goal
from alm_opt.model.hurdles import Hurdle
from alm_opt.model.injections.contribution import Contribution
from alm_opt.model.injections.top_up import TopUp
from alm_opt.model.keys.section import relative_to
from alm_opt.model.markets.market import Market
from alm_opt.model.method import Method
from alm_opt.model.overrides import changed
from alm_opt.model.plans.bases import Basis
from alm_opt.model.plans.plan import Plan
from alm_opt.model.plausibility import plausibility_warnings
from alm_opt.model.risks.keys import Risk
from alm_opt.model.strategy import Limit, Mix, Strategy
from alm_opt.model.variants import Variants


class Specification:
    """A problem as data. Its `tables` are the top-level keys, with paths from `folder`."""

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
    unit: str
    bases: Mapping[str, Basis]
    valuation_date: date | None
    risks: Mapping[str, Risk]
    #: What the changes that led to this problem may have done unasked.
    change_warnings: tuple[str, ...] = ()

    def __init__(self, tables: Mapping[str, object], folder: Path | None) -> None:
        with relative_to(folder):
            parts = assemble(tables)
        vars(self).update(parts.parts())
        self.description, self.folder = parts, folder
        self.title = str(tables.get("title", ""))
        self.tables = {**tables, **parts.tables()}

    def __setattr__(self, name: str, value: object) -> None:
        if name in vars(self):
            raise AttributeError(f"A problem's {name} cannot be set; use override().")
        super().__setattr__(name, value)

    @classmethod
    def from_tables(cls, tables: Mapping[str, object], folder: Path | None) -> Self:
        """Return the problem that a model's top-level keys describe."""
        made = cls.__new__(cls)
        Specification.__init__(made, tables, folder)
        return made

    @property
    def assets(self) -> tuple[str, ...]:
        """The assets' names, with added cash first."""
        return self.market.model.assets

    @property
    def years(self) -> int:
        """The number of years that have weights."""
        return self.plan.flows.years

    @cached_property
    def variants(self) -> Variants:
        """The scenarios and the sweep."""
        return Variants(self.tables.get("scenario"), self.tables.get("sweep"))

    def override(self, changes: Mapping[str, object]) -> Self:
        """Return a new problem with some keys changed, such as `{"goal.confidence": 0.99}`.

        Tables merge, limits and hurdles merge by name (`limit."equity cap".max`), and other
        values replace. A value of None, or the key `unset` with a list of keys, takes keys away.
        """
        tables, warnings = changed(self.tables, changes)
        return self.with_tables(tables, *warnings)

    def with_tables(self, tables: Mapping[str, object], *warnings: str) -> Self:
        """Return the problem of other tables that were made from this one's."""
        made = self.from_tables(tables, self.folder)
        made.change_warnings = (*self.change_warnings, *warnings)
        return made

    @property
    def warnings(self) -> list[str]:
        """What the user should know about the input, before anything is solved."""
        return [
            *self.change_warnings,
            *self.description.warnings,
            *plausibility_warnings(self.description),
        ]

    def __repr__(self) -> str:
        title = f'"{self.title}": ' if self.title else ""
        return (
            f"<Problem {title}{self.plan.key} over {self.years} years, {len(self.assets)} assets, "
            f"goal {self.goal.objective}>"
        )
