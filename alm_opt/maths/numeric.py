"""Records whose numbers can be swapped for the parameters of a Pyomo model."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from alm_opt.maths import Values


@dataclass(frozen=True)
class Numeric:
    """A record that goes into the formulas.

    Its floats and arrays are numbers, which may differ between problems that share one compiled
    model. Its other fields are its structure, unless they are declared with `compare=False`.
    """

    def leaves(self, prefix: str = "") -> Iterator[tuple[str, object]]:
        """Yield the type and each field by name, with those of the records inside."""
        yield prefix, type(self)
        for each in fields(self):
            value = getattr(self, each.name)
            if isinstance(value, Numeric):
                yield from value.leaves(f"{prefix}{each.name}_")
            elif each.compare:
                yield prefix + each.name, value

    def numbers(self) -> dict[str, Values]:
        """Return the numbers by name, with those of the records inside."""
        return {name: value for name, value in self.leaves() if _is_number(value)}

    def form(self) -> Hashable:
        """Return all that is not a number, and the shapes of the numbers."""
        return tuple(getattr(v, "shape", ()) if _is_number(v) else v for _, v in self.leaves())

    def with_numbers(self, number: Callable[[str], Values], prefix: str = "") -> Self:
        """Return a copy with something else in the place of each number, found by its name."""
        changes = {}
        for each in fields(self):
            value = getattr(self, each.name)
            if isinstance(value, Numeric):
                changes[each.name] = value.with_numbers(number, f"{prefix}{each.name}_")
            elif each.compare and _is_number(value):
                changes[each.name] = number(prefix + each.name)
        return replace(self, **changes)


def _is_number(value: object) -> bool:
    return isinstance(value, float | np.ndarray)
