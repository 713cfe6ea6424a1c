"""A table reference: which file, and how to read it."""

import os
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from alm_opt.base.errors import InputError, Mistakes, suggestion
from alm_opt.tables.areas import parse_area
from alm_opt.tables.cells import quoted

_PLACES = {
    "reference",
    "origin",
    "warnings",
    "note",
    "first_year",
    "rows",
    "faults",
    "captions",
    "gaps",
    "days",
    "remarks",
    "years_dropped",
    "open_group",
}


class Caption(NamedTuple):
    """All the words above a column, and the `scale` that the user gave it."""

    words: str
    scale: Fraction | None = None


@dataclass(frozen=True, eq=False)
class Loaded:
    """What every table that has been read knows about its source.

    Attributes
    ----------
    reference : dict
        The table reference, with an absolute `file`. It reads the same table again.
    origin : str
        The file as the user named it, for messages.
    warnings : tuple of str
        What the user should know about the way in which it was read.
    captions : dict
        Of each column that was read, by our name for it. The empty name has the title.
    """

    reference: dict[str, Any] = field(repr=False)
    origin: str
    warnings: tuple[str, ...]
    captions: dict[str, Caption] = field(default_factory=dict, kw_only=True, repr=False)

    def contents(self) -> dict[str, object]:
        """Return the fields that a result depends on, without those that only word messages."""
        contents = {}
        for each in sorted(fields(self), key=lambda each: each.name):
            value = getattr(self, each.name)
            empty = np.full_like(value, each.metadata["empty"]) if each.metadata else None
            absent = empty is not None and np.array_equal(value, empty, equal_nan=True)
            if each.name not in _PLACES and not absent:
                contents[each.name] = value
        return contents


def later(empty: float) -> dict[str, float]:
    """Return the metadata of an optional column that the first release did not have.

    While all of it is `empty` it is no part of `Loaded.contents`, so old checkpoints still fit.
    """
    return {"empty": empty}


@dataclass(frozen=True, eq=False)
class Reference:
    """The checked keys of a table reference, and the name that messages give the table."""

    keys: dict[str, Any]
    origin: str

    @property
    def in_file(self) -> bool:
        """Whether the table is in a file, and not a DataFrame or a list of rows."""
        return isinstance(self.keys["file"], str)

    @property
    def columns(self) -> dict[str, str]:
        """The user's heading for each of our names."""
        return {str(ours): str(theirs) for ours, theirs in self.keys.get("columns", {}).items()}


def is_frame(value: object) -> bool:
    """Tell a DataFrame or Series, without importing pandas for those who do not use it."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def _is_whole(value: object, low: int, high: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high


def _is_mapping(value: object, *refused: type) -> bool:
    return isinstance(value, Mapping) and not any(isinstance(v, refused) for v in value.values())


def factor_of(value: object) -> Fraction | None:
    """Return a number other than 0, or a ratio such as "1/12", exactly."""
    number = r"[-+]?(\d{1,20}(\.\d{0,30})?(e[-+]?\d\d?)?|\d{1,9}/[1-9]\d{0,8})"
    return Fraction(str(value)) or None if re.fullmatch(number, str(value)) else None


def _is_scale(value: object) -> bool:
    return all(map(factor_of, value.values() if isinstance(value, Mapping) else [value]))


def _is_encoding(value: object) -> bool:
    try:
        "a".encode(str(value))
    except (LookupError, TypeError, ValueError):
        return False
    return "escape" not in str(value).lower()


_FLAG = (lambda value: isinstance(value, bool), "true or false")
_RULES: dict[str, tuple[Callable[[object], bool], str]] = {
    "member": (lambda v: isinstance(v, str) and bool(v.strip()), "the name of a file in the zip"),
    "sheet": (lambda v: isinstance(v, str) or _is_whole(v, 0, 10**9), "the name of a sheet"),
    "columns": (
        lambda value: _is_mapping(value, list, dict, bool),
        'a table such as { amount = "Benefits paid" }',
    ),
    "where": (lambda value: _is_mapping(value, dict), "a table such as { Year = 2002 }"),
    "range": (lambda value: parse_area(value) is not None, 'an area such as "B4:F60"'),
    "table": (
        lambda v: isinstance(v, str) or _is_whole(v, 1, 10**9),
        "a number from 1, or a title",
    ),
    "scale": (
        _is_scale,
        'a factor other than 0, or a table such as { premium = 12, term = "1/12" }',
    ),
    "percent": _FLAG,
    "log": _FLAG,
    "decimal": (lambda value: isinstance(value, str) and value in (".", ","), '"." or ","'),
    "encoding": (_is_encoding, 'the name of an encoding, such as "cp1250"'),
    "first_year": (lambda value: _is_whole(value, 1000, 9999), "a calendar year, such as 2025"),
    "prices": _FLAG,
    "per_year": (lambda value: _is_whole(value, 1, 366), "a whole number from 1 to 366"),
}
_COMMON = (
    "file",
    "member",
    "sheet",
    "range",
    "table",
    "columns",
    "where",
    "scale",
    "percent",
    "decimal",
    "encoding",
)


def parse_reference(
    source: object, folder: Path | None, extra: tuple[str, ...] = (), *, inline: bool = False
) -> Reference:
    """Check a path, a reference or a DataFrame.

    Parameters
    ----------
    extra : tuple of str
        The keys that only this kind of table takes.
    inline : bool
        Whether a list of rows may stand for the file.
    """
    given = source if isinstance(source, Mapping) else {"file": source}
    keys = {key: value for key, value in given.items() if value is not None}
    mistakes = Mistakes()
    origin = "table reference"
    file = keys.get("file")
    if is_frame(file):
        origin = f"the {type(file).__name__}"
    elif inline and isinstance(file, list | tuple):
        origin = "the inline table"
    elif isinstance(file, str | os.PathLike) and str(file).strip():
        origin = str(file)
        keys["file"] = _locate(origin, folder)
    else:
        found = "no file" if file is None else quoted(repr(file))
        mistakes.add(
            f'{origin}: found {found}. Give a path, {{ file = "table.csv" }} or a DataFrame.'
        )
    for key, value in keys.items():
        if key not in _COMMON + extra:
            hint = suggestion(key, _COMMON + extra)
            mistakes.add(f'{origin}: "{key}" is not a key of this kind of table reference. {hint}')
        elif key in _RULES and not _RULES[key][0](value):
            mistakes.add(f"{origin}: {key} is {value!r}. It must be {_RULES[key][1]}.")
    mistakes.refuse()
    return Reference(keys, origin)


def _locate(name: str, folder: Path | None) -> str:
    try:
        path = os.path.join(folder or "", os.path.expanduser(name))
        if not os.path.exists(path):
            path = os.path.join(folder or "", os.path.expanduser(name.replace("\\", "/")))
        return os.path.realpath(path)
    except (OSError, ValueError):
        raise InputError(f"{name!r} is not a valid path. Name the file of a table.") from None
