"""The rows of a study: what is kept of each result, and the table that they make."""

import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from alm_opt.maths import Floats
from alm_opt.model.goals.metrics import Metric
from alm_opt.model.specification import Specification
from alm_opt.optimisation.frontier import weight_column
from alm_opt.studies.cases import Case

if TYPE_CHECKING:
    import pandas as pd

_RELIABLE = ("optimal", "evaluated")
VERIFIED = ("verified", "verified_low", "verified_high")
_FIGURES = ("value", "difference", "mean", "deviation", "failure_chance")
_AFTER = ("objective", "reason", "warnings")
_OWN = ("scenario", "status", *_FIGURES, *VERIFIED, "mix_year", *_AFTER)


class Kind(NamedTuple):
    """What a value is a figure of. Only values of one kind can be compared."""

    plan: str
    objective: str
    metric: Metric
    real: bool


class Extra(NamedTuple):
    """A column that a study has only if one of its results has that `part`."""

    part: str
    name: str = ""
    key: str = ""

    @property
    def heading(self) -> str:
        """Its name in the table."""
        return ".".join(filter(None, self))

    @property
    def is_loss(self) -> bool:
        """Whether it holds the loss under a risk, of any mix."""
        return self.part in (RISK, CURRENT) or self.key.startswith(f"{RISK}.")


_PARTS = "hedge", "funding_ratio", "expected_return", "risk", "current", "mix", "range"
HEDGE, RATIO, RETURN, RISK, CURRENT, MIX, RANGE = _PARTS
MISSES = "misses"


def _extras(problem: Specification, result: dict[str, Any]) -> dict[Extra, float | str | None]:
    """Return a result's further cells. One from an old checkpoint has none of their keys."""
    cells: dict[Extra, float | str | None] = {}
    if funding := result.get("funding"):
        cells |= {Extra(HEDGE, name): share for name, share in (result["hedge"] or {}).items()}
        for basis in (funding, *funding.get("bases", ())):
            if basis["ratio"] is not None:
                cells[Extra(RATIO, basis.get("name", ""))] = basis["ratio"]
    if risks := result.get("risks"):
        today = np.array([result["weights"][asset][0] for asset in problem.assets])
        cells[Extra(RETURN)] = problem.market.model.years_return(today, 0)[1]
        cells |= {Extra(RISK, each["name"]): each["loss"] for each in risks}
    for each in (result.get("current") or {}).get("risks", ()):
        cells[Extra(CURRENT, RISK, each["name"])] = each["loss"]
    for mix in result.get("mixes") or ():
        cells[Extra(MIX, mix["name"], "value")] = mix["value"]
        cells[Extra(MIX, mix["name"], MISSES)] = ", ".join(mix["misses"])
        for each in mix.get("risks", ()):
            cells[Extra(MIX, mix["name"], f"{RISK}.{each['name']}")] = each["loss"]
    for each in result.get("ranges") or ():
        cells |= {Extra(RANGE, each["name"], end): each[end] for end in ("least", "greatest")}
    return cells


@dataclass(slots=True)
class Row:
    """What the table shows of one result. It holds neither the problem nor its solution.

    Attributes
    ----------
    full : str or None
        The whole result as JSON, if that was asked for.
    extras : dict or None
        The cells of the columns that only some studies have.
    """

    scenario: str
    point: tuple[object, ...]
    base: int
    kind: Kind
    status: str
    value: float | None
    mean: float | None
    deviation: float | None
    failure_chance: float | None
    verified: float | None
    verified_low: float | None
    verified_high: float | None
    mix_year: int | None
    assets: tuple[str, ...]
    mix: Floats | None
    objective: str | None
    reason: str
    warnings: str
    full: str | None
    extras: "dict[Extra, float | str | None] | None"
    difference: float | None = None


