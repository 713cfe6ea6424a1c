"""A digest of a problem's contents, which paths, times and the way of writing do not change."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, cast
from weakref import WeakKeyDictionary

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.model.goals.goal import Goal
from alm_opt.model.keys.curves import Curve
from alm_opt.model.keys.section import InputSection
from alm_opt.model.specification import Specification
from alm_opt.tables import Loaded
from alm_opt.tables.reference import is_frame

if TYPE_CHECKING:
    import pandas as pd

#: The rows of a study share most of their sections, and a table can have millions of numbers.
_KNOWN: "WeakKeyDictionary[InputSection | Loaded, str]" = WeakKeyDictionary()


def fingerprint(problem: Specification) -> str:
    """Return 64 hexadecimal digits that change when any input of a problem does.

    They cover its keys, title and unit, the numbers in its tables, and its scenarios and sweep
    with the tables that those name. They are the same in every process and on every machine,
    except that a distortion function of your own enters by the values that it computes.
    """
    variants = problem.variants
    scenarios = {name: _changed(problem, changes) for name, changes in variants.scenarios.items()}
    sweep = {
        key: [
            value if isinstance(value, int | float) else _changed(problem, {key: value})
            for value in values
        ]
        for key, values in variants.sweep.items()
    }
    return digest([contents(problem), scenarios, sweep])


def contents(problem: Specification) -> list[object]:
    """Return what `Problem.solve` depends on, for `digest`."""
    # Stored checkpoints depend on this order and on these names. A new part goes among the
    # optional ones, which count only if they are used.
    parts = [problem.market, problem.plan, problem.goal, problem.strategy, problem.limits]
    parts += [problem.hurdles, problem.top_up, problem.method]
    optional: dict[str, object] = {"contribution": problem.contribution, "mixes": problem.mixes}
    optional |= {"bases": problem.bases, "valuation_date": problem.valuation_date}
    optional["risks"] = problem.risks
    used = [(name, part) for name, part in optional.items() if part]
    return [problem.title, problem.unit, *parts, *used]


def _changed(problem: Specification, changes: Mapping[str, object]) -> object:
    """Return the digest of a changed problem; or the changes, if they are not valid alone."""
    with suppress(InputError):
        return digest(contents(problem.override(changes)))
    return changes


def digest(value: object) -> str:
    """Return the SHA-256 of nested numbers, text, arrays, sections and tables."""
    total = hashlib.sha256()
    for piece in _pieces(value):
        total.update(piece.encode("utf-8", "surrogatepass") if isinstance(piece, str) else piece)
    return total.hexdigest()


def _pieces(value: object) -> Iterator[str | bytes]:
    """Yield a value in pieces that carry their lengths, so that no two values read the same."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or isinstance(value, bool):
        yield f"{value};"
    elif isinstance(value, int | float):
        yield f"{int(value) if isinstance(value, int) or value.is_integer() else value.hex()};"
    elif isinstance(value, Curve):
        yield from _pieces(["curve", value.quotes])
    elif isinstance(value, InputSection | Loaded):
        if value not in _KNOWN:
            _KNOWN[value] = digest([type(value).__name__, _keys(value)])
        yield f"<{_KNOWN[value]}>"
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        yield f"array{value.shape}"
        # The bits of a computed NaN differ between processors.
        yield np.where(np.isnan(value), np.nan, value).astype("<f8").tobytes()
    elif isinstance(value, Mapping):
        yield "table"
        yield from _pieces(list(value.items()))
    elif isinstance(value, list | tuple | np.ndarray):
        yield f"list{len(value)}:"
        for item in value:
            yield from _pieces(item)
    else:
        if is_frame(value):
            value = cast("pd.DataFrame", value).to_csv()
        elif isinstance(value, os.PathLike):
            value = os.fspath(value)
        elif callable(value):
            value = getattr(value, "__qualname__", type(value).__name__)
        yield f"text{len(str(value))}:{value}"


def _keys(part: InputSection | Loaded) -> dict[str, object]:
    if isinstance(part, Loaded):
        return part.contents()
    # Defaults are left out, so that a release with a new key keeps the old fingerprints.
    keys = {
        name: value
        for name, field in sorted(type(part).model_fields.items())
        if not _is_default(value := getattr(part, name), field.default)
    }
    if isinstance(part, Goal) and callable(part.family):
        keys["family"] = [*part.quadrature, part.distortion(np.linspace(0, 1, 10_001))]
    return keys


def _is_default(value: object, default: object) -> bool:
    return type(value) is type(default) and bool(value == default)
