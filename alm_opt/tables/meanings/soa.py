"""The two exports of the Society of Actuaries' table site, XTbML and CSV, as blocks of rates."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.tables.cells import as_cell, name_key
from alm_opt.tables.grids.grid import Grid, Header, Rows, build_grid
from alm_opt.tables.grids.text import decode
from alm_opt.tables.layouts.body import drop_totals_and_notes
from alm_opt.tables.layouts.table import Table
from alm_opt.tables.reference import Reference

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_CORNER = "row\\column"
_MORTALITY = re.compile(r"mortality|\bcso\b|\bcet\b|life table|group life")
_NOT_MORTALITY = re.compile(r"improvement|projection|scale|factor")
#: Some tables of other things are filed as mortality, and only their names tell.
_NOT_MORTALITY_NAME = re.compile(r"^scale\b|\bfactors\b|\bremarriage\b")


@dataclass(frozen=True, eq=False)
class SoaBlock:
    """One table of an export: ages down the side, and a second axis, if any, along the top."""

    axes: tuple[str, ...]
    table: Table
    title: str


class _XmlTable(Table):
    """XML has no rows to point at, so messages give the age."""

    def describe(self, index: int, column: int, advice: str) -> str:
        _, _, finding = (
            super().describe(index, column, advice).removeprefix(self.origin).partition(": ")
        )
        second = f", {self.column_name(column)}" if len(self.headings) > 2 and column else ""
        return f"{self.origin}, age {self.cells(0)[index]}{second}: {finding}"


def is_xml(data: bytes) -> bool:
    """Tell XML by its first character, in any encoding."""
    return data[:400].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def find_export(rows: Rows) -> Header | None:
    """Return the row that starts the rates of a CSV export, if this is one."""
    for index, row in enumerate(rows):
        filled = [cell for cell in row if cell]
        if len(filled) > 1 and name_key(filled[0]) == _CORNER:
            return Header(len(filled), index)
    return None


def csv_blocks(reference: Reference, grid: Grid) -> list[SoaBlock]:
    """Return the tables of a CSV export."""
    rows = [grid.row(index) for index in range(len(grid.rows))]
    label = next(k for row in rows for k, cell in enumerate(row) if name_key(cell) == _CORNER)
    keys = [name_key(row[label]) for row in rows]
    blocks = []
    axes: tuple[str, ...] = ("age",)
    title = ""
    for index, (key, row) in enumerate(zip(keys, rows, strict=True)):
        values = [cell for cell in row[label + 1 :] if cell]
        if key == "content type:":
            _check_content(" ".join(values), grid.origin)
        elif key == "table name:":
            _check_name(" ".join(values), grid.origin)
        elif key == "table description:":
            title = " ".join(values)
        elif key == "scaling factor:":
            _check_scaling("".join(values), grid.origin)
        elif key.endswith("->id:"):
            axes = tuple(map(name_key, values))
        elif key == _CORNER:
            ends = (k for k in range(index + 1, len(rows)) if keys[k].startswith("table #"))
            body = np.arange(index + 1, next(ends, len(rows)))
            table = Table(reference, grid, index, body, label)
            drop_totals_and_notes(table)
            blocks.append(SoaBlock(axes, table, title))
    return blocks


def xml_blocks(reference: Reference, data: bytes) -> list[SoaBlock]:
    """Return the tables of an XTbML file."""
    origin = reference.origin
    root = _parse(decode(data, origin, reference.keys.get("encoding"))[0], origin)
    if root.tag.rpartition("}")[2] != "XTbML":
        raise InputError(f"{origin}: this XML is not XTbML. Give an XTbML, CSV or .xlsx table.")
    _check_content(root.findtext(".//{*}ContentType", ""), origin)
    _check_name(root.findtext(".//{*}TableName", ""), origin)
    blocks = []
    for number, element in enumerate(root.findall("{*}Table"), 1):
        _check_scaling(element.findtext(".//{*}ScalingFactor", ""), origin)
        axes = tuple(name_key(axis.get("id", "")) for axis in element.findall(".//{*}AxisDef"))
        # An axis with a single value may be declared and not written out.
        nested = element.find("{*}Values/{*}Axis[@t]") is not None
        rows = _xml_rows(element, len(axes) > 1 and nested, origin)
        grid = build_grid(f"{origin}, table {number}", [(range(len(rows)), rows)])
        table = _XmlTable(reference, grid, 0, np.arange(1, len(grid.rows)), 0)
        blocks.append(SoaBlock(axes, table, as_cell(element.findtext(".//{*}TableDescription"))))
    return blocks


def _parse(text: str, origin: str) -> "Element":
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        reason = "it declares entities, which are not safe to expand"
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        reason = str(error)
    raise InputError(f"{origin}: the XML cannot be read ({reason}). Export the table again.")


def _xml_rows(table: "Element", two_axes: bool, origin: str) -> Rows:
    def entries(parent: "Element") -> list[tuple[str, str]]:
        found = parent.findall(".//{*}Y")
        return [(as_cell(y.get("t")), as_cell(y.text)) for y in found]

    if not two_axes:
        return [["age", "qx"], *entries(table)]
    ages = [(as_cell(axis.get("t")), entries(axis)) for axis in table.findall("{*}Values/{*}Axis")]
    across = list(dict.fromkeys(key for _, pairs in ages for key, _ in pairs))
    rows = [["age", *across]]
    for age, pairs in ages:
        rates = dict(pairs)
        if len(rates) < len(pairs):
            raise InputError(f"{origin}, age {age}: a rate is given twice. Export the table again.")
        rows.append([age, *(rates.get(key, "") for key in across)])
    return rows


def _check_content(content: str, origin: str) -> None:
    key = name_key(content)
    if key and (_NOT_MORTALITY.search(key) or not _MORTALITY.search(key)):
        raise InputError(
            f'{origin}: this is not a mortality table: its content type is "{content.strip()}". '
            "Give a table of yearly probabilities of death."
        )


def _check_name(name: str, origin: str) -> None:
    if _NOT_MORTALITY_NAME.search(name_key(name)):
        raise InputError(
            f'{origin}: this is not a mortality table: it is called "{name.strip()}". Give a '
            "table of yearly probabilities of death."
        )


def _check_scaling(factor: str, origin: str) -> None:
    if factor.strip("0., \t\n"):
        raise InputError(
            f"{origin}: its scaling factor is {factor.strip()}, and only 0 is understood. "
            "Give the unscaled rates in a table with age and qx."
        )
