"""The finished rows of a study that is under way, on disk.

The file is JSON Lines. The first line is `{"alm-opt": "study checkpoint", "format": 1}`. Every
other line is `{"key": ..., "result": ...}`, with the key from `key_of` and the result as
`Result.to_dict` gives it. Lines are only ever added, and one that cannot be read is passed over.
"""

import json
from collections.abc import Container, Mapping
from pathlib import Path

from alm_opt.base import version
from alm_opt.base.errors import InputError
from alm_opt.model.specification import Specification
from alm_opt.studies.atomic import replacing, writing
from alm_opt.studies.fingerprint import contents, digest

FORMAT = 1
_HEADER = {"alm-opt": "study checkpoint", "format": FORMAT}
_REMARKS = ("warnings", "notes")


def checkpoint_path(out: Path) -> Path:
    """Return where the checkpoint of an output file is kept."""
    return out.with_name(f"{out.name}.checkpoint")


def key_of(problem: Specification, verify: bool, among: Container[str] | None = None) -> str:
    """Return a digest of all that a row's result depends on, the remarks on its tables too.

    Parameters
    ----------
    among : container of str, optional
        The only warnings and notes that count.
    """
    remarks = [
        [remark for remark in part if among is None or remark in among]
        for part in (problem.market.model.warnings, problem.plan.warnings, problem.plan.notes)
    ]
    parts = [version.__version__, verify, contents(problem), remarks]
    if problem.description.hedges and problem.plan.flows.amounts[0]:
        # Rows that were stored with a payment at time 0 among the liabilities are solved again.
        parts.append("after time 0")
    return digest(parts)


class Checkpoint:
    """Results by key. Only their places in the file and their remarks are held in memory."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._places: dict[str, int] = {}
        self._remarks: set[str] = set()
        with writing(path):
            if not path.exists() or (path.is_file() and not path.stat().st_size):
                with replacing(path) as draft:
                    draft.write_bytes(_line(_HEADER))
            self._file = path.open("a+b")
            try:
                self._index()
            except BaseException:
                self._file.close()
                raise
        self._unused = not self._places

    def _index(self) -> None:
        self._file.seek(0)
        line = self._file.readline()
        header = _parsed(line)
        if header.get("alm-opt") != _HEADER["alm-opt"]:
            raise InputError(
                f"{self.path}: the study keeps its finished rows under this name, but this file "
                "is something else. Move it, or write the study to another file."
            )
        if header.get("format") != FORMAT:
            raise InputError(
                f"{self.path}: found a checkpoint of format {header.get('format')}; this version "
                f"of alm-opt reads format {FORMAT}. Upgrade, or delete the file to start again."
            )
        place = len(line)
        for line in self._file:
            entry = _parsed(line)
            key, result = entry.get("key"), entry.get("result")
            if isinstance(key, str) and isinstance(result, dict):
                self._places[key] = place
                self._remarks.update(*(_sentences(result, kind) for kind in _REMARKS))
            place += len(line)
        if not line.endswith(b"\n"):
            self._file.write(b"\n")

    def get(self, problem: Specification, verify: bool) -> dict[str, object] | None:
        """Return the result that an earlier run left, with any remark that it did not give."""
        keys = (key_of(problem, verify, among) for among in (None, self._remarks))
        if not self._places or not (key := next(filter(self._places.__contains__, keys), None)):
            return None
        self._file.seek(self._places[key])
        result = _parsed(self._file.readline()).get("result")
        if not isinstance(result, dict):
            return None
        new = {"warnings": problem.warnings, "notes": problem.plan.notes}
        return result | {
            kind: list(dict.fromkeys([*_sentences(result, kind), *new[kind]])) for kind in _REMARKS
        }

    def add(self, key: str, result: dict[str, object]) -> None:
        """Write a result, so that it outlasts this process."""
        self._unused = False
        with writing(self.path):
            self._file.write(_line({"key": key, "result": result}))
            self._file.flush()

    def close(self, *, finished: bool = False) -> None:
        """Close the file, and delete it if the study is finished or it holds no results."""
        if self._file.closed:
            return
        with writing(self.path):
            self._file.close()
            if finished or self._unused:
                self.path.unlink(missing_ok=True)


def _sentences(result: Mapping[str, object], kind: str) -> list[str]:
    sentences = result.get(kind)
    return list(map(str, sentences)) if isinstance(sentences, list) else []


def _line(entry: Mapping[str, object]) -> bytes:
    return json.dumps(entry, allow_nan=False).encode() + b"\n"


def _parsed(line: bytes) -> dict[str, object]:
    try:
        entry = json.loads(line)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}
