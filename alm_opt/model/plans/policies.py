"""A book of life policies: a plan whose amounts depend on who dies."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError, Mistakes, fold, share, suggestion
from alm_opt.maths import Floats
from alm_opt.maths.lives import Lives
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import reading
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.plans.plan import Plan
from alm_opt.tables import LifeTable, PolicyRows, read_mortality, read_policies

_ROW = {
    "type": "object",
    "additionalProperties": False,
    "required": ["age"],
    "properties": {
        **dict.fromkeys(["age", "term", "duration", "count", "premium"], v.NUMBER),
        **dict.fromkeys(["death_benefit", "maturity_benefit", "annuity"], v.NUMBER),
        **dict.fromkeys(["premium_term", "deferral"], v.NUMBER),
        "sex": v.TEXT,
    },
}
_SHOWN = 20


def _mortality(value: object) -> object:
    by_sex = isinstance(value, Mapping) and "file" not in value and len(value) > 0
    return (v.each(reading(read_mortality)) if by_sex else reading(read_mortality))(value)


CURVE = "curve"


def _discount(value: object) -> float | str:
    return CURVE if isinstance(value, str) and fold(value) == CURVE else v.yearly_rate(value)


class Policies(Plan):
    """A closed book of life policies; the outcome is the assets left when the last one ends.

    Parameters
    ----------
    table : table or list of dict
        `age` at issue and `term` (empty: for life); optionally `duration`, `count`, `premium`,
        `death_benefit`, `maturity_benefit`, `annuity`, `premium_term`, `deferral` and `sex`.
    mortality : table or dict
        One life table, or one for each value of `sex`.
    capital : float
        The assets at time 0, with the premiums due then.
    discount_rate : float
        In place of `capital`, which is then the present value of expected net outgo at this
        yearly effective rate; or "curve", for that value on an economy's yield curve.
    """

    key: ClassVar[str] = "policies"
    payments_are: ClassVar[str] = (
        "Each year's expected premiums less its expected benefits, before any investment return. "
        "The book starts with {opening} of assets, which are not shown here. In all, on balance"
    )

    table: Annotated[
        PolicyRows, *v.kind(reading(read_policies), v.any_of(v.REFERENCE, v.list_of(_ROW)))
    ] = Field(kw_only=False)
    mortality: Annotated[
        LifeTable | dict[str, LifeTable],
        *v.kind(_mortality, v.any_of(v.REFERENCE, v.table_of(v.REFERENCE))),
    ]
    capital: v.Number | None = None
    discount_rate: Annotated[
        float | str | None, *v.kind(_discount, v.any_of(v.RATE, {"const": CURVE}))
    ] = None

    @property
    def _life_tables(self) -> tuple[tuple[str | None, LifeTable], ...]:
        if isinstance(self.mortality, dict):
            return tuple(self.mortality.items())
        return ((None, self.mortality),)

    @cached_property
    def lives(self) -> Lives:
        """The book as classes of lives and their flows."""
        return _book(self.table, self._life_tables)[0]

    def reserve(self, discount_rate: float) -> float:
        """Return the present value of the expected net outgo, at a yearly effective rate."""
        if isinstance(discount_rate, str):
            raise InputError('discount_rate: give a rate; "curve" needs the market of a problem.')
        mean = _book(self.table, self._life_tables)[1]
        return float(-mean @ (1 + discount_rate) ** -np.arange(len(mean), dtype=float))

    @property
    def warnings(self) -> tuple[str, ...]:
        tables = (self.table, *(table for _, table in self._life_tables))
        return tuple(warning for table in tables for warning in table.warnings)

    def needs(self) -> list[tuple[str, str]]:
        return [("discount_rate", "rates")] if self.discount_rate == CURVE else []

    def settings(self, money: Callable[[float], str]) -> list[tuple[str, str]]:
        capital = money(self.capital or 0.0)
        if (rate := self.discount_rate) is not None:
            how = "on the yield curve" if isinstance(rate, str) else f"at {share(rate)}"
            capital = f"The expected benefits less premiums, discounted {how}"
        return [("Capital", capital), ("Policies", f"{self.table.count.sum():,.12g}")]

    def omission(self, expected_amounts: bool) -> tuple[str, str]:
        deaths = " The formula uses expected deaths; only the checks count their randomness."
        return (
            "The life table is taken as certain.",
            "Lives are independent, and there are no lapses, expenses or new policies."
            + (deaths if expected_amounts else ""),
        )

    def _flows(self) -> CashFlows:
        mistakes = Mistakes()
        if (self.capital is None) == (self.discount_rate is None):
            mistakes.add(": give exactly one of `capital` and `discount_rate`.")
        with mistakes.caught("table: "):
            _, mean, covariance = _book(self.table, self._life_tables)
        mistakes.refuse()
        rate = self.discount_rate
        amounts = np.append(
            self.reserve(rate) if isinstance(rate, float) else self.capital or 0.0, mean[1:]
        )
        return CashFlows(amounts, 1, False, covariance, self.lives, opens_at_value=rate == CURVE)


# A study changes the capital far more often than the book.
@lru_cache(maxsize=2)
def _book(
    rows: PolicyRows, tables: tuple[tuple[str | None, LifeTable], ...]
) -> tuple[Lives, Floats, Floats]:
    """Return the lives of a book, and the mean and covariance of its cash flows."""
    mistakes = Mistakes()

    def refuse(indices: NDArray[np.intp], problem: str) -> None:
        for index in indices[:3]:
            mistakes.add(f"{rows.place(int(index))}: {problem}")
        if len(indices) > 3:
            mistakes.problems[-1] += f" So do {len(indices) - 3:,} more rows."

    table_of = np.zeros(len(rows.age), dtype=np.intp)
    if tables[0][0] is not None:
        known = [str(sex) for sex, _ in tables]
        places = {fold(sex): place for place, sex in enumerate(known)}
        table_of = np.array([*(places.get(fold(sex), -1) for sex in rows.sexes), -1])[rows.sex]
        for code in np.unique(rows.sex[table_of < 0])[:_SHOWN]:
            sex = rows.sexes[code] if code >= 0 else ""
            found = f'sex "{sex}", which has no life table' if sex else "no sex"
            refuse(np.flatnonzero(rows.sex == code), f"found {found}. {suggestion(sex, known)}")

    ages, durations = (np.minimum(each, 999).astype(np.intp) for each in (rows.age, rows.duration))
    classes, kind = np.unique((table_of * 1000 + ages) * 1000 + durations, return_inverse=True)
    curves = []
    for number, code in enumerate(classes.tolist()):
        table, age, duration = code // 1000**2, code // 1000 % 1000, code % 1000
        try:
            curves.append(_survival(tables[table][1], age, duration) if table >= 0 else np.ones(1))
        except InputError as error:
            if len(mistakes.problems) < _SHOWN:
                refuse(np.flatnonzero(kind == number), str(error))
    mistakes.refuse()

    left = np.array([len(curve) - 1 for curve in curves])[kind]
    remaining = np.fmin(rows.term - rows.duration, left).astype(np.intp)
    refuse(np.flatnonzero(remaining > MAX_YEARS), f"it runs past the limit of {MAX_YEARS} years.")
    refuse(
        np.flatnonzero(np.isnan(rows.term) & (rows.maturity_benefit != 0)),
        "found a maturity benefit but no term; a policy for life never matures.",
    )
    in_force = rows.count > 0
    if not np.any(
        in_force & (rows.premium + rows.death_benefit + rows.maturity_benefit + rows.annuity != 0)
    ):
        mistakes.add(f"{rows.origin}: no policy has any premium or benefit.")
    mistakes.refuse()

    years = int(remaining[in_force].max())
    survival = np.zeros((len(curves), years + 1))
    for row, curve in zip(survival, curves, strict=True):
        row[: len(curve)] = curve[: years + 1]
    remaining = np.minimum(remaining, years)
    # Lives are also told apart by when premiums stop and annuities start, counted from today.
    paying = np.where(rows.premium_term < rows.duration + remaining, rows.premium_term, np.inf)
    waiting = np.where(rows.annuity != 0, rows.deferral, 0)
    paying, waiting = (
        np.clip(each - rows.duration, 0, years).astype(np.intp) for each in (paying, waiting)
    )
    classes, kind = np.unique((kind * 1000 + paying) * 1000 + waiting, return_inverse=True)
    lives = Lives(
        survival[classes // 1000**2],
        classes // 1000 % 1000,
        classes % 1000,
        kind,
        remaining,
        rows.count,
        premium=rows.premium,
        annuity=-rows.annuity,
        final=-rows.maturity_benefit - rows.annuity * (remaining > waiting),
        death=-rows.death_benefit,
    )
    return lives, *lives.moments()


def _survival(table: LifeTable, age: int, duration: int) -> Floats:
    rates = table.path(age)
    if duration >= len(rates):
        raise InputError(
            f"found age {age} at issue and duration {duration}, but nobody in {table.origin} "
            f"lives beyond age {age + len(rates) - 1}."
        )
    return np.cumprod(np.append(1.0, 1 - rates[duration:]))
