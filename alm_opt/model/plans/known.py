"""What savings and obligations share: amounts that are known, in money or in prices."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from alm_opt.base.errors import InputError, fold
from alm_opt.maths import Floats
from alm_opt.model.keys import values as v
from alm_opt.model.keys.curves import CURVE, Curve, parse_curve
from alm_opt.model.keys.section import shown
from alm_opt.model.plans.amounts import Amounts, by_step, dated
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.plans.payments import NO_PAYMENTS, Payments
from alm_opt.model.plans.plan import Plan

MARKET = "market"
#: The keys of a plan's own payments.
OWN = ("amounts", "indexed_amounts")


def _per_year(value: object) -> int:
    if v.number(value) not in (1, 2, 4, 12):
        raise InputError(f"found {shown(value)}; it must be 1, 2, 4 or 12.")
    return int(v.number(value))


def _assumed(value: object) -> Curve | str:
    return MARKET if isinstance(value, str) and fold(value) == MARKET else parse_curve(value)


class KnownPlan(Plan):
    """A plan whose amounts are given."""

    amounts: Amounts | None = Field(default=None, kw_only=False)
    per_year: Annotated[int, *v.kind(_per_year, {"enum": [1, 2, 4, 12]})] = 1
    indexed_share: Annotated[float, *v.kind(v.rate_in(0, 1, "from 0 to 100%"), v.RATE)] = 0.0
    indexed_amounts: Amounts | None = None
    assumed_inflation: Annotated[Curve | str | None, *v.kind(_assumed, CURVE)] = None

    @property
    def _grid(self) -> tuple[float, int]:
        """How far into its period an amount falls, and the steps to a year that this needs."""
        raise NotImplementedError

    def given_amounts(self) -> dict[str, Amounts]:
        return {key: amounts for key in OWN if (amounts := getattr(self, key)) is not None}

    def _payments(self, key: str, indexed_share: float, least: float = -np.inf) -> Payments:
        """Return the amounts of one key by step, each raised to `least`; none if it is absent."""
        if (amounts := self.given_amounts().get(key)) is None:
            return NO_PAYMENTS
        try:
            return Payments.of(by_step(amounts, self.per_year, *self._grid, least), indexed_share)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def _own_payments(self, least: float = -np.inf) -> Payments:
        self._check_given()
        self._check_calendars()
        partly_indexed = self._payments("amounts", self.indexed_share, least)
        return partly_indexed + self._payments("indexed_amounts", 1.0, least)

    def _check_given(self) -> None:
        if self.amounts is None and (self.indexed_amounts is None or self.indexed_share):
            raise InputError("amounts: this key is missing.")

    def _check_calendars(self) -> None:
        starts = {
            key: table.first_year
            for key, table in self.amount_tables().items()
            if table.first_year is not None
        }
        if len(set(starts.values())) > 1:
            early, late = min(starts, key=starts.__getitem__), max(starts, key=starts.__getitem__)
            raise InputError(
                f"{late}: its year 1 is {starts[late]}, and that of {early} is {starts[early]}. "
                f"Give both table references the same, such as first_year = {starts[early]}."
            )

    def _with_assumed_inflation(self, flows: CashFlows) -> CashFlows:
        assumed = self.assumed_inflation
        if flows.is_indexed and assumed is None:
            raise InputError(
                "assumed_inflation: this key is missing. Indexed payments need the inflation that "
                f'is already in their figures: a rate, a curve, "{MARKET}" for the breakeven '
                "curve, or 0 if they are in today's money."
            )
        return replace(flows, assumed=assumed if isinstance(assumed, Curve) else None)

    def needs(self) -> list[tuple[str, str]]:
        keys = ("indexed_share", "indexed_amounts", "indexed_income", "real")
        return [(key, "inflation") for key in keys if getattr(self, key, None)]

    def _dated(self) -> tuple[Floats, Floats]:
        # Only the year matters, and the middle of a period is in the same year as its end.
        delay, given = 1 if self.flows.discounting else 0, self.given_amounts()
        own = [dated(given[key], self.per_year, delay) for key in OWN if key in given]
        times, sizes = np.hstack([np.zeros((2, 0)), *own])
        return times, sizes

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [warning for table in self.amount_tables().values() for warning in table.warnings]
        if self.assumed_inflation is not None and not self.flows.is_indexed:
            found.append(
                f"{self.key}.assumed_inflation is not used, as no payment is indexed. Set "
                "indexed_share or indexed_amounts."
            )
        return (*found, *(self.flows.assumed.warnings if self.flows.assumed else ()))

    @property
    def notes(self) -> tuple[str, ...]:
        found = (table.note for table in self.amount_tables().values() if table.note)
        return (*found, *(self.flows.assumed.notes if self.flows.assumed else ()))
