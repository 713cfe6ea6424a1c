"""A real scheduler and workers, all on loopback."""

import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import dask
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import alm_opt as alm
from alm_opt.studies import dispatch

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path, wait_until):
    """Yield a client, the scheduler's process and those of two workers."""
    folder = tmp_path / "cluster"
    folder.mkdir()
    contact = folder / "scheduler.json"
    with ExitStack() as stack:
        log = stack.enter_context((folder / "log").open("w"))

        def start(*arguments):
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
                cwd=folder,
                stdout=log,
                stderr=log,
            )
            stack.callback(process.wait, 60)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", contact)
        options = ["--no-nanny", "--nthreads", "2", "--local-directory", folder]
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        workers = [start("worker", address, "--name", name, *options) for name in "ab"]
        client = stack.enter_context(Client(address, set_as_default=False, timeout=5))
        client.wait_for_workers(2, timeout=120)
        yield client, scheduler, workers


def test_a_study_on_a_cluster(cluster, command, fund, problem, solves, tmp_path, monkeypatch):
    client, scheduler, workers = cluster
    address = client.scheduler.address
    levels = np.linspace(0.7, 0.99, 60).tolist()
    problems = [problem.override({"goal.confidence": level}) for level in levels]
    expected = alm.study(problems, jobs=1)
    solves.clear()

    sweep = f"sweep.goal.confidence={levels[:6]}"
    status, output, _ = command(fund, "--set", sweep, "--json", "--scheduler", address)
    assert status == 0
    assert [result["value"] for result in json.loads(output)] == list(expected["value"][:6])

    def killing(victim):
        """Yield the problems, and kill a process when some are done and others under way."""
        for number, each in enumerate(problems):
            if number == 30:
                victim.kill()
            yield each

    def bounded(source, **keys):
        # If it hangs, closing the client at the end of the test ends the thread.
        thread = ThreadPoolExecutor(1)
        try:
            return thread.submit(alm.study, source, **keys).result(timeout=120)
        finally:
            thread.shutdown(wait=False)

    fund.with_name("benefits.csv").unlink()
    monkeypatch.setattr(dispatch, "_BATCH_ROWS", 3)
    table = bounded(killing(workers[0]), client=client)
    pd.testing.assert_frame_equal(table, expected, check_exact=True)
    assert len(client.nthreads()) == 1
    assert not solves

    with monkeypatch.context() as patch, pytest.raises(alm.InputError, match="alm-opt 99 on every"):
        patch.setattr(dispatch, "__version__", "99")
        bounded(problem, client=client)

    out = tmp_path / "rows.csv"
    with pytest.raises(ConnectionError, match="scheduler was lost"):
        bounded(killing(scheduler), client=client, out=out)
    pd.testing.assert_frame_equal(alm.study(problems, out=out, jobs=1), expected, check_exact=True)
    assert 0 < len(solves) < len(problems)


def test_an_address_where_no_scheduler_answers(command, fund):
    with socket.socket() as held, dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        held.bind(("127.0.0.1", 0))
        status, _, errors = command(fund, "--scheduler", f"127.0.0.1:{held.getsockname()[1]}")
    assert status == 2 and "no Dask scheduler answers" in errors


def test_without_dask(problem, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(alm.InputError, match=r"alm-opt\[dask\]"):
        alm.study(problem, client=object())


def test_a_problem_that_kills_its_worker_costs_two_workers_and_its_own_row(problem, tmp_path):
    deaths = tmp_path / "deaths"

    def die():
        with deaths.open("a") as count:
            count.write("x")
        os._exit(1)

    class Fatal:
        def __call__(self, chances):
            return chances**0.5

        def __reduce__(self):
            return die, ()

    problems = [problem.override({"goal.confidence": level}) for level in (0.8, 0.85, 0.9, 0.95)]
    problems[1] = problem.override({"goal": alm.Goal("distortion", family=Fatal())})
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    # With no patience the cluster gives up each worker that dies, as it does under load.
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1ms"}),
        LocalCluster(n_workers=1, threads_per_worker=1, **options) as local,
        Client(local, set_as_default=False) as client,
    ):
        thread = ThreadPoolExecutor(1)
        table = thread.submit(alm.study, problems, client=client).result(timeout=120)
    assert table["status"].tolist() == ["optimal", "failed", "optimal", "optimal"]
    assert deaths.read_text() == "xx"
