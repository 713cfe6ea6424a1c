"""Worker processes on this machine."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import TypeVar

from loky import ProcessPoolExecutor

_T = TypeVar("_T")


def _initialise_worker(parent_pipe: Connection) -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, even if it is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            parent_pipe.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
    # Importing Pyomo makes locks. Under any other start method they have names, and are reported
    # as leaked when this process is killed. Nothing here forks.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)


@contextmanager
def _sigint_blocked() -> Iterator[None]:
    """Block Ctrl-C. A process started in the block inherits that, so it prints no traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    # Starting the tracker, as the first process would, lifts the mask.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class LocalPool:
    """Up to `jobs` processes, each started when there is work for it.

    loky starts them without importing the user's script, which therefore needs no guard. Each
    has an executor of its own, so that one's death costs only the work that it had in hand.
    """

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._idle: dict[ProcessPoolExecutor, Callable[[], bool]] = {}
        self._threads_before = set(threading.enumerate())
        self._reader, self._writer = multiprocessing.Pipe(duplex=False)

    def capacity(self) -> int:
        """Return the number of tasks to keep under way."""
        return self._jobs

    def submit(self, function: Callable[..., _T], *arguments: object) -> "Future[_T]":
        """Give a task to an idle process, or to a new one."""
        for executor in [each for each, done in self._idle.items() if done()]:
            try:
                task: Future[_T] = executor.submit(function, *arguments)
                self._idle[executor] = task.done
                return task
            except BrokenExecutor:
                del self._idle[executor]
                executor.shutdown(kill_workers=True)
        executor = ProcessPoolExecutor(1, initializer=_initialise_worker, initargs=(self._reader,))
        with _sigint_blocked():
            task = executor.submit(function, *arguments)
        self._idle[executor] = task.done
        return task

    def died(self, error: BaseException) -> bool:
        """Say whether a task's exception means that its process died."""
        return isinstance(error, BrokenExecutor)

    def close(self) -> None:
        """End the processes, whatever they are doing."""
        for executor in self._idle:
            executor.shutdown(kill_workers=True)
        # loky leaves these to free its locks. One that is cut off at exit reports a leak.
        for thread in set(threading.enumerate()) - self._threads_before:
            if thread.name == "QueueFeederThread":
                thread.join(timeout=1)
        self._writer.close()
        self._reader.close()
