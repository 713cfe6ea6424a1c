"""The interface of a plan."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from alm_opt.base.errors import Mistakes
from alm_opt.maths import Floats
from alm_opt.model.keys.section import InputSection
from alm_opt.model.plans.amounts import Amounts
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.plans.outcomes import FinalWealth, Outcome
from alm_opt.tables import AmountTable


class Plan(InputSection):
    """What savings, obligations and policies have in common."""

    #: The plan's table in a model file.
    key: ClassVar[str]
    #: What it comes to.
    outcome_kind: ClassVar[type[Outcome]] = FinalWealth
    #: Whether all its amounts can be multiplied to reach a target.
    scalable: ClassVar[bool] = False
    #: Whether its payments are owed to others, and so run off.
    liable: ClassVar[bool] = True
    #: What its yearly payments are, in words that may name the `{opening}` assets.
    payments_are: ClassVar[str] = (
        "The payments that the model was given, before any investment return. In all"
    )

    @cached_property
    def flows(self) -> CashFlows:
        """The expected amounts at equally spaced times."""
        return self._flows()

    @property
    def outcome(self) -> Outcome:
        """The random amount that a goal measures."""
        return self.outcome_kind(self.flows)

    def _flows(self) -> CashFlows:
        raise NotImplementedError

    @property
    def opening(self) -> float | None:
        """The capital that the outcome is set against, if one is given."""
        return None

    def without_negative_amounts(self) -> CashFlows | None:
        """Return the flows without amounts that are set off against what is owed, if any are."""
        return None

    def given_amounts(self) -> dict[str, Amounts]:
        """Return each of its keys that holds amounts."""
        return {}

    def amount_tables(self) -> dict[str, AmountTable]:
        """Return those of them that are tables."""
        given = self.given_amounts().items()
        return {key: each for key, each in given if isinstance(each, AmountTable)}

    def needs_valuation(self) -> list[str]:
        """Return the keys that need the liabilities on the plan's own basis."""
        return []

    def needs(self) -> list[tuple[str, str]]:
        """Return the keys that need an economy, each with the market's table that it needs."""
        return []

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know about how the plan's tables were read."""
        return ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed where the plan is silent."""
        return ()

    def _dated(self) -> tuple[Floats, Floats]:
        return np.arange(1.0, self.flows.steps + 1), self.flows.amounts[1:]

    def payments(self) -> tuple[Floats, Floats]:
        """Return what is paid in and out by year from 0. Known amounts are not set off."""
        times, sizes = self._dated()
        size = replace(self.flows, buyout=None).years + 1
        years = self.outcome.year_of(times)
        paid_in, paid_out = (
            np.bincount(years, (sign * self.flows.loss_sign * sizes).clip(min=0), size)[:size]
            for sign in (-1, 1)
        )
        return paid_in.astype(float), paid_out.astype(float)

    def settings(self, money: Callable[[float], str]) -> list[tuple[str, str]]:
        """Return what a report lists of its keys, beyond `opening`."""
        return []

    def omissions(self, expected_amounts: bool) -> list[tuple[str, str]]:
        """Return what the plan takes as certain and is not.

        `expected_amounts` says whether the method takes random amounts at their means.
        """
        if self.flows.is_indexed:
            text = "Surprises in how long people live, or in what they choose, are not modelled."
            return [("Only inflation moves the payments.", text)]
        text = "Surprises in inflation, or in how long people live, are not modelled."
        return [("The payments are taken as certain.", text)]

    def _check(self, mistakes: Mistakes) -> None:
        with mistakes.caught():
            self.flows  # noqa: B018 (reading it runs the checks)
