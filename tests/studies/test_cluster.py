"""A real scheduler and workers, all on loopback."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import dask
import numpy as np
import pandas as pd
import pytest
from distributed import Client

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
    monkeypatch.setattr(dispatch, "_PARCEL_ROWS", 3)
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
