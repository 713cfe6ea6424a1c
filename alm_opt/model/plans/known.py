"""Savings and obligations: plans whose amounts are known."""

from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError, fold
from alm_opt.maths import Floats
from alm_opt.model.keys import values as v
from alm_opt.model.keys.curves import CURVE, Curve, parse_curve
from alm_opt.model.keys.section import InputSection, shown
from alm_opt.model.plans.amounts import Amounts, Time, dated, on_grid
from alm_opt.model.plans.cash_flows import CashFlows, Horizon
from alm_opt.model.plans.outcomes import Outcome, PresentValue
from alm_opt.model.plans.plan import Plan
from alm_opt.tables import AmountTable

MARKET = "market"
FundingRatio = Annotated[float, *v.kind(v.rate_in(0, 10, "from 0 to 1000%", 5), v.RATE)]


def _per_year(value: object) -> int:
    if v.number(value) not in (1, 2, 4, 12):
        raise InputError(f"found {shown(value)}; it must be 1, 2, 4 or 12.")
    return int(v.number(value))


def _assumed(value: object) -> Curve | str:
    return MARKET if isinstance(value, str) and fold(value) == MARKET else parse_curve(value)


class Buyout(InputSection):
    """The end of the plan, when the remaining payments are handed to an insurer.

    Parameters
    ----------
    year : int
        At whose end that happens. It is the horizon.
    funding : float
        The price, as a multiple of the liabilities then.
    """

    year: v.Year = Field(kw_only=False)
    funding: FundingRatio = 1.0


class _Known(Plan):
    amounts: Amounts | None = Field(default=None, kw_only=False)
    per_year: Annotated[int, *v.kind(_per_year, {"enum": [1, 2, 4, 12]})] = 1
    indexed_share: Annotated[float, *v.kind(v.rate_in(0, 1, "from 0 to 100%"), v.RATE)] = 0.0
    indexed_amounts: Amounts | None = None
    assumed_inflation: Annotated[Curve | str | None, *v.kind(_assumed, CURVE)] = None

    def _given_amounts(self) -> dict[str, Amounts]:
        given = {"amounts": self.amounts, "indexed_amounts": self.indexed_amounts}
        return {key: amounts for key, amounts in given.items() if amounts is not None}

    def _by_step(self, delay: float, steps_per_year: int, least: float = -np.inf) -> Floats:
        """Return all the amounts by step, and under them the part that is indexed.

        Each amount is first raised to `least`, before any is set off against another.
        """
        if self.amounts is None and (self.indexed_amounts is None or self.indexed_share):
            raise InputError("amounts: this key is missing.")
        self._check_calendars()
        both = np.zeros((2, 0))
        for key, amounts in self._given_amounts().items():
            try:
                times, sizes = dated(amounts, self.per_year, delay)
                steps = on_grid(times, steps_per_year, "a payment at time")
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
            last = np.max(times[sizes != 0], initial=0)
            if last > MAX_YEARS:
                raise InputError(
                    f"{key}: they run to year {last:g}; the limit is {MAX_YEARS} years."
                )
            own = np.outer(
                [1.0, self.indexed_share if key == "amounts" else 1],
                np.bincount(steps, np.maximum(sizes, least)),
            )
            last_step = max(both.shape[1], own.shape[1]) - 1
            both = _padded(both, last_step) + _padded(own.astype(float), last_step)
        return both

    def _check_calendars(self) -> None:
        starts = {
            key: table.first_year
            for key, table in self._given_amounts().items()
            if isinstance(table, AmountTable) and table.first_year is not None
        }
        if len(set(starts.values())) > 1:
            early, late = sorted(starts, key=starts.__getitem__)
            raise InputError(
                f"{late}: its year 1 is {starts[late]}, and that of {early} is {starts[early]}. "
                f"Give both table references the same, such as first_year = {starts[early]}."
            )

    def _made(self, both: Floats, steps: int, per_year: int, discounting: bool) -> CashFlows:
        (amounts, indexed), assumed = _padded(both, steps), self.assumed_inflation
        if indexed.any() and assumed is None:
            raise InputError(
                "assumed_inflation: this key is missing. Indexed payments need the inflation that "
                f'is already in their figures: a rate, a curve, "{MARKET}" for the breakeven '
                "curve, or 0 if they are in today's money."
            )
        flows = CashFlows(
            amounts, per_year, discounting, indexed=indexed if indexed.any() else None
        )
        return replace(flows, assumed=assumed if isinstance(assumed, Curve) else None)

    def needs(self) -> list[tuple[str, str]]:
        tables = {"indexed_share": "inflation", "indexed_amounts": "inflation", "real": "inflation"}
        tables |= {"spread": "rates", "buyout": "rates"}
        return [(key, table) for key, table in tables.items() if getattr(self, key, None)]

    def _dated(self) -> tuple[Floats, Floats]:
        # Only the year matters, and the middle of a period is in the same year as its end.
        delay = 1 if self.flows.discounting else 0
        times, sizes = np.hstack(
            [dated(a, self.per_year, delay) for a in self._given_amounts().values()]
        )
        return times, sizes

    def _tables(self) -> list[AmountTable]:
        return [each for each in self._given_amounts().values() if isinstance(each, AmountTable)]

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [warning for table in self._tables() for warning in table.warnings]
        if self.assumed_inflation is not None and self.flows.indexed is None:
            found.append(
                f"{self.key}.assumed_inflation is not used, as no payment is indexed. Set "
                "indexed_share or indexed_amounts."
            )
        return (*found, *(self.flows.assumed.warnings if self.flows.assumed else ()))

    @property
    def notes(self) -> tuple[str, ...]:
        found = (table.note for table in self._tables() if table.note)
        return (*found, *(self.flows.assumed.notes if self.flows.assumed else ()))


