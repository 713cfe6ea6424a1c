"""The one error that bad input raises, and the helpers that word it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A model, a table or an argument is wrong.

    Attributes
    ----------
    problems : tuple of str
        One sentence for each mistake: where it is, what was found and what would be right.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Mistakes:
    """Collects mistakes, so that the user hears of all of them at once."""

    def __init__(self) -> None:
        self.problems: list[str] = []

    def add(self, problem: str) -> None:
        """Note one mistake."""
        if problem not in self.problems:
            self.problems.append(problem)

    @contextmanager
    def caught(self, prefix: str = "") -> Iterator[None]:
        """Note the mistakes of an `InputError` raised in the block, and carry on."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(prefix + problem)

    def refuse(self) -> None:
        """Raise the mistakes noted so far, if there are any."""
        if self.problems:
            raise InputError(*self.problems)


def fold(name: object) -> str:
    """Return the form in which names are compared: no case, no stray spaces."""
    return " ".join(str(name).split()).casefold()


def suggestion(found: object, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or else lists them."""
    names = {fold(name): name for name in known}
    near = get_close_matches(fold(found), names, n=1)
    if near:
        return f'Did you mean "{names[near[0]]}"?'
    shown = ", ".join(f'"{name}"' for name in list(names.values())[:20])
    if not shown:
        return "There are none to choose from."
    return f"Choose from {shown}{' and more' if len(names) > 20 else ''}."


def in_a_sentence(parts: Sequence[str]) -> str:
    """Return parts as prose lists them: "a, b and c"."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def share(value: float) -> str:
    """Return a rate that the user typed as a percentage, with no digits added."""
    return f"{value * 100:.10g}%"
