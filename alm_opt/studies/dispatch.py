"""Decides where each problem of a study is solved, and sees that every one gets an answer."""

import logging
import math
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any, NamedTuple

import cloudpickle
from loky import cpu_count

from alm_opt.base.errors import InputError
from alm_opt.base.version import __version__
from alm_opt.model.specification import Specification
from alm_opt.studies.cluster import ClusterPool
from alm_opt.studies.local import LocalPool
from alm_opt.studies.work import RowResult, failure, solve_row

_LOG = logging.getLogger(__name__)
#: What a new process spends on imports and on compiling its first model.
_START_SECONDS = 2.0
#: The work in one batch: enough to outweigh sending it, and little to lose in a crash.
_BATCH_SECONDS = 0.3
_BATCH_ROWS = 100
_DIED = "The worker process died each time that it solved this problem. It may be out of memory."


class Task(NamedTuple):
    """A problem, and what is to be called with its answer."""

    problem: Specification
    finish: Callable[[RowResult], None]


class Dispatcher:
    """Solves tasks, and finishes each in the calling thread, in any order.

    Parameters
    ----------
    remaining : callable
        Returns the number of tasks still to come, or None if that is not known.
    """

    def __init__(
        self, tasks: Iterator[Task], verify: bool, remaining: Callable[[], int | None]
    ) -> None:
        self._tasks, self._verify, self._remaining = tasks, verify, remaining
        self._recent_seconds: deque[float] = deque(maxlen=2 * _BATCH_ROWS)
        self._pickling_seconds, self._warned = 0.0, False

    def run_locally(self, jobs: int | None) -> None:
        """Solve in `jobs` processes; by default in this one, until more would repay their start."""
        if jobs is None or jobs == 1:
            jobs, spent = jobs or cpu_count(), -_START_SECONDS
            for task in self._tasks:
                spent += self._solve_here(task)
                if jobs > 1 and self._workers_pay_off(spent):
                    break
            else:
                return
        with closing(LocalPool(jobs)) as pool:
            self.run_on(pool)

    def _workers_pay_off(self, spent: float) -> bool:
        remaining, (first, *later) = self._remaining(), self._recent_seconds
        if remaining is None:
            return spent > _START_SECONDS
        # The first solve also compiles, so it says little about the others.
        seconds_per_task = sum(later) / len(later) if later else first - _START_SECONDS
        return remaining > 1 and remaining * seconds_per_task > 3 * _START_SECONDS

    def _solve_here(self, task: Task) -> float:
        with _interruptible():
            answer = solve_row(task.problem, self._verify)
        self._finish(task, answer)
        return answer.seconds

    def _solve_unsendable(self, tasks: list[Task]) -> None:
        if not self._warned:
            _LOG.warning("Some problems cannot be sent to a worker, so this process solves them.")
        self._warned = True
        for task in tasks:
            self._solve_here(task)

    def _finish(self, task: Task, answer: RowResult) -> None:
        self._recent_seconds.append(answer.seconds)
        task.finish(answer)

    def run_on(self, pool: LocalPool | ClusterPool) -> None:
        """Solve in batches of consecutive tasks, which mostly share a compiled model."""
        pending: dict[Future[Any], list[Task]] = {}
        retries: deque[Task] = deque()

        def send(tasks: list[Task]) -> None:
            began = time.perf_counter()
            try:
                batch = cloudpickle.dumps([task.problem for task in tasks])
            except Exception:
                # A function of the user's may hold what cannot be pickled, such as an open file.
                self._solve_unsendable(tasks)
                return
            self._pickling_seconds = time.perf_counter() - began
            pending[pool.submit(_remote(), batch, self._verify, __version__)] = tasks

        def receive() -> Iterator[Task]:
            """Finish the tasks that are done, and yield those whose worker died."""
            for future in wait(pending, timeout=1, return_when=FIRST_COMPLETED).done:
                tasks = pending.pop(future)
                if future.cancelled():
                    raise ConnectionError("the Dask scheduler was lost, or cancelled the study")
                if (error := future.exception()) is not None and pool.died(error):
                    yield from tasks
                elif (answers := future.result()) is None:
                    self._solve_unsendable(tasks)
                elif isinstance(answers, str):
                    raise InputError(answers)
                else:
                    for task, answer in zip(tasks, answers, strict=True):
                        self._finish(task, answer)

        while True:
            capacity = pool.capacity()
            while not retries and len(pending) < capacity:
                if not (tasks := list(islice(self._tasks, self._batch_size(capacity)))):
                    break
                send(tasks)
            if pending:
                retries.extend(receive())
            elif retries:
                # Alone on the pool, so that another death can only be this problem's doing.
                send([retries.popleft()])
                while pending:
                    pool.capacity()  # This makes a cluster replace its lost workers.
                    for task in receive():
                        task.finish(failure(task.problem, [_DIED]))
            else:
                return

    def _batch_size(self, capacity: int) -> int:
        if not self._recent_seconds:
            return 1
        seconds_per_task = max(sum(self._recent_seconds) / len(self._recent_seconds), 1e-6)
        # A large table is sent with every batch, so it calls for more work in each.
        size = max(_BATCH_SECONDS, 20 * self._pickling_seconds) / seconds_per_task
        share = (self._remaining() or math.inf) / capacity
        return math.ceil(min(size, share, _BATCH_ROWS))


def _remote() -> Callable[[bytes, bool, str], Any]:
    """Return what a worker runs: nested, so that it is pickled by value and runs anywhere."""

    def solve_remotely(batch: bytes, verify: bool, version: str) -> Any:
        advice = f"Install alm-opt {version} on every worker."
        try:
            from alm_opt.base.version import __version__ as installed

            if installed != version:
                return f"A worker has alm-opt {installed}. {advice}"
            from alm_opt.studies.work import solve_batch
        except ImportError as error:
            return f"A worker cannot import alm-opt ({error}). {advice}"
        return solve_batch(batch, verify)

    return solve_remotely


@contextmanager
def _interruptible() -> Iterator[None]:
    """End the block in `KeyboardInterrupt` after Ctrl-C, even if a library swallowed it.

    Ipopt and CasADi can turn it into a failed step. The search would go on without that step,
    and its result would be kept as the problem's answer.
    """
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = False

    def note(*_: Any) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
