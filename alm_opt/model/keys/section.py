"""The base of every table of a model file, and the wording of its mistakes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from inspect import Parameter, Signature
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar, cast

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from alm_opt.base.errors import InputError, Mistakes, suggestion
from alm_opt.tables import Loaded

_FOLDER: ContextVar[Path | None] = ContextVar("folder", default=None)
_Table = TypeVar("_Table", bound=Loaded)


class KeyedError(InputError):
    """An input error whose sentences each start with the key at fault, then a colon."""


@contextmanager
def relative_to(folder: Path | None) -> Iterator[None]:
    """Make the paths of tables relative to a folder, inside the block."""
    token = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(token)


def reading(reader: Callable[[object, Path | None], _Table]) -> Callable[[object], _Table]:
    """Return a validator that reads a table, unless it has been read already."""
    return lambda source: (
        cast(_Table, source) if isinstance(source, Loaded) else reader(source, _FOLDER.get())
    )


def within(key: str, problem: str) -> str:
    """Return a keyed sentence as it reads from the table above."""
    return key + ("" if not key or problem.startswith((":", "[")) else ".") + problem


class InputSection(BaseModel):
    """A table of a model file. Its keys are the keyword arguments; unknown keys are refused."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, use_attribute_docstrings=False
    )
    #: The key that may be given first, without its name: the field with `kw_only=False`.
    positional: ClassVar[str | None] = None

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        """Give the class a signature of its keys. Pydantic's would come only with its first use."""

        def __init__(self: InputSection, /, *first: object, **keys: object) -> None:
            InputSection.__init__(self, *first, **keys)

        fields = cls.model_fields
        cls.positional = next((key for key in fields if fields[key].kw_only is False), None)
        parameters = [
            Parameter(
                key,
                Parameter.POSITIONAL_OR_KEYWORD
                if key == cls.positional
                else Parameter.KEYWORD_ONLY,
                default=Parameter.empty if field.is_required() else field.default,
            )
            for key, field in fields.items()
        ]
        parameters.sort(key=lambda parameter: parameter.kind)
        own = Parameter("self", Parameter.POSITIONAL_ONLY)
        vars(__init__)["__signature__"] = Signature([own, *parameters])
        cls.__signature__ = Signature(parameters)
        cls.__init__ = __init__  # type: ignore[method-assign]

    def __init__(self, /, *first: object, **keys: object) -> None:
        if len(first) > 1 or (first and (self.positional is None or self.positional in keys)):
            raise InputError(
                f"{type(self).__name__} takes its values by name, as a model file does."
            )
        if first:
            keys[str(self.positional)] = first[0]
        keys = {key: value for key, value in keys.items() if value is not None}
        try:
            super().__init__(**keys)
        except ValidationError as error:
            problems = (line for each in error.errors() for line in self._worded(each))
            raise KeyedError(*problems) from None
        # As typed, so that a change to one key reads the others again just as the first time.
        self.__dict__["_given"] = {key: _kept(keys[key], getattr(self, key)) for key in keys}
        mistakes = Mistakes()
        self._check(mistakes)
        if mistakes.problems:
            raise KeyedError(*mistakes.problems)

    def _check(self, mistakes: Mistakes) -> None:
        """Note what is wrong between the keys, each sentence starting with a key and a colon."""

    @property
    def given(self) -> dict[str, Any]:
        """The keys as they were given, with their tables read."""
        return dict(self.__dict__["_given"])

    @classmethod
    def of(cls, value: object) -> Self:
        """Return the section that a table of keys describes, or the section itself."""
        if isinstance(value, cls):
            return value
        if not isinstance(value, Mapping):
            raise KeyedError(f": found {shown(value)}; write a table of keys here.")
        return cls(**{str(key): item for key, item in value.items()})

    @classmethod
    def _worded(cls, error: ErrorDetails) -> Iterator[str]:
        key = "".join(f"[{at + 1}]" if isinstance(at, int) else f".{at}" for at in error["loc"])[1:]
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, KeyedError):
            yield from (within(key, problem) for problem in cause.problems)
        elif isinstance(cause, InputError):
            yield from (f"{key}: {problem}" for problem in cause.problems)
        elif error["type"] == "extra_forbidden":
            yield f"{key}: there is no such key. {suggestion(key, cls.model_fields)}"
        elif error["type"] == "missing":
            yield f"{key}: this key is missing."
        else:
            advice = (
                error["msg"].replace("Input should", "it should").replace("valid tuple", "list")
            )
            yield f"{key}: found {shown(error['input'])}; {advice}."

    def __eq__(self, other: object) -> bool:
        keys = type(self).model_fields
        return type(other) is type(self) and all(
            getattr(self, k) == getattr(other, k) for k in keys
        )

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        keys = ", ".join(f"{key}={shown(value)}" for key, value in self.given.items())
        return f"{type(self).__name__}({keys})"

    __str__ = __repr__


def _kept(given: object, parsed: object) -> object:
    """Return a private copy of a value as given, or the tables and sections made from it."""
    inner = tuple(parsed.values()) if isinstance(parsed, dict) else parsed
    parts = inner if isinstance(inner, tuple) else (inner,)
    if any(isinstance(part, Loaded | InputSection) for part in parts):
        return parsed
    if isinstance(given, Mapping):
        return dict(given)
    if isinstance(given, list) and not any(isinstance(item, list) for item in given):
        return list(given)
    return given if isinstance(given, str | int | float) else parsed


def shown(value: object) -> str:
    """Return a value as a message quotes it."""
    if isinstance(value, Loaded):
        return f"<{value.origin}>"
    if isinstance(value, bool):
        return str(value).lower()
    text = f'"{value}"' if isinstance(value, str) else " ".join(str(value).split())
    return text if len(text) <= 80 else text[:77] + "..."
