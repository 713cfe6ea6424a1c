"""Workers on a Dask cluster."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any
from uuid import uuid4

from alm_opt.base.errors import InputError
from alm_opt.model.keys.section import shown

_LOG = logging.getLogger(__name__)
_RECOUNT_SECONDS = 2.0


class ClusterPool:
    """The workers of a Dask client, which is left open, or of the scheduler at an address."""

    def __init__(self, client: Any, address: str | None) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('A cluster needs Dask: pip install "alm-opt[dask]".') from None
        if client is None:
            client = _connected(distributed.Client, address)
        elif not isinstance(client, distributed.Client) or client.status != "running":
            raise InputError(
                f"client: found {shown(client)}; give an open dask.distributed.Client, or its "
                "address as `scheduler`."
            )
        self._client, self._owns_client = client, address is not None
        self._worker_death_errors = (distributed.KilledWorker, ChildProcessError)
        self._local = (
            client.cluster if isinstance(client.cluster, distributed.LocalCluster) else None
        )
        self._pending: set[object] = set()
        self._workers, self._next_recount = 1, 0.0

    def capacity(self) -> int:
        """Return the number of tasks to keep under way: two a worker, so that none waits."""
        if time.monotonic() >= self._next_recount:
            with _connection_errors():
                workers = len(self._client.nthreads())
            if self._workers and not workers:
                _LOG.warning("The Dask cluster has no workers. Waiting for one to join.")
            if not workers and self._local is not None:
                # A LocalCluster does not restart a worker that dies twice in a few seconds.
                self._local.scale(len(self._local.worker_spec))
            self._workers, self._next_recount = workers, time.monotonic() + _RECOUNT_SECONDS
        return 2 * max(self._workers, 1)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        """Give a task to the scheduler. If its worker is lost, it fails and does not move on."""
        task: Future[Any] = Future()

        # Dask's own executor never answers if a lost result fails when it is computed again.
        def relay(remote: Any) -> None:
            self._pending.discard(remote)
            try:
                task.set_result(remote.result())
            except (CancelledError, asyncio.CancelledError):
                task.cancel()
                task.set_running_or_notify_cancel()
            except Exception as error:
                task.set_exception(error)

        with _connection_errors():
            remote = self._client.submit(
                _at_most_once(), uuid4().hex, function, *arguments, pure=False
            )
            self._pending.add(remote)
            remote.add_done_callback(relay)
        return task

    def died(self, error: BaseException) -> bool:
        """Say whether a task's exception means that its worker died."""
        return isinstance(error, self._worker_death_errors)

    def close(self) -> None:
        """Withdraw the tasks that are still under way."""
        if self._owns_client:
            self._client.close()
        elif self._client.status == "running":
            self._client.cancel(list(self._pending))


def _at_most_once() -> Callable[..., object]:
    """Return a wrapper that stops Dask from retrying a task that has killed its worker.

    It is nested, so that it is pickled by value.
    """

    def once(name: str, function: Callable[..., object], *arguments: object) -> object:
        from distributed import Event

        begun = Event(f"alm-opt-{name}")
        if begun.is_set():
            raise ChildProcessError("the worker that began this task died")
        begun.set()
        try:
            return function(*arguments)
        finally:
            begun.clear()

    return once


@contextmanager
def _connection_errors() -> Iterator[None]:
    """Give one error for the many in which Dask reports a connection that has ended."""
    try:
        yield
    except (Exception, asyncio.CancelledError) as error:
        raise ConnectionError("the Dask scheduler was lost") from error


def _connected(connect: Any, address: Any) -> Any:
    example = "such as tcp://127.0.0.1:8786"
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler: found {shown(address)}; write an address {example}.")
    try:
        return connect(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f'scheduler: no Dask scheduler answers at "{address}" ({error}). Start one with '
            f"`dask scheduler`, and give the address that it prints, {example}."
        ) from None
