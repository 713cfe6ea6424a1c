"""What a study consists of: its cases, in the order of their rows, each made when it is needed."""

import math
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from itertools import product
from typing import NamedTuple

import numpy as np

from alm_opt.base.errors import InputError, Mistakes, fold
from alm_opt.model.files.model_file import check_variants
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection, shown
from alm_opt.model.overrides import join_key, split_key
from alm_opt.model.specification import Specification
from alm_opt.model.variants import BASE

_VARIANTS = ("scenario", "sweep")


class Case(NamedTuple):
    """One row to be made.

    Attributes
    ----------
    point : tuple
        The swept values, as they are shown.
    base : int
        The number of the row that this one is compared with, from 0.
    mistakes : tuple of str
        Why the point is not valid. `problem` is then the scenario's, and is not to be solved.
    """

    scenario: str
    point: tuple[object, ...]
    base: int
    problem: Specification
    mistakes: tuple[str, ...] = ()


class Cases(NamedTuple):
    """The swept keys, the number of cases if it is known, and the cases."""

    keys: tuple[str, ...]
    total: int | None
    each: Iterator[Case]


def cases_of(
    problems: object, scenarios: Mapping[str, object] | None, sweep: Mapping[str, object] | None
) -> Cases:
    """Return the cases of one problem or of several, and refuse what can be seen to be wrong."""
    given = zip(_VARIANTS, (scenarios, sweep), strict=True)
    replaced = {key: table for key, table in given if table is not None}
    if isinstance(problems, Specification):
        problem = problems.with_tables(problems.tables | replaced)
        _refuse_nesting(problem)
        check_variants(problem)
        return Cases(
            tuple(problem.variants.sweep), problem.variants.count(), _variant_cases(problem)
        )
    if isinstance(problems, str | bytes | InputSection) or not isinstance(problems, Iterable):
        raise InputError(
            f"found {shown(problems)}; a study takes a Problem, as `load` returns, or several."
        )
    if replaced:
        raise InputError("`scenarios` and `sweep` change one Problem; found several.")
    if not isinstance(problems, Collection):
        return Cases((), None, _listed_cases(_numbered(problems), 0))
    named = (
        [(str(name), problem) for name, problem in problems.items()]
        if isinstance(problems, Mapping)
        else list(_numbered(problems))
    )
    for pair in named:
        _checked(*pair)
    base = next((at for at, (name, _) in enumerate(named) if fold(name) == BASE), 0)
    return Cases((), len(named), _listed_cases(named, base))


def _refuse_nesting(problem: Specification) -> None:
    """Refuse a change to the scenarios or the sweep from within them, which would do nothing."""
    variants, mistakes = problem.variants, Mistakes()
    places = {join_key(("scenario", name)): keys for name, keys in variants.scenarios.items()}
    for place, keys in {**places, "sweep": variants.sweep}.items():
        for key in keys:
            with mistakes.caught(f"{place}: "):
                if split_key(key)[0] in _VARIANTS:
                    raise InputError(f"{key}: scenarios and the sweep belong at the top level.")
    mistakes.refuse()


def _without_variants(problem: Specification) -> Specification:
    """Return a problem without its scenarios and sweep, which would be sent with every case."""
    if not problem.tables.keys() & _VARIANTS:
        return problem
    tables = {key: table for key, table in problem.tables.items() if key not in _VARIANTS}
    return problem.with_tables(tables)


def _variant_cases(problem: Specification) -> Iterator[Case]:
    variants, base = problem.variants, _without_variants(problem)
    labels = [
        [_label(value, number) for number, value in enumerate(values, 1)]
        for values in variants.sweep.values()
    ]
    for name, changes in {BASE: {}, **variants.scenarios}.items():
        scenario = base.override(changes) if changes else base
        points = zip(variants.points(), product(*labels), strict=True)
        for at, (point, label) in enumerate(points):
            try:
                case = Case(name, label, at, scenario.override(point) if point else scenario)
            except Exception as error:
                case = Case(name, label, at, scenario, error_messages(error))
            yield case


def error_messages(error: Exception) -> tuple[str, ...]:
    """Return an exception as the reason of a row."""
    if isinstance(error, InputError):
        return error.problems
    return (f"{type(error).__name__}: {error}",)


def _label(value: object, number: int) -> object:
    """Return the `number`th value of a swept key in the types of strict JSON."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, InputSection):
        value = value.given
    if isinstance(value, Mapping):
        return {str(key): _label(item, number) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_label(item, number) for item in value]
    if isinstance(value, str) and value.endswith("%"):
        with suppress(InputError):
            return v.rate(value)
    if isinstance(value, os.PathLike | date) or (
        isinstance(value, float) and not math.isfinite(value)
    ):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    return f"{type(value).__name__} {number}"


def _numbered(problems: Iterable[object]) -> Iterator[tuple[str, object]]:
    return ((f"problem {number}", problem) for number, problem in enumerate(problems, 1))


def _checked(name: str, problem: object) -> Specification:
    if not isinstance(problem, Specification):
        raise InputError(f"{name}: found {shown(problem)}; a study takes only Problems.")
    return problem


def _listed_cases(named: Iterable[tuple[str, object]], base: int) -> Iterator[Case]:
    empty = True
    for name, problem in named:
        empty = False
        yield Case(name, (), base, _without_variants(_checked(name, problem)))
    if empty:
        raise InputError("found no problems to study. A generator can be used only once.")
