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
def progress_bar(total: int | None, wanted: bool | None) -> Iterator[Progress]:
    """Yield a bar on standard error. By default only a terminal gets one."""
    if not (sys.stderr is not None and sys.stderr.isatty() if wanted is None else wanted):
        yield Progress()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn() if total is None else progress.TimeRemainingColumn(),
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
