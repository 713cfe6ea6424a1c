"""Rows are the same wherever, and in whatever order, they are solved."""

import os
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import alm_opt as alm
from alm_opt.optimisation import solving
from alm_opt.studies import dispatch, run
from alm_opt.studies.work import RowResult


class Distortion:
    """A function that, on its way to a worker, becomes a call of the test's choosing."""

    def __init__(self, *call):
        self.call = call

    def __call__(self, chances):
        return chances**0.5

    def __reduce__(self):
        return self.call


def distorted(problem, function):
    return problem.override({"goal": alm.Goal("distortion", family=function)})


def test_rows_do_not_depend_on_order_or_workers(problem, models, fund, solves, caplog):
    lock = threading.Lock()
    problems = {
        "base": problem,
        **{f"{p:.3f}": problem.override({"goal.confidence": p}) for p in np.linspace(0.7, 0.99, 9)},
        "glide": problem.override({"strategy.rebalancing": "variable"}),
        "infeasible": problem.override({"limit": [{"each": True, "min": 0.6}]}),
        "pension": alm.load(models / "pension.toml"),
        "policies": alm.load(models / "life_book.toml"),
        "lambda": distorted(problem, lambda u: u**0.7),
    }
    local = {
        "cannot leave": distorted(problem, lambda u: lock and u**0.7),
        "cannot arrive": distorted(problem, Distortion(__import__, ("a_module_of_the_user",))),
    }
    problems = local | problems
    fund.with_name("benefits.csv").unlink()

    shared = alm.study(problems, jobs=2, verify=True)
    assert set(local.values()) <= set(solves) and problems["lambda"] not in solves
    assert caplog.text.count("cannot be sent") == 1
    here = alm.study(problems, jobs=1, verify=True)
    backwards = alm.study(dict(reversed(problems.items())), jobs=1, verify=True)
    assert "failed" not in set(here["status"])
    pd.testing.assert_frame_equal(shared, here, check_exact=True)
    backwards = backwards[::-1].reset_index(drop=True)[here.columns]
    pd.testing.assert_frame_equal(backwards, here, check_exact=True)


def test_a_problem_that_kills_its_worker_costs_only_its_own_row(problem):
    problems = [problem.override({"goal.confidence": p}) for p in np.linspace(0.7, 0.99, 12)]
    expected = alm.study(problems, jobs=1)
    problems[7] = distorted(problem, Distortion(os._exit, (1,)))
    table = alm.study(problems, jobs=2)
    assert table["status"][7] == "failed" and "died" in table["reason"][7]
    pd.testing.assert_frame_equal(table.drop(7), expected.drop(7), check_exact=True)


@pytest.mark.slow
def test_a_script_needs_no_main_guard(fund):
    script = fund.with_name("script.py")
    script.write_text(
        "import alm_opt as alm\n"
        "print('started')\n"
        "goals = [alm.Goal('distortion', family=lambda u, x=x: u**x) for x in (0.5, 0.7)]\n"
        "print(*alm.study(alm.load('fund.toml'), sweep={'goal': goals}, jobs=2)['status'])\n"
    )
    done = subprocess.run(
        [sys.executable, script], cwd=fund.parent, capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.stderr) == ("started\noptimal optimal\n", "")


@pytest.mark.parametrize(
    ("seconds", "counted", "here"),
    [
        ([1.5] + [0.01] * 99, True, 100),
        ([1.5] + [0.1] * 99, True, 2),
        ([30] * 3, True, 1),
        ([30] * 2, True, 2),
        ([0.01] * 100, False, 100),
        ([1] * 100, False, 5),
    ],
)
def test_workers_start_once_they_would_repay_it(problem, monkeypatch, seconds, counted, here):
    times, result, done = iter(seconds), problem.solve().to_dict(), []
    monkeypatch.setattr(dispatch, "cpu_count", lambda: 4)
    monkeypatch.setattr(dispatch, "solve_row", lambda *_: RowResult(result, seconds=next(times)))
    monkeypatch.setattr(dispatch.Dispatcher, "run_on", lambda self, pool: None)
    monkeypatch.setattr(run.Rows, "add", lambda self, number, *_: done.append(number))
    problems = [problem] * len(seconds)
    run.run(run.cases_of(problems if counted else iter(problems), None, None))
    assert len(done) == here


def test_solving_is_on_one_thread_and_the_callers_setting_comes_back(problem, monkeypatch):
    def threads():
        return {library["filepath"]: library["num_threads"] for library in threadpool_info()}

    def noted(problem, *_):
        seen.update(threads().values())
        return alm.Result(problem, "failed")

    alm.study(problem)
    seen = set()
    monkeypatch.setattr(solving, "solve", noted)
    with threadpool_limits(2):
        before = threads()
        alm.study(problem)
        assert (seen, threads()) == ({1}, before)