class Rows:
    """The rows of a study, which may arrive in any order.

    Parameters
    ----------
    keys : tuple of str
        The swept keys.
    full : bool
        Whether to keep the whole results too, for `results`.
    """

    def __init__(self, keys: tuple[str, ...], verify: bool, full: bool) -> None:
        self.keys, self.verify, self._full = keys, verify, full
        self._rows: dict[int, Row] = {}
        self._kinds: dict[Kind, Kind] = {}
        self._extras: dict[Extra, Extra] = {}
        self._assets: dict[tuple[str, ...], tuple[str, ...]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Row]:
        """Yield the rows in order, with their differences. All of them must have arrived."""
        for number in range(len(self)):
            row = self._rows[number]
            base = self._rows[row.base]
            reliable = row.status in _RELIABLE and base.status in _RELIABLE
            comparable = reliable and row.kind == base.kind
            if comparable and row.value is not None and base.value is not None:
                row.difference = row.value - base.value
            yield row

    def add(self, number: int, case: Case, result: dict[str, Any]) -> None:
        """Keep what the table needs of a result, as row `number` from 0."""
        problem, status, weights = case.problem, result["status"], result["weights"]
        validity, verified = result["validity"] or {}, result["verified"] or {}
        reasons = [] if status in _RELIABLE else validity.get("reasons") or result["warnings"]
        objective, plan = problem.goal.objective, problem.plan
        kind = Kind(plan.key, objective, problem.description.metric, plan.flows.real)
        year = None if weights is None else _mix_year(problem)
        cells = _extras(problem, result)
        extras = {self._extras.setdefault(key, key): cell for key, cell in cells.items()}
        self._rows[number] = Row(
            scenario=case.scenario,
            point=case.point,
            base=case.base,
            kind=self._kinds.setdefault(kind, kind),
            status=sys.intern(status),
            value=result["value"],
            mean=result["mean"],
            deviation=result["deviation"],
            failure_chance=validity.get("failure_chance"),
            verified=verified.get("value"),
            verified_low=verified.get("low"),
            verified_high=verified.get("high"),
            mix_year=year,
            assets=self._assets.setdefault(problem.assets, problem.assets),
            mix=np.array([weights[asset][year - 1] for asset in problem.assets]) if year else None,
            objective=None if case.mistakes else objective,
            reason=sys.intern(" ".join(reasons)),
            warnings=sys.intern(" ".join(w for w in result["warnings"] if w not in reasons)),
            full=json.dumps(result, allow_nan=False) if self._full else None,
            extras=extras or None,
        )

    def assets(self) -> list[str]:
        """Return the assets of all rows, in the order in which they first occur."""
        lists = dict.fromkeys(row.assets for row in self)
        return list(dict.fromkeys(asset for assets in lists for asset in assets))

    def extras(self) -> list[Extra]:
        """Return the further columns of all rows, by part, and then as they first occur."""
        found = dict.fromkeys(extra for row in self for extra in row.extras or ())
        return sorted(found, key=lambda extra: _PARTS.index(extra.part))

    def _figures(self) -> tuple[str, ...]:
        return (*_FIGURES, *(VERIFIED if self.verify else ()))

    def headings(self) -> list[str]:
        """Return the names of the table's columns."""
        extras = [extra.heading for extra in self.extras()]
        taken, weights = {*_OWN, *self.keys, *extras}, []
        for heading in self.assets():
            while heading in taken:
                heading = weight_column(heading, taken)
            taken.add(heading)
            weights.append(heading)
        middle = "status", *self._figures(), "mix_year"
        return ["scenario", *self.keys, *middle, *weights, *extras, *_AFTER]

    def lines(self) -> Iterator[Sequence[object]]:
        """Yield the table's cells, row by row, with None where there is no value."""
        assets, middle = self.assets(), ("status", *self._figures(), "mix_year")
        extras = self.extras()
        for row in self:
            mix = {} if row.mix is None else dict(zip(row.assets, row.mix.tolist(), strict=True))
            yield (
                row.scenario,
                *map(one_cell, row.point),
                *(getattr(row, name) for name in middle),
                *map(mix.get, assets),
                *map((row.extras or {}).get, extras),
                *(getattr(row, name) for name in _AFTER),
            )

    def frame(self) -> "pd.DataFrame":
        """Return the table as a DataFrame."""
        import pandas as pd

        headings = self.headings()
        words = {each.heading for each in self.extras() if each.part == MIX and each.key == MISSES}
        numbers = [h for h in headings[2 + len(self.keys) : -len(_AFTER)] if h not in words]
        kinds = {**dict.fromkeys(numbers, "float64"), "mix_year": "Int64"}
        return pd.DataFrame(self.lines(), columns=headings).astype(kinds)

    def results(self) -> Iterator[str]:
        """Yield each whole result as JSON, with its scenario, sweep point and difference."""
        for row in self:
            assert row.full is not None
            sweep = dict(zip(self.keys, row.point, strict=True))
            before = json.dumps({"scenario": row.scenario, "sweep": sweep}, allow_nan=False)
            after = json.dumps({"difference": row.difference}, allow_nan=False)
            # Joined as text: reading and writing the weights again is a twentieth of a sweep.
            yield f"{before[:-1]}, {row.full[1:-1]}, {after[1:]}"


def one_cell(value: object) -> object:
    """Return a swept value for one cell: a list or a table as JSON text."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _mix_year(problem: Specification) -> int:
    """Return the first year whose weights are chosen; year 1 if all are given."""
    if not problem.strategy.fixed:
        return 1
    return problem.description.schedule.first_free_year
