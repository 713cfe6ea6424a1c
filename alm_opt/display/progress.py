"""The progress bar of a study or a report, and the status line of a slow solve."""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TextIO

from alm_opt.base.activity import Activity, is_watched, watched

#: The seconds before a solve shows its line, and between two updates of it.
_DELAY_SECONDS, _REFRESH = 2.0, 0.25


class Progress(NamedTuple):
    """What to call when a step is finished, and to say what is being done."""

    advance: Callable[[], None] = lambda: None
    describe: Callable[[str], None] = lambda _: None

    @contextmanager
    def step(self, description: str) -> Iterator[None]:
        """Say what the block does, and count it when it is done."""
        self.describe(description)
        yield
        self.advance()


SILENT = Progress()


@contextmanager
def progress_bar(total: int | None, wanted: bool | None, even: bool = True) -> Iterator[Progress]:
    """Yield a bar on standard error. By default only a terminal gets one.

    It shows the time left if the steps are about `even`, and otherwise the time elapsed.
    """
    if not (_in_terminal() if wanted is None else wanted):
        with watched():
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
    with (
        watched(),
        progress.Progress(
            *columns,
            console=Console(stderr=True),
            transient=wanted is None,
            redirect_stdout=False,
            refresh_per_second=4,
        ) as bar,
    ):
        task = bar.add_task("Solving", total=total)
        yield Progress(
            lambda: bar.advance(task),
            lambda description: bar.update(task, description=description, refresh=True),
        )


@contextmanager
def solve_progress() -> Iterator[None]:
    """In a terminal, keep a line on standard error that says what a slow solve is doing."""
    if is_watched() or not _in_terminal() or threading.current_thread() != threading.main_thread():
        yield
        return
    with watched() as activity:
        done = threading.Event()
        thread = threading.Thread(
            target=_show_status, args=(activity, done, sys.stderr), daemon=True
        )
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


def _show_status(activity: Activity, done: threading.Event, stream: TextIO) -> None:
    began, width = time.monotonic(), 0
    while not done.wait(_REFRESH if width else _DELAY_SECONDS):
        count = f", {activity.iterations} iterations so far" if activity.iterations else ""
        line = f"{time.monotonic() - began:.0f} s: {activity.step}{count}"
        line = line[: shutil.get_terminal_size().columns - 1].ljust(width)
        width = len(line)
        print(f"\r{line}", end="", file=stream, flush=True)
    if width:
        print(f"\r{' ' * width}\r", end="", file=stream, flush=True)


def _in_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
