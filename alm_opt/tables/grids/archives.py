"""Zip files that hold tables, as EIOPA and the Bank of England issue their curves."""

import io
import re
import zipfile
from pathlib import PurePosixPath

from alm_opt.base.errors import InputError
from alm_opt.tables.cells import name_key
from alm_opt.tables.grids.sheets import refusing_damage
from alm_opt.tables.grids.text import check_size

ZIP = b"PK\x03\x04"
#: A workbook is a zip file too, with one of these parts.
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.bin", "content.xml"}
_TABLE_ENDINGS = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"}
#: Of the workbooks that EIOPA issues together, this one has the curves.
_USUAL_MEMBER = re.compile(r"eiopa.*term.structures")


def unpacked(data: bytes | None, origin: str, member: str | None) -> tuple[bytes | None, str]:
    """Return the table in a zip file, and its name for messages. Other data is left as it is."""
    if data is not None and data.startswith(ZIP):
        with refusing_damage(origin), zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            tables = [name for name in names if _is_table(PurePosixPath(name))]
            if tables and _WORKBOOK_PARTS.isdisjoint(names):
                name = _chosen(tables, origin, member)
                check_size(archive.getinfo(name).file_size, origin, " unpacked")
                return archive.read(name), f'{origin}, file "{name}"'
    if member is not None:
        raise InputError(f"{origin}: this is not a zip file of tables. Remove member.")
    return data, origin


def _is_table(path: PurePosixPath) -> bool:
    # macOS and Excel leave hidden files beside the real ones.
    return path.suffix.lower() in _TABLE_ENDINGS and not path.name.startswith((".", "~$"))


def _chosen(names: list[str], origin: str, member: str | None) -> str:
    if member is None:
        fitting = [name for name in names if _USUAL_MEMBER.search(name_key(name))] or names
    else:
        fitting = [name for name in names if name_key(name) == name_key(member)]
        fitting = fitting or [name for name in names if name_key(member) in name_key(name)]
    if len(fitting) == 1:
        return fitting[0]
    fault = "" if member is None else f'member is "{member}", which does not tell which is meant: '
    choices = "; ".join(f'member = "{name}"' for name in (fitting or names)[:20])
    raise InputError(
        f"{origin}: {fault}it holds {len(names)} table files. Choose one in the table reference, "
        f"by its name or a part of it: {choices}."
    )
