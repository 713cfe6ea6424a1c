"""Bytes from the disk, and text from the bytes, however the file was saved."""

import codecs
import re
import stat
from pathlib import Path

from alm_opt.base.capacity import MAX_TABLE_BYTES
from alm_opt.base.errors import InputError, suggestion

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


def read_text(path: Path) -> str:
    """Return the text of a file, with plain line ends and no byte-order mark.

    Raises
    ------
    InputError
        If the file is missing, unreadable, too large or not text.
    """
    return decode(read_bytes(path, str(path)), str(path))[0]


def read_bytes(path: Path, origin: str) -> bytes:
    """Return the contents of a file that the user calls `origin`."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{origin}: this is a folder. Name a file in it.")
        check_size(status.st_size, origin)
        return path.read_bytes()
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{origin}: there is no such file{_whereabouts(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{origin}: the file cannot be read ({reason}).") from None


def check_size(size: int, origin: str, state: str = "") -> None:
    """Refuse a table of more bytes than the package takes."""
    if size > MAX_TABLE_BYTES:
        raise InputError(
            f"{origin}: the file has {size:,} bytes{state}, and the limit is {MAX_TABLE_BYTES:,}. "
            "Keep only the rows and columns that the model needs."
        )


def decode(data: bytes, origin: str, encoding: str | None = None) -> tuple[str, bool]:
    """Return the text, and whether its code page had to be assumed.

    A byte-order mark outranks `encoding`: it is the file's own statement.
    """
    stated = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    chosen = stated or _unmarked_utf16(data) or "utf-8"
    assumed = False
    try:
        text = data.decode(chosen)
    except UnicodeError:
        if chosen != "utf-8":
            raise InputError(
                f"{origin}: the file is not valid {chosen} text. Save it again as UTF-8."
            ) from None
        # Byte by byte, as a file that two programs have edited can hold both encodings.
        escaped = data.decode("utf-8", errors="surrogateescape")
        text, assumed = _STRAY_BYTES.sub(_as_western, escaped), True
    # Old Windows programs end a file with Ctrl-Z, and some pad it with zero bytes.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{origin}: this is not a text file. Save it as UTF-8 text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, assumed


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", errors="surrogateescape").decode("cp1252", errors="replace")


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) * 4 <= len(start):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _whereabouts(path: Path) -> str:
    try:
        names = sorted(other.name for other in path.parent.iterdir())
    except OSError:
        return f", and no folder {path.parent}."
    hint = suggestion(path.name, names)
    return f" in {path.parent}." + (f" {hint}" if hint.endswith("?") else "")
