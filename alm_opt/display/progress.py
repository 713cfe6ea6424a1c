"""The progress bar of a study or a report."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Progress(NamedTuple):
    """What to call when a step is finished, and to say what is being done."""

    advance: Callable[[], None] = lambda: None
    doing: Callable[[str], None] = lambda _: None

    @contextmanager
    def step(self, words: str) -> Iterator[None]:
        """Say what the block does, and count it when it is done."""
        self.doing(words)
        yield
        self.advance()


SILENT = Progress()


@contextmanager
def progress_bar(total: int | None, wanted: bool | None, even: bool = True) -> Iterator[Progress]:
    """Yield a bar on standard error. By default only a terminal gets one.

    It shows the time left if the steps are about `even`, and otherwise the time gone.
    """
    if not (sys.stderr is not None and sys.stderr.isatty() if wanted is None else wanted):
        yield SILENT
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn() if even and total else progress.TimeElapsedColumn(),
    )
    with progress.Progress(
        *columns,
        console=Console(stderr=True),
        transient=wanted is None,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task("Solving", total=total)
        yield Progress(
            lambda: bar.advance(task),
            lambda words: bar.update(task, description=words, refresh=True),
        )
