"""Writes a file so that it is either complete or as it was."""

import gc
import os
import secrets
import shutil
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from alm_opt.base.errors import InputError


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn an `OSError` in the block into an `InputError` that names the file."""
    try:
        yield
    except OSError as error:
        advice = "Choose another place."
        if isinstance(error, FileNotFoundError):
            advice = "Make its folder first, or choose another place."
        elif isinstance(error, PermissionError):
            advice = "Close it if another program has it open, or choose another place."
        cause = error.strerror or error
        raise InputError(f"{path}: it cannot be written ({cause}). {advice}") from None


@contextmanager
def _draft(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """Yield an empty file beside the target, which lasts for the block, and the target."""
    with writing(path):
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            kind = "a folder" if target.is_dir() else "a device"
            raise InputError(f"{path}: this is {kind}; name a file.")
        if target.exists():
            # A rename would overwrite a file that is read-only.
            target.open("r+b").close()
        draft = target.with_name(f".alm-opt-{secrets.token_hex(6)}{Path(path).suffix}")
        draft.touch(exist_ok=False)
        try:
            yield draft, target
        finally:
            with suppress(OSError):
                draft.unlink()


def _abandon_writers(error: BaseException | None) -> None:
    """Free what a failed write left open.

    zipfile and openpyxl write once more when they are freed, fail again, and would print that as a
    traceback after the error has been reported.
    """
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        while error is not None:
            traceback.clear_frames(error.__traceback__)
            error = error.__context__
        gc.collect()
    finally:
        sys.unraisablehook = hook


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise the `InputError` that `replacing` would, before any work is spent on the contents."""
    with _draft(path):
        pass


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` only if the block succeeds.

    The temporary path has the same ending. A link is followed, and permissions are kept.

    Raises
    ------
    InputError
        In place of any `OSError`, also one from the block.
    """
    with _draft(path) as (draft, target):
        try:
            yield draft
        except OSError as error:
            _abandon_writers(error)
            raise
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
