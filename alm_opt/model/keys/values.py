"""The kinds of value that keys take, each with its check and its entry in the JSON Schema."""

import math
import re
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from numbers import Real
from typing import Annotated, Any, TypeGuard, TypeVar, cast

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.base.errors import InputError, Mistakes, fold, suggestion
from alm_opt.model.keys.section import InputSection, KeyedError, shown, within

_T = TypeVar("_T")
Parser = Callable[[object], object]
Schema = dict[str, object]

NUMBER: Schema = {"type": "number"}
RATE: Schema = {"anyOf": [NUMBER, {"type": "string", "pattern": r"^\s*[-+]?[0-9.,]+\s*%\s*$"}]}
TEXT: Schema = {"type": "string"}
REFERENCE: Schema = {"$ref": "#/$defs/Reference"}
#: The keys that a reference to any kind of table takes.
REFERENCE_KEYS: Schema = {
    "file": TEXT,
    "member": TEXT,
    "sheet": {"anyOf": [TEXT, {"type": "integer"}]},
    "range": TEXT,
    "table": {"anyOf": [TEXT, {"type": "integer"}]},
    "scale": {"type": ["number", "string", "object"]},
    "columns": {"type": "object", "additionalProperties": TEXT},
    "where": {"type": "object"},
    "percent": {"type": "boolean"},
    "decimal": TEXT,
    "encoding": TEXT,
}


def kind(parser: Parser, schema: Schema) -> tuple[PlainValidator, WithJsonSchema]:
    """Return the annotations of a key that `parser` reads."""
    # A reference would have to resolve inside each section; `files.schema` puts it back.
    return PlainValidator(parser), WithJsonSchema({"x-kind": repr(schema)})


def any_of(*schemas: Schema) -> Schema:
    """Return the schema that allows each of the given ones."""
    return {"anyOf": list(schemas)}


def list_of(schema: Schema) -> Schema:
    """Return the schema of a list."""
    return {"type": "array", "items": schema}


def table_of(schema: Schema) -> Schema:
    """Return the schema of a table with the user's own names as keys."""
    return {"type": "object", "additionalProperties": schema}


def is_pandas(value: object, name: str) -> bool:
    """Say whether a value is a pandas `DataFrame` or `Series`, without importing pandas."""
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], name))


def is_list(value: object) -> TypeGuard[Sequence[object]]:
    """Say whether a value is an unlabelled list."""
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def is_figure(text: str) -> bool:
    """Say whether text is a number or a percentage in quotes, and so not the name of a file."""
    return bool(re.fullmatch(r"\s*[-+\u2212]?[\d.,]+(e[-+]?\d+)?\s*|.*%\s*", text))


def is_labelled(value: object) -> TypeGuard[Mapping[object, object]]:
    """Say whether a value has items by name: a table of keys, or a pandas `Series`."""
    return isinstance(value, Mapping) or is_pandas(value, "Series")


def number(value: object) -> float:
    """Read a finite number."""
    if isinstance(value, float) and abs(value) < 1e100:
        return float(value)
    if isinstance(value, bool | np.bool_) or not isinstance(value, Real | Decimal):
        raise InputError(f"found {shown(value)}; write a number, without quotes.")
    if not abs(cast(float, value)) < 1e100:
        raise InputError(f"found {shown(value)}; write a finite number.")
    return float(value)


def rate(value: object) -> float:
    """Read a fraction, or text with a percent sign."""
    if not isinstance(value, str):
        return number(value)
    text = value.strip().replace("\N{MINUS SIGN}", "-")
    try:
        if text.endswith("%"):
            return number(float(Decimal(text[:-1].strip().replace(",", ".")) / 100))
    except (InvalidOperation, ValueError):
        pass
    raise InputError(
        f'found {shown(value)}; write a fraction without quotes (0.06) or a percentage ("6%").'
    )


def as_percentage(value: float) -> str:
    """Return the advice for a bare number that looks like a percentage."""
    return (
        f"found {value:g}, which means {value * 100:g}%. "
        f'For {value:g}% write {value / 100:g} or "{value:g}%"; if you mean it, "{value * 100:g}%".'
    )


def rate_in(low: float, high: float, advice: str, bare: float = 1.0) -> Callable[[object], float]:
    """Return a reader of rates from `low` to `high`, which refuses bare numbers beyond `bare`."""

    def parse(value: object) -> float:
        fraction = rate(value)
        if not isinstance(value, str) and abs(fraction) > bare and low <= fraction / 100 <= high:
            raise InputError(as_percentage(fraction))
        if not low <= fraction <= high:
            raise InputError(f"found {shown(value)}; it must be {advice}.")
        return fraction

    return parse


def number_in(low: float, high: float, advice: str, whole: bool = False) -> Callable[[object], Any]:
    """Return a reader of numbers from `low` to `high`."""

    def parse(value: object) -> float:
        found = number(value)
        if not low <= found <= high or (whole and not found.is_integer()):
            raise InputError(f"found {shown(value)}; it must be {advice}.")
        return int(found) if whole else found

    return parse


