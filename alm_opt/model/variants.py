"""The scenarios and the sweep of a model."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import product

from alm_opt.base.capacity import MAX_SCENARIOS
from alm_opt.base.errors import Mistakes, fold
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import shown
from alm_opt.model.overrides import Path, join_key, split_key

BASE = "base"


def _items(table: object) -> Iterable[tuple[str, object]]:
    return table.items() if isinstance(table, Mapping) else ()


def _values(entry: object) -> list[object]:
    """Return a list, an array or a Series as plain values; none for anything else."""
    if not (isinstance(entry, Iterable) and (v.is_list(entry) or v.is_pandas(entry, "Series"))):
        return []
    return list(entry.tolist() if hasattr(entry, "tolist") else entry)


class Variants:
    """Named changes to a model, and keys that each take a list of values.

    Attributes
    ----------
    scenarios : dict
        The changes of each scenario by name, without the base.
    sweep : dict
        The values of each dotted key.
    """

    def __init__(self, scenarios: object, sweep: object) -> None:
        mistakes = Mistakes()
        self.scenarios: dict[str, Mapping[str, object]] = {}
        self.sweep: dict[str, list[object]] = {}
        for key, table in (("scenario", scenarios), ("sweep", sweep)):
            if not isinstance(table, Mapping | None):
                mistakes.add(
                    f"{key}: found {shown(table)}; write a table, "
                    "such as [scenario.NAME] or [sweep]."
                )
        mistakes.refuse()
        for name, changes in _items(scenarios):
            key = join_key(("scenario", str(name)))
            if not isinstance(changes, Mapping):
                mistakes.add(f"{key}: found {shown(changes)}; write a table of changes.")
            elif fold(name) == BASE:
                mistakes.add(
                    f'{key}: "{BASE}" is the name of the model as it stands; choose another.'
                )
            else:
                self.scenarios[str(name)] = changes
        for key, entry in _items(sweep):
            with mistakes.caught("sweep."):
                self._add(split_key(key), entry, mistakes)
        if self.count() > MAX_SCENARIOS:
            mistakes.add(
                f"sweep: it makes {self.count():,} scenarios; the limit is {MAX_SCENARIOS:,}."
            )
        mistakes.refuse()

    def _add(self, path: Path, entry: object, mistakes: Mistakes) -> None:
        if isinstance(entry, Mapping):
            for key, inner in entry.items():
                self._add((*path, str(key)), inner, mistakes)
        elif listed := _values(entry):
            self.sweep[join_key(path)] = listed
        else:
            mistakes.add(
                f"sweep.{join_key(path)}: found {shown(entry)}; write a list of values to try."
            )

    def count(self) -> int:
        """Return the number of rows: each sweep point, for the base and each scenario."""
        return (1 + len(self.scenarios)) * math.prod(map(len, self.sweep.values()))

    def points(self) -> Iterator[dict[str, object]]:
        """Yield every combination of the swept values; one empty one if nothing is swept."""
        return (
            dict(zip(self.sweep, point, strict=True)) for point in product(*self.sweep.values())
        )
