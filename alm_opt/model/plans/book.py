"""A book of life policies and its life tables, and the cash flows that they imply."""

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError, Mistakes, fold, suggestion
from alm_opt.maths import Floats
from alm_opt.maths.lives import Lives
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection, reading
from alm_opt.tables import LifeTable, PolicyRows, read_mortality, read_policies

if TYPE_CHECKING:
    import pandas as pd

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


class BookKeys(InputSection):
    """The keys that `Book` and `Policies` share."""

    table: Annotated[
        PolicyRows, *v.kind(reading(read_policies), v.any_of(v.REFERENCE, v.list_of(_ROW)))
    ] = Field(kw_only=False)
    mortality: Annotated[
        LifeTable | dict[str, LifeTable],
        *v.kind(_mortality, v.any_of(v.REFERENCE, v.table_of(v.REFERENCE))),
    ]

    @property
    def _life_tables(self) -> tuple[tuple[str | None, LifeTable], ...]:
        if isinstance(self.mortality, dict):
            return tuple(self.mortality.items())
        return ((None, self.mortality),)

    @property
    def _moments(self) -> tuple[Lives, Floats, Floats]:
        return _book(self.table, self._life_tables)

    @property
    def lives(self) -> Lives:
        """The book as classes of lives and their flows."""
        return self._moments[0]

    @property
    def expected_outgo(self) -> Floats:
        """The expected benefits less premiums at each year end from 0. Time 0 has none."""
        return 0.0 - self._moments[1]

    @property
    def table_warnings(self) -> tuple[str, ...]:
        """What the user should know about how its tables were read."""
        tables = (self.table, *(table for _, table in self._life_tables))
        return tuple(warning for table in tables for warning in table.warnings)

    def cash_flows(self) -> "pd.DataFrame":
        """Return the expected benefits less premiums: a `year` from 1, and the `amount` at its end.

        The table can serve as the `amounts` of obligations.
        """
        import pandas as pd

        outgo = self.expected_outgo
        return pd.DataFrame({"year": np.arange(1, len(outgo)), "amount": outgo[1:]})


class Book(BookKeys):
    """Life policies whose expected benefits less premiums are obligations.

    Parameters
    ----------
    table : table or list of dict
        The policies, as `Policies` takes them.
    mortality : table or dict
        One life table, or one for each value of `sex`.
    """

    def _check(self, mistakes: Mistakes) -> None:
        with mistakes.caught("table: "):
            self.lives  # noqa: B018 (reading it runs the checks)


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
