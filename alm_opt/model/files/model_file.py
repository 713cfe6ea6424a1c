"""Reads a model file."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from alm_opt.base.errors import InputError, Mistakes
from alm_opt.model.overrides import is_wrong_key, join_key
from alm_opt.model.specification import Specification
from alm_opt.tables import read_text

_Problem = TypeVar("_Problem", bound=Specification)
#: What a line that TOML refuses may hold, and what to write instead.
_ADVICE = {
    r"[\u2018\u2019\u201c\u201d]": "Use plain quotes (\"), not a word processor's curly ones.",
    r"[^\x00-\x7f]\\[^\x00-\x7f]": "If this is not what you typed, save the file as UTF-8.",
    r'"[^"]*\\[^"]*"': "Write a path with forward slashes, or in 'single quotes'.",
    r"=[^\"']*\d\s*%": 'A percentage needs quotes: "6%".',
    r"=[^\"']*(?<![\d.])\d+,\d": "Write decimals with a point (0.06), and no thousands separator.",
    r"=[^\"']*(?<![\d])\.\d": "Write a zero before the decimal point: 0.06.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true or false in lower case.",
    r"=\s*\[?\s*[A-Za-z]": "Text needs quotes.",
}


def read_model(path: str | os.PathLike[str], kind: type[_Problem]) -> _Problem:
    """Read a model file and the tables that it names, and report all their mistakes."""
    path, mistakes = Path(path), Mistakes()
    # Text pasted from a web page or a mail brings spaces that look plain and are not.
    tables = _parsed(read_text(path).replace("\N{NO-BREAK SPACE}", " "), path)
    with mistakes.caught(f"{path}: "):
        problem = kind.from_tables(tables, path.absolute().parent)
        check_variants(problem)
    mistakes.refuse()
    return problem


def check_variants(problem: Specification) -> None:
    """Refuse a scenario with a mistake, and a swept key that does not exist."""
    variants, mistakes = problem.variants, Mistakes()
    for name, changes in variants.scenarios.items():
        with mistakes.caught(f"{join_key(('scenario', name))}: "):
            problem.override(changes)
    # Values are not judged here: one may be right only beside the others of its point.
    for key, values in variants.sweep.items():
        mistakes.problems += [f"sweep: {each}" for each in wrong_keys(problem, {key: values[0]})]
    mistakes.refuse()


def wrong_keys(problem: Specification, changes: Mapping[str, object]) -> list[str]:
    """Return the mistakes in some changes that are about a key or name that does not exist."""
    try:
        problem.override(changes)
    except InputError as error:
        return [each for each in error.problems if is_wrong_key(each)]
    return []


def _parsed(text: str, path: Path) -> dict[str, object]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: its lists are nested too deeply to be a model.") from None
    except ValueError as error:
        message = str(error)
    place = re.search(r" \(at line (\d+), column \d+\)", message)
    lines = text.rstrip().split("\n")
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line, cause = lines[number - 1].strip()[:120], message.split(" (at ")[0]
    repeated = re.search("overwrite|twice|Duplicate|redefine|immutable", cause)
    if repeated and (term := re.search(r"(?:^|[{,])\s*(\d+\.\d+)\w*\s*=", line)):
        advice = f'TOML splits a key at its point. Put such a term in quotes: "{term[1]}".'
    elif repeated:
        key = re.findall(r"'([^']*)'", cause)[-1:] or [line.split("=")[0].strip()]
        advice = (
            f'"{key[0]}" is given twice in one table. Keep one of them, or start a new table '
            "([[limit]] or [[hurdle]], with double brackets) for the second."
        )
    else:
        hints = (hint for pattern, hint in _ADVICE.items() if re.search(pattern, line))
        advice = f"this is not valid TOML ({cause}). {next(hints, '')}"
    raise InputError(f"{path}, line {number}: found `{line}`; {advice}".strip())


def setting(text: str) -> tuple[str, object]:
    """Return the key and value of `KEY=VALUE`; a value that is not TOML is taken as text."""
    found = re.fullmatch(r"""((?:[^="']|"[^"]*"|'[^']*')+)=(.*)""", text, flags=re.DOTALL)
    if found is None:
        raise InputError(f'--set: found "{text}"; write KEY=VALUE, such as goal.confidence=0.99.')
    try:
        return found[1].strip(), tomllib.loads(f"value = {found[2]}")["value"]
    except ValueError:
        return found[1].strip(), found[2].strip()