class Savings(_Known):
    """Amounts paid in at the start of each period; the outcome is the wealth at the horizon.

    Parameters
    ----------
    amounts : list or table
        Numbers, one for each period from time 0; runs and single payments; or a table.
        Negative amounts are taken out.
    horizon : float, optional
        By default the end of the last amount's year. An amount at the horizon does not grow.
    per_year : {1, 2, 4, 12}
        The number of periods in a year.
    indexed_share : float
        With an economy: the share of `amounts` that follows prices.
    indexed_amounts : list or table
        More payments, all of which do.
    assumed_inflation : float, curve or "market"
        The inflation that is already in the figures of those; 0 for today's money.
    real : bool
        Whether the wealth, and the levels that it is set against, are in today's money.
    """

    key: ClassVar[str] = "savings"
    scalable: ClassVar[bool] = True
    liable: ClassVar[bool] = False

    horizon: Time | None = None
    real: v.Flag = False

    def _flows(self) -> CashFlows:
        both = self._by_step(0, self.per_year)
        amounts = abs(both).sum(axis=0)
        last = (len(amounts) - 1) // self.per_year + 1
        try:
            horizon = min(last, MAX_YEARS) if self.horizon is None else self.horizon
            steps = int(on_grid(horizon, self.per_year, "a horizon of")[0])
        except InputError as error:
            raise InputError(f"horizon: {error}") from None
        if np.any(amounts[steps + 1 :]):
            raise InputError(
                f"horizon: found {horizon:g}, but there are amounts until time "
                f"{np.flatnonzero(amounts)[-1] / self.per_year:g}. Move the horizon or drop them."
            )
        if not np.any(amounts[:steps]):
            raise InputError(
                "amounts: nothing is paid in before the horizon, so nothing is invested."
            )
        return replace(self._made(both, steps, self.per_year, False), real=self.real)


class Obligations(_Known):
    """Amounts due in each period; the outcome is their present value, the reserve needed.

    Parameters
    ----------
    amounts : list or table
        Numbers, one for each period from the first; runs and single payments; or a table.
        Negative amounts are income.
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
    spread : float
        Added to today's one-year forward rates to value the liabilities.
    buyout : Buyout
        Ends the plan early, at an insurer's price.
    """

    key: ClassVar[str] = "obligations"
    outcome_kind: ClassVar[type[Outcome]] = PresentValue

    capital: v.NotNegative | None = None
    timing: Annotated[str, *v.choice("end", "middle")] = "end"
    spread: Annotated[float, *v.kind(v.rate_in(-0.2, 0.2, "from -20% to 20%", 0.1), v.RATE)] = 0.0
    buyout: Annotated[Buyout | None, *v.kind(Buyout.of, v.schema_of("Buyout"))] = None

    @property
    def opening(self) -> float | None:
        return self.capital

    @property
    def _grid(self) -> tuple[float, int]:
        """How far into its period an amount falls, and the steps to a year that this needs."""
        return (0.5, 2 * self.per_year) if self.timing == "middle" else (1, self.per_year)

    def without_income(self) -> CashFlows:
        flows = self.flows
        amounts, indexed = _padded(self._by_step(*self._grid, least=0), len(flows.amounts) - 1)
        return replace(flows, amounts=amounts, indexed=None if flows.indexed is None else indexed)

    def _flows(self) -> CashFlows:
        both, per_year = self._by_step(*self._grid), self._grid[1]
        amounts = abs(both).sum(axis=0)
        if not np.any(amounts[1:]):
            raise InputError("amounts: nothing is due after time 0, so nothing is invested.")
        years = -(-int(np.flatnonzero(amounts)[-1]) // per_year)
        flows = replace(self._made(both, years * per_year, per_year, True), spread=self.spread)
        if self.buyout is None:
            return flows
        if self.buyout.year > years:
            raise InputError(
                f"buyout.year: found {self.buyout.year}, but the last payment is in year {years}."
            )
        return replace(
            flows, buyout=Horizon(self.buyout.year * per_year, funding=self.buyout.funding)
        )


def _padded(amounts: Floats, steps: int) -> Floats:
    return np.pad(amounts[:, : steps + 1], ((0, 0), (0, max(steps + 1 - amounts.shape[1], 0))))
