"""The mistakes of one table: the first few in full, and a count of the rest."""

from collections.abc import Callable, Sequence

from alm_opt.base.errors import InputError
from alm_opt.tables.cells import Integers

MOST_SHOWN = 20


class Problems:
    """Collects the mistakes of a table that may have a million of them."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.groups: list[list[str]] = []
        self.count = 0

    def add(self, *problems: str) -> None:
        """Note mistakes of one kind."""
        self.groups.append(list(problems[:MOST_SHOWN]))
        self.count += len(problems)

    def add_each(self, positions: Integers | Sequence[int], word: Callable[[int], str]) -> None:
        """Note a mistake at each position, wording only those that can be shown."""
        self.groups.append([word(int(at)) for at in positions[:MOST_SHOWN]])
        self.count += len(positions)

    def refuse(self) -> None:
        """Raise the mistakes noted so far, if there are any."""
        if self.count:
            raise self.error()

    def error(self) -> InputError:
        """Return the error for the mistakes noted so far."""
        # Each kind gets its turn, so that one bad column does not hide the others.
        turns = sorted(
            (turn, k) for k, group in enumerate(self.groups) for turn in range(len(group))
        )
        chosen = sorted((k, turn) for turn, k in turns[:MOST_SHOWN])
        shown = [self.groups[k][turn] for k, turn in chosen]
        if rest := self.count - len(shown):
            shown.append(f"{self.origin}: and {rest:,} more mistake{'s' if rest > 1 else ''}.")
        return InputError(*shown)


def listed(items: Sequence[object] | Integers, between: str = ", ") -> str:
    """Return the first few items for a sentence, with a count of the rest."""
    rest = f" and {len(items) - 8:,} more" if len(items) > 8 else ""
    return between.join(str(item) for item in items[:8]) + rest
