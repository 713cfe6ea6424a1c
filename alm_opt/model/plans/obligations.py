"""Obligations: payments that a fund owes, with its income and its members' future service."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError, Mistakes, share
from alm_opt.maths import Floats
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection
from alm_opt.model.plans.accrual import Accrual
from alm_opt.model.plans.amounts import Amounts
from alm_opt.model.plans.bases import DiscountRate, Spread, check_one_rate, discounting_of
from alm_opt.model.plans.book import Book
from alm_opt.model.plans.cash_flows import CashFlows, Horizon
from alm_opt.model.plans.known import KnownPlan
from alm_opt.model.plans.outcomes import Outcome, PresentValue
from alm_opt.model.plans.payments import NO_PAYMENTS, FutureService, Payments

FundingRatio = Annotated[float, *v.kind(v.rate_in(0, 10, "from 0 to 1000%", 5), v.RATE)]
#: Each key of income, and the share of it that is indexed.
INCOME = {"income": 0.0, "indexed_income": 1.0}
ACCRUAL = "accrual.amounts"


class Buyout(InputSection):
    """The end of the plan, when the remaining payments are handed to an insurer.

    Parameters
    ----------
    year : int
        At whose end that happens. It is the horizon.
    funding : float
        The price, as a multiple of the liabilities then.
    basis : str, optional
        The name of the valuation basis of those; by default the obligations' own.
    """

    year: v.Year = Field(kw_only=False)
    funding: FundingRatio = 1.0
    basis: v.Name | None = None


class Obligations(KnownPlan):
    """Amounts due in each period; the outcome is their present value, the reserve needed.

    Parameters
    ----------
    amounts : list or table
        Numbers, one for each period from the first; runs and single payments; or a table.
        Negative amounts are set off against the liabilities.
    capital : float, optional
        The assets at time 0.
    per_year : {1, 2, 4, 12}
        The number of periods in a year.
    timing : {"end", "middle"}
        Where in its period an amount falls.
    indexed_share : float
        With an economy: the share of `amounts` that follows prices.
    indexed_amounts : list or table
        More payments, all of which do.
    assumed_inflation : float, curve or "market"
        The inflation that is already in the figures of those; 0 for today's money.
    income, indexed_income : list or table
        Amounts paid into the fund, such as agreed contributions; the second follow prices. They
        are no liabilities, are not swapped, and end at a buy-out.
    spread : float or dict
        Added to today's one-year forward rates to value the liabilities. With `{year: spread}` it
        is linear between the years given, and flat beyond them.
    discount_rate : float
        A fixed yearly rate that values them, in place of the curve and `spread`.
    accrual : Accrual
        The payments that future service adds.
    book : Book
        Policies whose expected benefits less premiums are added to the payments.
    longevity : float
        The yearly volatility that mortality trends give to the market value of today's payments.
    buyout : Buyout
        Ends the plan early, at an insurer's price.
    """

    key: ClassVar[str] = "obligations"
    outcome_kind: ClassVar[type[Outcome]] = PresentValue

    capital: v.NotNegative | None = None
    timing: Annotated[str, *v.choice("end", "middle")] = "end"
    spread: Spread = 0.0
    buyout: Annotated[Buyout | None, *v.kind(Buyout.of, v.schema_of("Buyout"))] = None
    income: Amounts | None = None
    indexed_income: Amounts | None = None
    discount_rate: DiscountRate | None = None
    accrual: Annotated[Accrual | None, *v.kind(Accrual.of, v.schema_of("Accrual"))] = None
    book: Annotated[Book | None, *v.kind(Book.of, v.schema_of("Book"))] = None
    longevity: Annotated[float, *v.kind(v.rate_in(0, 0.2, "from 0 to 20%", 0.05), v.RATE)] = 0.0

    @property
    def opening(self) -> float | None:
        return self.capital

    @property
    def _grid(self) -> tuple[float, int]:
        return (0.5, 2 * self.per_year) if self.timing == "middle" else (1, self.per_year)

    def given_amounts(self) -> dict[str, Amounts]:
        more = {key: getattr(self, key) for key in INCOME}
        more[ACCRUAL] = self.accrual and self.accrual.amounts
        return super().given_amounts() | {k: each for k, each in more.items() if each is not None}

    def needs(self) -> list[tuple[str, str]]:
        return [*super().needs(), *([("spread", "rates")] if self.spread else [])]

    def needs_valuation(self) -> list[str]:
        costed = self.accrual is not None and self.accrual.cost is not None
        keys = {"longevity": bool(self.longevity), "accrual.cost": costed}
        return [key for key, given in keys.items() if given]

    def _check(self, mistakes: Mistakes) -> None:
        check_one_rate(self, mistakes)
        super()._check(mistakes)

    def _check_given(self) -> None:
        if self.book is None:
            super()._check_given()
        elif self.indexed_share and self.amounts is None and self.accrual is None:
            raise InputError(
                "indexed_share: it applies to amounts, and there are none; a book's payments are "
                "fixed in money. To index them, give the table of Policies.cash_flows() as amounts."
            )

    def _own_payments(self, least: float = -np.inf) -> Payments:
        payments = super()._own_payments(least)
        if self.book is None:
            return payments
        yearly, per_year = self.book.expected_outgo, self._grid[1]
        outgo = np.zeros((len(yearly) - 1) * per_year + 1)
        outgo[::per_year] = yearly
        return payments + Payments.of(outgo)

    def _income(self) -> Payments:
        return sum((self._payments(key, part) for key, part in INCOME.items()), NO_PAYMENTS)

    def _service(self) -> FutureService | None:
        if self.accrual is None:
            return None
        first_year = self._payments(ACCRUAL, self.indexed_share)
        end = MAX_YEARS if self.buyout is None else self.buyout.year
        try:
            return self.accrual.service(first_year, self._grid[1], end)
        except InputError as error:
            raise InputError(f"accrual.{error}") from None

    def _flows(self) -> CashFlows:
        payments, service, per_year = self._own_payments(), self._service(), self._grid[1]
        last_due = max(payments.last_due, service.total.last_due if service else 0)
        if last_due < 1:
            raise InputError("amounts: nothing is due after time 0, so nothing is invested.")
        years = -(-last_due // per_year)
        steps = years * per_year
        end = Horizon(steps)
        if (buyout := self.buyout) is not None:
            if buyout.year > years:
                raise InputError(
                    f"buyout.year: found {buyout.year}, but the last payment is in year {years}."
                )
            end = Horizon(buyout.year * per_year, funding=buyout.funding, basis=buyout.basis)
        income = self._income().until(end.step)
        flows = CashFlows(
            payments.until(steps),
            per_year,
            True,
            income=income.until(steps) if income.last_due >= 0 else None,
            service=service.until(steps) if service and service.total.last_due >= 0 else None,
            longevity=self.longevity,
            bases={None: discounting_of(self.spread, self.discount_rate)},
            buyout=None if buyout is None else end,
        )
        return self._with_assumed_inflation(flows)

    def without_negative_amounts(self) -> CashFlows | None:
        own = self.flows.payments
        gross = self._own_payments(least=0).until(own.steps)
        same = np.array_equal(gross.amounts[1:], own.amounts[1:])
        return None if same else replace(self.flows, payments=gross)

    def _dated(self) -> tuple[Floats, Floats]:
        outgo = np.zeros(0) if self.book is None else self.book.expected_outgo
        times, sizes = np.hstack([super()._dated(), [np.arange(len(outgo)), outgo]])
        return times, sizes

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [*super().warnings, *(self.book.table_warnings if self.book else ())]
        year = self.flows.years
        end = f"the {'buy-out' if self.buyout else 'last payment'} in year {year}"
        found += [
            f"obligations.{key}: the amounts after {end} are not counted."
            for key, part in INCOME.items()
            if self._payments(key, part).last_due > self.flows.steps
        ]
        if self.accrual is not None and self.buyout and self.accrual.years[1] > year:
            found.append(f"obligations.accrual: the service after {end} is not counted.")
        return tuple(found)

    @property
    def notes(self) -> tuple[str, ...]:
        if self.book is None:
            return super().notes
        note = (
            "The book's deaths are the expected ones: its payments are fixed in money, fall at "
            "year ends, and leave out the chance that more or fewer of its own lives die."
        )
        return (*super().notes, note)

    def settings(self, money: Callable[[float], str]) -> list[tuple[str, str]]:
        found = []
        if self.book is not None:
            found.append(("Policies", f"{self.book.table.count.sum():,.12g}, at expected deaths"))
        if (accrual := self.accrual) is not None:
            words = "Years {} to {}".format(*accrual.years)
            if accrual.cost is not None:
                words += f"; that of year 1 is worth {money(accrual.cost)} today"
            if accrual.growth:
                words += f"; growing by {share(accrual.growth)} a year"
            found.append(("Future service", words))
        if self.longevity:
            found.append(
                ("Longevity", f"Moves the payments' value by {share(self.longevity)} a year")
            )
        return found

    def omissions(self, expected_amounts: bool) -> list[tuple[str, str]]:
        found = super().omissions(expected_amounts)
        if self.longevity:
            text = (
                "It is unrelated to the market, and no swap covers it. Individual deaths and "
                "members' choices are not modelled."
            )
            found = [("Longevity is one trend for all lives.", text)]
        if self.book is not None:
            text = "There are no chance deaths, lapses, expenses or new policies."
            found.append(("The book's deaths are the expected ones.", text))
        if self.flows.income is not None:
            text = "It is paid in full, however well or badly the fund or its sponsor does."
            found.append(("The income always arrives.", text))
        if self.flows.service is not None:
            text = "Pay and membership follow the growth that is given, and no swap covers it."
            found.append(("Future service is as planned.", text))
        return found
