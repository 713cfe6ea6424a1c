"""A report as one HTML file that needs nothing else."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from alm_opt.display.charts.style import label
from alm_opt.display.charts.svg import inline_svg
from alm_opt.model.hedges import HEDGES
from alm_opt.reports.content import Picture, Report, ReportTable, value_of

#: The characters of figures that fit across A4, beside a column of names.
_ACROSS = 96


def _parts(table: ReportTable) -> Iterator[ReportTable]:
    """Yield the page's excerpt of a table, cut into pieces that are narrow enough to print."""
    rows = table.rows if table.page_rows is None else [table.rows[at] for at in table.page_rows]
    columns = list(table.page_columns or range(len(table.header)))[1:]
    if not rows:
        return
    pieces: list[list[int]] = [[]]
    used, only_figures = 0, not any(map(table.is_prose, columns))
    for at in columns:
        words = [*table.header[at].split(), *(str(row[at]) for row in rows)]
        width = min(max(map(len, words)), 20) + 1
        if only_figures and pieces[-1] and used + width > _ACROSS:
            pieces, used = [*pieces, []], 0
        pieces[-1].append(at)
        used += width
    for piece in pieces:
        yield replace(
            table,
            title=table.title + ("" if piece is pieces[0] else ", continued"),
            header=[table.header[at] for at in (0, *piece)],
            rows=[[row[at] for at in (0, *piece)] for row in rows],
            note=table.note if piece is pieces[-1] else "",
        )


def _bar_lengths(mix: ReportTable) -> list[float]:
    """Return the length of each share's bar on the first screen, in percent of the longest."""
    sizes = [abs(value_of(row[1])) for row in mix.rows]
    return [round(100 * size / (max(sizes) or 1), 1) for size in sizes]


def write(report: Report, path: Path) -> None:
    """Write the page."""
    numbers = count(1)

    def svg(picture: Picture) -> Markup:
        return Markup(inline_svg(picture.chart, f"chart{next(numbers)}", picture.title))

    environment = Environment(
        loader=PackageLoader("alm_opt.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    text = environment.get_template("report.html").render(
        report=report._replace(sections=[each for each in report.sections if each.on_page]),
        svg=svg,
        parts=_parts,
        label=label,
        swaps=HEDGES.values(),
        longest=lambda table: max(len(str(row[0])) for row in table.rows),
        bar_lengths=_bar_lengths,
        kind=lambda block: type(block).__name__,
    )
    path.write_text(text, encoding="utf-8", errors="replace")
