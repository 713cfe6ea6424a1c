"""A result as text in a terminal."""

import io
import re
import sys

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from alm_opt.display import sentences, summary
from alm_opt.display.text_table import TextTable
from alm_opt.optimisation.solution import Solution

_HORIZONTAL_LINE = "\N{BOX DRAWINGS LIGHT HORIZONTAL}"
_COLOURS = {"optimal": "green", "evaluated": "green", "unproven": "yellow"}


def literal(text: str, style: str = "") -> Text:
    """Return text that Rich shows as it is: no markup, and no control characters."""
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text), style)


def drawn_table(table: TextTable) -> Table:
    """Return a table of text for Rich."""
    drawn = Table(
        box=box.SIMPLE_HEAD, show_header=bool(table.header), show_edge=False, pad_edge=False
    )
    for place in range(len(table.rows[0])):
        words = place in table.prose
        heading = literal(table.header[place] if table.header else "")
        drawn.add_column(heading, justify="left" if words else "right", overflow="fold")
    for row in table.rows:
        drawn.add_row(*map(literal, row))
    return drawn


def renderable(result: Solution, warnings: bool = True) -> RenderableType:
    """Return the result for Rich. Warnings are left out where they go to another stream."""
    parts: list[RenderableType] = (
        [literal(result.problem.title, "bold")] if result.problem.title else []
    )
    parts += map(literal, filter(None, [sentences.valued_at(result.problem)]))
    parts.append(
        literal(sentences.STATUS[result.status], f"bold {_COLOURS.get(result.status, 'red')}")
    )
    if result.value is not None:
        parts.append(literal(sentences.headline(result)))
    if result.conflict:
        parts.append(literal(f"In conflict: {', '.join(result.conflict)}"))
    for table in summary.tables(result):
        parts += [Text(), literal(table.title, "bold"), drawn_table(table)]
    remarks = [*result.notes, *(f"Warning: {each}" for each in result.warnings if warnings)]
    return Group(*parts, *([Text()] if remarks else []), *map(literal, remarks))


def plain_text(result: Solution) -> str:
    """Return the result without colours, in characters that standard output can take."""
    stream = io.StringIO()
    Console(file=stream, width=100, color_system=None, force_jupyter=False).print(
        renderable(result)
    )
    text = "\n".join(line.rstrip() for line in stream.getvalue().splitlines())
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if not _HORIZONTAL_LINE.encode(encoding, errors="ignore"):
        text = text.replace(_HORIZONTAL_LINE, "-")
    return text.encode(encoding, errors="replace").decode(encoding)
