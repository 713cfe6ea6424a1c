"""Runs a study: from its cases, through the checkpoint and the workers, to its rows."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from alm_opt.base.errors import InputError, Mistakes
from alm_opt.display.progress import progress_bar
from alm_opt.model.keys import values as v
from alm_opt.model.specification import Specification
from alm_opt.studies.cases import Case, Cases, cases_of
from alm_opt.studies.checkpoint import Checkpoint, checkpoint_path, key_of
from alm_opt.studies.cluster import ClusterPool
from alm_opt.studies.dispatch import Dispatcher, Task
from alm_opt.studies.output import Output
from alm_opt.studies.rows import Rows
from alm_opt.studies.work import RowResult, failure

if TYPE_CHECKING:
    import pandas as pd

_Name = TypeVar("_Name")
_LOG = logging.getLogger(__name__)
_JOBS = v.number_in(1, 1024, "a whole number of processes from 1 to 1024", whole=True)


def study(
    problems: Specification | Iterable[Specification] | Mapping[_Name, Specification],
    *,
    scenarios: Mapping[str, Mapping[str, object]] | None = None,
    sweep: Mapping[str, object] | None = None,
    jobs: int | None = None,
    client: object = None,
    scheduler: str | None = None,
    verify: bool = False,
    out: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Solve a problem's scenarios at every point of its sweep, or several problems.

    Parameters
    ----------
    problems : Problem, iterable of Problem, or dict of Problem by name
        Of several, each is one row, and the base is the one named "base" or else the first.
    scenarios, sweep : dict, optional
        In place of the problem's own: changes by name, and lists of values by key, both as
        `Problem.override` takes them. An empty dict leaves the problem's own out.
    jobs : int, optional
        The number of local processes; 1 is this one. By default all cores are used once there
        is enough work to repay starting them.
    client : dask.distributed.Client, optional
    scheduler : str, optional
        The address of a Dask scheduler, in place of a client.
    verify : bool
        Also check each figure by simulation.
    out : path, optional
        A .csv, .xlsx or .json file to write. Finished rows are kept beside it as they come, so
        that the same call after an interruption solves only what is missing.
    progress : bool, optional
        Whether to show a bar on standard error; by default only on a terminal.

    Returns
    -------
    DataFrame
        `scenario`, the swept keys, `status`, `value`, `difference` (from the base at the same
        point), `mean`, `deviation`, `failure_chance`; with `verify`, `verified`, `verified_low`
        and `verified_high`; `mix_year` (the first whose weights are chosen) and that year's
        weight in each asset; `objective`, `reason` and `warnings`. A problem that is infeasible
        or fails is a row with its reason.

    Raises
    ------
    InputError
        Before any solving, for a wrong key or argument, or a file that cannot be written.
    """
    cases = cases_of(problems, scenarios, sweep)
    return run(
        cases,
        jobs=jobs,
        client=client,
        scheduler=scheduler,
        verify=verify,
        out=out,
        progress=progress,
    ).frame()


def run(
    cases: Cases,
    *,
    jobs: int | None = None,
    client: object = None,
    scheduler: str | None = None,
    verify: bool = False,
    out: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    full: bool = False,
) -> Rows:
    """Solve cases, with the arguments of `study`; with `full`, keep the whole results too."""
    jobs, verify = _checked_jobs(jobs, client, scheduler), bool(verify)
    output = None if out is None else Output(out)
    rows = Rows(cases.keys, verify, full or (output is not None and output.ending == ".json"))
    with ExitStack() as stack:
        checkpoint = cluster = None
        if output is not None:
            checkpoint = stack.enter_context(closing(Checkpoint(checkpoint_path(output.path))))
        if client is not None or scheduler is not None:
            cluster = stack.enter_context(closing(ClusterPool(client, scheduler)))
        with progress_bar(cases.total, progress) as bar:
            collector = _RowCollector(cases, rows, output, checkpoint, bar.advance)
            dispatcher = Dispatcher(collector.tasks(), verify, collector.remaining)
            if cluster is None:
                dispatcher.run_locally(jobs)
            else:
                dispatcher.run_on(cluster)
        if output is not None and checkpoint is not None:
            if collector.reused:
                _LOG.info(
                    f"Took {collector.reused:,} of {len(rows):,} rows from {checkpoint.path}."
                )
            output.write(rows)
            checkpoint.close(finished=True)
    return rows


def _checked_jobs(jobs: int | None, client: object, scheduler: object) -> int | None:
    places = {"jobs": jobs, "client": client, "scheduler": scheduler}
    given = [name for name, value in places.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"found {' and '.join(given)}; each says where to solve, so give one.")
    mistakes = Mistakes()
    with mistakes.caught("jobs: "):
        jobs = None if jobs is None else int(_JOBS(jobs))
    mistakes.refuse()
    return jobs


class _RowCollector:
    """Makes a task of each case that needs solving, and records the results of all."""

    def __init__(
        self,
        cases: Cases,
        rows: Rows,
        output: Output | None,
        checkpoint: Checkpoint | None,
        advance: Callable[[], None],
    ) -> None:
        self._cases, self._rows, self._advance = cases, rows, advance
        self._output, self._checkpoint = output, checkpoint
        self._taken = self.reused = 0

    def remaining(self) -> int | None:
        return None if self._cases.total is None else self._cases.total - self._taken

    def tasks(self) -> Iterator[Task]:
        for number, case in enumerate(self._cases.each):
            self._taken += 1
            if self._output is not None:
                self._output.refuse_overwriting_input(case.problem)
            if case.mistakes:
                self._record(number, case, None, failure(case.problem, case.mistakes))
                continue
            key = None
            if self._checkpoint is not None:
                if (result := self._checkpoint.get(case.problem, self._rows.verify)) is not None:
                    self.reused += 1
                    self._record(number, case, None, RowResult(result))
                    continue
                key = key_of(case.problem, self._rows.verify)
            yield Task(case.problem, partial(self._record, number, case, key))

    def _record(self, number: int, case: Case, key: str | None, answer: RowResult) -> None:
        if self._checkpoint is not None and key is not None and answer.cacheable:
            self._checkpoint.add(key, answer.result)
        self._rows.add(number, case, answer.result)
        self._advance()
