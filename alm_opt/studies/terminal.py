"""A study as tables in a terminal."""

from collections.abc import Iterator
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.text import Text

from alm_opt.base.formatting import amount, chance, percentages
from alm_opt.display.terminal import drawn_table, literal
from alm_opt.display.text_table import TextTable, percent
from alm_opt.studies.rows import (
    CURRENT,
    HEDGE,
    MISSES,
    MIX,
    RANGE,
    RATIO,
    RETURN,
    RISK,
    Extra,
    Kind,
    Row,
    Rows,
    one_cell,
)

_GAP = 3


class _TerminalColumn(NamedTuple):
    heading: str
    cells: list[str]
    prose: bool = False

    @property
    def width(self) -> int:
        return max(map(cell_len, [self.heading, *self.cells])) + _GAP


def renderable(rows: Rows, title: str, width: int) -> RenderableType:
    """Return the figures and the weights for Rich, in as many tables as the width calls for."""
    listed = list(rows)
    labels = [_TerminalColumn("scenario", [row.scenario for row in listed], prose=True)]
    for place, key in enumerate(rows.keys):
        labels.append(_TerminalColumn(key, [_swept(row.point[place]) for row in listed]))
    parts: list[RenderableType] = [literal(title, "bold"), Text()] if title else []
    extras, (weights, held) = rows.extras(), _weights(listed, rows.assets())
    losses = _losses(listed, extras)
    for heading, columns in (
        ("Figures", _figures(listed) + _shares(listed, extras, RATIO)),
        (weights, held + _shares(listed, extras, HEDGE)),
        ("Nearly best ranges", _ranges(listed, extras)),
        ("Risks: the loss", _shares(listed, extras, RETURN, 2) + _risks(losses, RISK)),
        ("Risks of the current mix", _risks(losses, CURRENT)),
        ("Candidates", _candidates(listed, extras, losses)),
    ):
        for number, block in enumerate(_blocks(labels, columns, width)):
            table = TextTable(
                f"{heading}, continued" if number else heading,
                [column.heading for column in block],
                [list(line) for line in zip(*(column.cells for column in block), strict=True)],
                tuple(place for place, column in enumerate(block) if column.prose),
            )
            parts += [literal(table.title, "bold"), drawn_table(table), Text()]
    return Group(*parts[:-1])


def remarks(rows: Rows) -> list[str]:
    """Return each reason and warning once, with the first row that has it."""
    found: dict[str, list[Row]] = {}
    for row in rows:
        for remark in (row.reason and f"{row.status}. {row.reason}", row.warnings):
            if remark:
                found.setdefault(remark, []).append(row)
    sentences = []
    for remark, (first, *others) in found.items():
        point = (f"{key} = {_swept(v)}" for key, v in zip(rows.keys, first.point, strict=True))
        more = f" (and {len(others):,} more)" if others else ""
        sentences.append(f"{', '.join([first.scenario, *point])}{more}: {remark}")
    return sentences


