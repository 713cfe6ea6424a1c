"""Finds the row of headings in a table with named columns, and the column for each name."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from alm_opt.base.capacity import MAX_ASSETS
from alm_opt.base.errors import suggestion
from alm_opt.tables.areas import column_letter, lettered
from alm_opt.tables.cells import heading_key, name_key, quoted, shown
from alm_opt.tables.dates import is_date
from alm_opt.tables.grids.grid import Grid, Header, Rows
from alm_opt.tables.layouts.stacks import MOST_FURTHER_ROWS, Stack, is_words
from alm_opt.tables.numerals import CURRENCY, is_number
from alm_opt.tables.problems import Problems
from alm_opt.tables.units import says, unit_of

_UNIT = re.compile(r"\s*(?:\(([^()]*)\)|\[([^\[\]]*)\]|((?:in )?%))$")
_YEARLY = r"(?:p\.?a\.?|per year|per annum)"
# Any other unit, such as "monthly" or "per 1000", changes what the figures mean.
_PLAIN_UNIT = re.compile(
    rf"(?:in )?(?:(?:%|{CURRENCY})(?: ?{_YEARLY})?|{_YEARLY}|years?|yrs|number|units?:?)",
    re.IGNORECASE,
)


def split_unit(heading: str) -> tuple[str, str]:
    """Return a heading without the unit at its end, and the unit."""
    match = _UNIT.search(heading[:500])
    if match is None:
        return heading, ""
    return heading[: match.start()], (match[1] or match[2] or match[3] or "").strip()


def _bare_key(heading: str) -> str:
    return heading_key(split_unit(heading)[0])


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table.

    Attributes
    ----------
    required : tuple of tuple of str
        Exactly one name of each inner tuple must head a column. The first labels the rows.
    aliases : mapping
        Other headings that mean the same beyond doubt.
    lookalikes : mapping
        Words of a heading that may mean an optional column. The user is asked.
    any_unit : tuple of str
        The columns whose heading may end in any unit, such as (EUR m).
    later : tuple of str
        Optional columns that the first release ignored. A lookalike of one stops no table.
    """

    required: tuple[tuple[str, ...], ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    lookalikes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    any_unit: tuple[str, ...] = ()
    later: tuple[str, ...] = ()

    @property
    def by_name(self) -> bool:
        """Whether the rows are labelled by names, and not by numbers or dates."""
        return self.required[0] == ("asset",)

    @property
    def names(self) -> tuple[str, ...]:
        """All our names for columns."""
        return (*(name for choice in self.required for name in choice), *self.optional)


class Matcher:
    """A layout, together with the user's `columns`."""

    def __init__(self, layout: Layout, columns: Mapping[str, object], origin: str) -> None:
        self.layout = layout
        self.theirs: dict[str, str] = {}
        ours = {heading_key(name): name for name in layout.names}
        problems = Problems(origin)
        for name, heading in columns.items():
            if heading_key(str(name)) in ours:
                self.theirs[ours[heading_key(str(name))]] = shown(str(heading))
            else:
                problems.add(
                    f'{origin}: columns has the key "{name}", which is not a column of this kind '
                    f'of table. Write our_name = "their heading". {suggestion(name, layout.names)}'
                )
        problems.refuse()
        # Naming one of several alternatives chooses it over the others.
        settled = set(self.theirs).union(
            *(choice for choice in layout.required if any(map(self.theirs.get, choice)))
        )
        self.usual = {
            heading_key(spelling): name
            for name in layout.names
            if name not in settled
            for spelling in (name, *layout.aliases.get(name, ()))
        }

    def knows(self, cell: str) -> bool:
        """Tell a heading that is one of ours or the user's."""
        return bool(cell) and bool(self._name_of(cell) or self.matches([cell]))

    def matches(
        self, row: Sequence[str], positions: Sequence[int] | None = None
    ) -> dict[str, list[int]]:
        """Return the places in a row of the cells that head each of our columns.

        Parameters
        ----------
        positions : sequence of int, optional
            The position of each cell in the sheet. With it, a user's heading that no cell has
            may be the letter of a column.
        """
        found: dict[str, list[int]] = {}
        for name, heading in self.theirs.items():
            for key in (name_key, heading_key, _bare_key) if heading else ():
                wanted = heading_key(heading) if key is _bare_key else key(heading)
                if same := [k for k, cell in enumerate(row) if cell and key(cell) == wanted]:
                    found.setdefault(name, same)
            if name not in found and positions and (position := lettered(heading)) in positions:
                found[name] = [positions.index(position)]
        taken = {at for places in found.values() for at in places}
        for at, cell in enumerate(row):
            if cell and at not in taken and (ours := self._name_of(cell)):
                found.setdefault(ours, []).append(at)
        # Beside a column "Asset", "Asset class" is the class of each.
        if len(rivals := found.get("asset", [])) > 1:
            found["asset"] = [at for at in rivals if heading_key(row[at]) == "asset"] or rivals
        labels = self.layout.required[0]
        unheaded = len(row) > 1 and not row[0] and bool(found) and 0 not in taken
        if unheaded and not any(name in found or name in self.theirs for name in labels):
            found.setdefault("", [0])
        return found

    def _name_of(self, cell: str) -> str | None:
        if heading_key(cell) in self.usual:
            return self.usual[heading_key(cell)]
        bare, unit = split_unit(cell)
        name = self.usual.get(heading_key(bare))
        return name if name in self.layout.any_unit or _PLAIN_UNIT.fullmatch(unit) else None

    def _is_complete(self, found: Collection[str]) -> bool:
        return all(any(name in found for name in choice) for choice in self.layout.required)

    def find(self, rows: Rows, positions: Sequence[int] | None = None) -> Header | None:
        """Return the first row that has all the required headings, or else the nearest miss."""
        best: Header | None = None
        for index, row in enumerate(rows):
            found = self.matches(row).keys() - {""}
            if self._is_complete(found):
                return Header(len(found), index)
            words = sum(bool(cell) and not is_number(cell) for cell in row)
            above_figures = index + 1 < len(rows) and any(map(is_number, rows[index + 1]))
            like_headings = words > 1 and above_figures and words == sum(map(bool, row))
            score = len(found) + (0.5 if like_headings else 0)
            if score and (best is None or score > best.score):
                best = Header(score, index, complete=False)
        positions = positions or range(max(map(len, rows), default=0))
        return self._find_stacked(rows, positions) or self._find_lettered(rows, positions) or best

    def _find_stacked(self, rows: Rows, positions: Sequence[int]) -> Header | None:
        """Return the last of some rows that have the headings between them."""
        by_letter = [name for name, heading in self.theirs.items() if lettered(heading) is not None]
        if self._is_complete(by_letter):
            return None
        words = [is_words(row) for row in rows]
        for index in range(len(rows) - 1):
            for top in range(index, max(index - MOST_FURTHER_ROWS, 0) - 1, -1):
                if words[index + 1] or not words[top]:
                    break
                headings = Stack(rows[top : index + 1], index - top, self.knows).headings()
                if self._is_complete(found := self.matches(headings, positions[: len(headings)])):
                    return Header(len(found), index)
        return None

    def _find_lettered(self, rows: Rows, positions: Sequence[int]) -> Header | None:
        """Return the row above the first figures, if letters give all the required columns."""
        found = self.matches([], positions)
        if not self._is_complete(found):
            return None
        required = [found[n][0] for choice in self.layout.required for n in choice if n in found]
        for index, row in enumerate(rows):
            label, *cells = (row[at] if at < len(row) else "" for at in required)
            named = self.layout.by_name and bool(label)
            counted = is_number(label) or is_date(label)
            if counted or (any(map(is_number, cells)) and (named or re.search(r"\d", label))):
                return Header(len(found), max(index - 1, 0), headless=not index)
        return None

    def bind(self, grid: Grid, header: int, place: str, *, indexed: bool) -> dict[str, int]:
        """Return the place of each of our columns among the grid's, or refuse the headings.

        Parameters
        ----------
        indexed : bool
            Whether a first column without a heading labels the rows, as a DataFrame's index does.
        """
        row, letters = grid.row(header), [column_letter(at) for at in grid.columns]
        captions = [grid.captions.get(at, cell) for at, cell in zip(grid.columns, row, strict=True)]
        found = self.matches(row, list(grid.columns))
        if (unheaded := found.pop("", None)) and indexed:
            found[self.layout.required[0][0]] = unheaded
        used = {at for positions in found.values() for at in positions}
        spare = [*{shown(cell): 0 for at, cell in enumerate(row) if cell and at not in used}]
        problems = Problems(place)
        for name, heading in self.theirs.items():
            if heading and name not in found:
                hint = suggestion(heading, spare)
                problems.add(f'{place}: no column is headed "{heading}", as columns says. {hint}')
        for name, positions in found.items():
            if len(positions) > 1:
                both = " and ".join(
                    f"{letters[at]} ({quoted(captions[at])})" for at in positions[:4]
                )
                problems.add(
                    f'{place}: the columns {both} each give "{name}". Keep one, or choose it by '
                    f"its letter, as in {mapping(name, letters[positions[0]])}."
                )
        for choice in self.layout.required:
            present = [name for name in choice if name in found]
            if len(present) > 1:
                problems.add(
                    f"{place}: found columns for {' and '.join(present)}, and only one can be "
                    f"used. Choose it with {mapping(present[0], row[found[present[0]][0]])}."
                )
            elif not present and not any(map(self.theirs.get, choice)):
                problems.add(f"{place}: {self._missing(choice, spare)}")
        if self.layout.by_name and "asset" in found:
            # An asset's name heads its correlations, however much "Large Cap" sounds like a cap.
            labels = list(grid.columns.values())[found["asset"][0]][header + 1 :][:MAX_ASSETS]
            assets = set(map(name_key, labels.tolist()))
            spare = [heading for heading in spare if name_key(heading) not in assets]
        for name in self.layout.optional:
            if name not in (*found, *self.theirs, *self.layout.later):
                for heading in [h for h in spare if self.resembles(h, name)][:1]:
                    problems.add(
                        f'{place}: found a column "{heading}" and none headed "{name}". If it is '
                        f"that column, rename it or add {mapping(name, heading)} to the table "
                        f"reference. If not, add {mapping(name, '')}."
                    )
        problems.refuse()
        return {name: positions[0] for name, positions in found.items()}

    def _missing(self, choice: tuple[str, ...], spare: list[str]) -> str:
        wanted = " or ".join(f'"{name}"' for name in choice)
        for name in choice:
            if alike := [heading for heading in spare if self.resembles(heading, name)][:5]:
                meant = alike[0] if len(alike) == 1 else "its heading"
                return (
                    f"no column is headed {wanted}. Did you mean {' or '.join(map(quoted, alike))}"
                    f"? Rename it, or add {mapping(name, meant)} to the table reference."
                )
        others = f" The other headings are {', '.join(map(quoted, spare[:20]))}." if spare else ""
        return (
            f"no column is headed {wanted}.{others} Add the column, or name it in the table "
            f"reference: {mapping(choice[0], 'its heading')}."
        )

    def resembles(self, heading: str, name: str) -> bool:
        """Tell a heading that may mean one of our columns."""
        return any(
            says(heading, f"{spelling.replace('_', ' ?')}s?")
            or SequenceMatcher(None, heading_key(heading), heading_key(spelling)).ratio() >= 0.8
            for spelling in (name, *self.layout.lookalikes.get(name, ()))
        )


def mapping(name: str, heading: str) -> str:
    """Return the keys that make a column ours, with the scale that its heading calls for."""
    unit = None if lettered(heading) is not None else unit_of(heading, name)
    if unit and name == "year":
        name = "time"
    scale = f", scale = {{ {name} = {unit.scale} }}" if unit else ""
    return f'columns = {{ {name} = "{shown(heading)}" }}{scale}'