def text(value: object) -> str:
    """Read a name, without stray spaces."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"found {shown(value)}; write a name in quotes.")
    return " ".join(value.split())


def choice(*options: str) -> tuple[PlainValidator, WithJsonSchema]:
    """Return the annotations of a key that takes one of a few words."""
    return one_of(options)


def one_of(options: Collection[str]) -> tuple[PlainValidator, WithJsonSchema]:
    """Return the annotations of a key that takes one of some words, which may yet grow."""

    def parse(value: object) -> str:
        if not isinstance(value, str) or fold(value) not in options:
            raise InputError(f"found {shown(value)}. {suggestion(value, options)}")
        return fold(value)

    return kind(parse, {"enum": list(options)})


def each(parser: Parser) -> Callable[[object], Any]:
    """Return a reader of a list, or of a table by name, that reports every bad item."""

    def parse(values: object) -> object:
        if is_labelled(values):
            items = [(str(label), value) for label, value in values.items()]
        else:
            items = [(f"[{n}]", value) for n, value in enumerate(cast(Iterable[object], values), 1)]
        parsed, mistakes = {}, Mistakes()
        for key, value in items:
            if key in parsed:
                mistakes.add(f"{key}: this name is given twice.")
            try:
                parsed[key] = parser(value)
            except KeyedError as error:
                mistakes.problems += [within(key, problem) for problem in error.problems]
            except InputError as error:
                mistakes.problems += [f"{key}: {problem}" for problem in error.problems]
        if mistakes.problems:
            raise KeyedError(*mistakes.problems[:20])
        return parsed if is_labelled(values) else tuple(parsed.values())

    return parse


def by_name(parser: Callable[[object], _T]) -> Callable[[object], dict[str, _T]]:
    """Return a reader of a table by name."""

    def parse(values: object) -> dict[str, _T]:
        if not is_labelled(values):
            raise InputError(f"found {shown(values)}; write a table such as {{ name = value }}.")
        return dict(each(parser)(values))

    return parse


def one_or_each(parser: Parser) -> Parser:
    """Return a reader of one value, a list of them or a table by name."""

    def parse(value: object) -> object:
        return each(parser)(value) if is_list(value) or is_labelled(value) else parser(value)

    return parse


def names(value: object) -> tuple[str, ...]:
    """Read a list of names; one name alone is a list of one."""
    listed = is_list(value) or is_pandas(value, "Index") or is_pandas(value, "Series")
    return tuple(each(text)(list(cast(Iterable[object], value)) if listed else [value]))


def sections(section: type[InputSection]) -> Parser:
    """Return a reader of a list of tables; one table alone is a list of one."""
    return lambda value: each(section.of)(value if is_list(value) else [value])


def schema_of(name: str) -> Schema:
    """Return the schema that refers to a section."""
    return {"$ref": f"#/$defs/{name}"}


def span(earliest: int) -> Parser:
    """Return a reader of `[first, last]`, or of a single year."""
    advice = f"a whole year from {earliest} to {MAX_YEARS}, counted from the plan's start"
    one = number_in(earliest, MAX_YEARS, advice, whole=True)

    def parse(value: object) -> tuple[int, int]:
        ends = list(value) if is_list(value) else [value]
        if len(ends) not in (1, 2):
            raise InputError(f"found {shown(value)}; write [first, last], or a single year.")
        first, last = one(ends[0]), one(ends[-1])
        if first > last:
            raise InputError(f"found {shown(value)}; the first year must not be after the last.")
        return first, last

    return parse


def flag(value: object) -> bool:
    """Read true or false."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"found {shown(value)}; write true or false, without quotes.")
    return bool(value)


BELOW_ONE = math.nextafter(1, 0)
SPAN = any_of({"type": "integer"}, {**list_of({"type": "integer"}), "minItems": 1, "maxItems": 2})
yearly_rate = rate_in(-BELOW_ONE, 10, "above -100% and at most 1000%", bare=BELOW_ONE)
volatility = rate_in(0, 10, "from 0 to 1000%")
correlation = rate_in(-1, 1, "from -1 to 1")
not_negative = number_in(0, math.inf, "zero or more")
confidence = rate_in(1e-12, 1 - 1e-12, "above 0 and below 100%")
year = number_in(1, MAX_YEARS, f"a whole number of years from 1 to {MAX_YEARS}", whole=True)

Number = Annotated[float, *kind(number, NUMBER)]
NotNegative = Annotated[float, *kind(not_negative, NUMBER)]
Rate = Annotated[float, *kind(rate, RATE)]
YearlyRate = Annotated[float, *kind(yearly_rate, RATE)]
Confidence = Annotated[float, *kind(confidence, RATE)]
Year = Annotated[int, *kind(year, {"type": "integer"})]
Years = Annotated[tuple[int, int], *kind(span(1), SPAN)]
Flag = Annotated[bool, *kind(flag, {"type": "boolean"})]
Name = Annotated[str, *kind(text, TEXT)]
Names = Annotated[tuple[str, ...], *kind(names, any_of(TEXT, list_of(TEXT)))]