def _swept(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(one_cell(value))


def _figures(rows: list[Row]) -> list[_TerminalColumn]:
    # One number of decimals for each kind of figure, so that a column can be read down.
    sizes: dict[Kind, float] = {}
    for row in rows:
        sizes[row.kind] = sizes.get(row.kind) or row.value or 0.0

    def like(row: Row) -> float:
        return min(abs(sizes[row.kind]), 100 * abs(row.value or 0))

    def figure(row: Row, value: float | None) -> str:
        if value is None:
            return ""
        return row.kind.metric.format(value, like(row))

    def difference(row: Row) -> str:
        if not row.difference:
            return "" if row.difference is None else "0"
        return row.kind.metric.format_difference(row.difference, like(row))

    failures = ["" if row.failure_chance is None else chance(row.failure_chance) for row in rows]
    units = [row.kind.metric.unit for row in rows]
    optional = [
        _TerminalColumn("value", [figure(row, row.value) for row in rows]),
        _TerminalColumn("unit", units, prose=True),
        _TerminalColumn("verified", [figure(row, row.verified) for row in rows]),
        _TerminalColumn("failure chance", failures),
    ]
    if any(row.scenario != rows[0].scenario for row in rows):
        optional.insert(2, _TerminalColumn("difference", [difference(row) for row in rows]))
    if len({row.objective for row in rows} - {None}) > 1:
        optional.insert(
            0, _TerminalColumn("objective", [row.objective or "" for row in rows], prose=True)
        )
    status = _TerminalColumn("status", [row.status for row in rows], prose=True)
    return [status, *(column for column in optional if any(column.cells))]


def _weights(rows: list[Row], assets: list[str]) -> tuple[str, list[_TerminalColumn]]:
    """Return a heading, and a column for each asset that some row holds."""
    mixes = [
        {} if row.mix is None else dict(zip(row.assets, percentages(row.mix), strict=True))
        for row in rows
    ]
    columns = [
        _TerminalColumn(asset, [f"{mix[asset]:.1f}%" if asset in mix else "" for mix in mixes])
        for asset in assets
        if any(mix.get(asset) for mix in mixes)
    ]
    years = {row.mix_year for row in rows} - {None}
    if len(years) == 1:
        return f"Weights in year {years.pop()}", columns
    year = _TerminalColumn("year", [str(row.mix_year or "") for row in rows])
    return "Weights", [year, *columns] if columns else []


def _number(row: Row, extra: Extra) -> float | None:
    cell = (row.extras or {}).get(extra)
    return None if isinstance(cell, str) else cell


def _share(value: float | None, decimals: int = 1) -> str:
    return "" if value is None else percent(value, decimals)


def _shares(
    rows: list[Row], extras: list[Extra], part: str, decimals: int = 1
) -> list[_TerminalColumn]:
    """Return the columns of one part, unless they are zero throughout."""
    found = {each: [_number(row, each) for row in rows] for each in extras if each.part == part}
    return [
        _TerminalColumn(
            f"{each.name} {part.replace('_', ' ')}".strip(),
            [_share(value, decimals) for value in values],
        )
        for each, values in found.items()
        if any(values)
    ]


def _losses(rows: list[Row], extras: list[Extra]) -> dict[Extra, list[str]]:
    """Return each column of losses, all with the decimals of the largest loss in the study."""
    found = {each: [_number(row, each) for row in rows] for each in extras if each.is_loss}
    like = 10 * max((abs(loss or 0.0) for own in found.values() for loss in own), default=0.0)
    return {
        each: ["" if loss is None else amount(loss, like) for loss in own]
        for each, own in found.items()
    }


def _risks(losses: dict[Extra, list[str]], part: str) -> list[_TerminalColumn]:
    own = (each for each in losses if each.part == part)
    return [_TerminalColumn(each.key or each.name, losses[each]) for each in own]


def _ranges(rows: list[Row], extras: list[Extra]) -> list[_TerminalColumn]:
    def cell(row: Row, name: str) -> str:
        ends = (_number(row, Extra(RANGE, name, end)) for end in ("least", "greatest"))
        return " to ".join(filter(None, map(_share, ends)))

    names = dict.fromkeys(each.name for each in extras if each.part == RANGE)
    return [_TerminalColumn(name, [cell(row, name) for row in rows]) for name in names]


def _candidates(
    rows: list[Row], extras: list[Extra], losses: dict[Extra, list[str]]
) -> list[_TerminalColumn]:
    def cell(row: Row, extra: Extra) -> str:
        if extra.key == MISSES:
            return str((row.extras or {}).get(extra, ""))
        if (value := _number(row, extra)) is None:
            return ""
        return row.kind.metric.format(value, row.value)

    columns = [
        _TerminalColumn(f"{each.name}: {each.key}", losses[each])
        if each.is_loss
        else _TerminalColumn(
            f"{each.name} {MISSES}" if (words := each.key == MISSES) else each.name,
            [cell(row, each) for row in rows],
            words,
        )
        for each in extras
        if each.part == MIX
    ]
    return [column for column in columns if any(column.cells)]


def _blocks(
    labels: list[_TerminalColumn], columns: list[_TerminalColumn], width: int
) -> Iterator[list[_TerminalColumn]]:
    """Yield the columns in groups that fit beside the labels. A long label wraps."""
    available = max(width + _GAP - sum(column.width for column in labels), width // 2)
    block: list[_TerminalColumn] = []
    for column in columns:
        if block and sum(each.width for each in block) + column.width > available:
            yield labels + block
            block = []
        block.append(column)
    if block:
        yield labels + block
