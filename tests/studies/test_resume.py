"""A study goes on from where it was stopped."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import alm_opt as alm
from alm_opt.optimisation import solving
from alm_opt.studies import output
from tests.cases import slow

LEVELS = [0.8, 0.85, 0.9, 0.95]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "rows.csv"


@pytest.fixture
def checkpoint(tmp_path):
    return tmp_path / "rows.csv.checkpoint"


def at_levels(problem, stop=None):
    for level in LEVELS[:stop]:
        yield problem.override({"goal.confidence": level})
    if stop is not None:
        raise KeyboardInterrupt


@pytest.fixture
def stopped(problem, out, solves):
    """Leave a study that was stopped after three of its four rows."""
    out.write_text("an earlier study")
    with pytest.raises(KeyboardInterrupt):
        alm.study(at_levels(problem, 3), out=out, jobs=1)
    assert out.read_text() == "an earlier study"
    solves.clear()


def test_only_missing_and_torn_rows_are_solved(stopped, problem, out, checkpoint, solves):
    checkpoint.write_bytes(checkpoint.read_bytes()[:-40])
    with pytest.raises(KeyboardInterrupt):
        alm.study(at_levels(problem, 3), out=out, jobs=1)
    resumed = alm.study(at_levels(problem), out=out, jobs=1)
    assert [each.goal.confidence for each in solves] == [0.9, 0.95]
    assert not checkpoint.exists()
    pd.testing.assert_frame_equal(resumed, alm.study(at_levels(problem)), check_exact=True)


def test_a_new_warning_keeps_the_finished_rows_and_reaches_them(stopped, fund, out, solves):
    table = fund.with_name("benefits.csv")
    heading, *rows = table.read_text().split()
    table.write_text("\n".join([f"{heading},expenses", *(f"{row},1" for row in rows)]))
    resumed = alm.study(at_levels(alm.load(fund)), out=out, jobs=1)
    assert [each.goal.confidence for each in solves] == [0.95]
    assert resumed.warnings.str.contains('no use was made of column "expenses"').all()


@pytest.mark.parametrize("change", ["place", "table", "key", "verify", "version"])
def test_rows_are_solved_again_if_their_inputs_changed(
    stopped, fund, out, solves, monkeypatch, change
):
    table = fund.with_name("benefits.csv")
    before = table.stat()
    if change == "place":
        fund = shutil.copytree(fund.parent, fund.parent.with_name("moved")) / fund.name
    elif change == "table":
        table.write_text(table.read_text().replace("15", "16"))
        os.utime(table, ns=(before.st_atime_ns, before.st_mtime_ns))
    elif change == "key":
        fund.write_text(fund.read_text().replace("0.06", "0.05"))
    elif change == "version":
        monkeypatch.setattr("alm_opt.base.version.__version__", "99")
    alm.study(at_levels(alm.load(fund)), out=out, jobs=1, verify=change == "verify")
    assert len(solves) == (1 if change == "place" else 4)


def test_nothing_is_lost_if_the_file_cannot_be_written_in_the_end(
    problem, out, solves, monkeypatch
):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(alm.InputError, match="Close it"):
        patch.setitem(output._WRITERS, ".csv", locked)
        alm.study(problem, out=out)
    alm.study(problem, out=out)
    assert len(solves) == 1 and out.exists()


def test_ctrl_c_that_the_solver_swallows_leaves_no_row(problem, out, checkpoint, monkeypatch):
    def swallowing(problem, *_):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return alm.Result(problem, "failed")

    monkeypatch.setattr(solving, "solve", swallowing)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            alm.study(problem, out=out)
    finally:
        signal.signal(signal.SIGINT, before)
    assert not out.exists() and not checkpoint.exists()


def test_a_stored_checkpoint_of_format_1_opens(problem, out, checkpoint, solves, monkeypatch):
    shutil.copy(Path(__file__).parent / "stored" / "format_1.checkpoint", checkpoint)
    monkeypatch.setattr("alm_opt.base.version.__version__", "0.1.0")
    resumed = alm.study(at_levels(problem), out=out, jobs=1)
    assert len(solves) == 2
    pd.testing.assert_frame_equal(resumed, alm.study(at_levels(problem)), atol=1e-5)


@pytest.mark.parametrize(
    ("text", "words"),
    [("my notes", "something else"), ('{"alm-opt": "study checkpoint", "format": 2}\n', "Upgrade")],
)
def test_a_file_that_is_not_understood_is_left_alone(problem, out, checkpoint, text, words):
    checkpoint.write_text(text)
    with pytest.raises(alm.InputError, match=words):
        alm.study(problem, out=out)
    assert checkpoint.read_text() == text


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("ending", ["Ctrl-C", slow("kill")])
def test_the_command_goes_on_after(command, fund, out, checkpoint, solves, wait_until, ending):
    levels = np.linspace(0.7, 0.95, 20_000).tolist()
    arguments = [fund, "--out", out]
    model = fund.read_text()
    # Far more points than can be solved before the signal, however slow this test is.
    fund.write_text(f"{model}\n[sweep]\ngoal.confidence = {levels}")
    start = "import signal; signal.signal(2, signal.default_int_handler); import alm_opt.cli"
    with subprocess.Popen(
        [sys.executable, "-c", f"{start}; alm_opt.cli.main()", "study", *arguments, "--jobs", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            wait_until(lambda: checkpoint.exists() and checkpoint.read_text().count("\n") > 5)
            workers = psutil.Process(process.pid).children(recursive=True)
            if ending == "kill":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGINT)
            errors = process.communicate(timeout=120)[1]
            wait_until(lambda: all(map(is_gone, workers)))
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert len(workers) >= 2 and not out.exists()
    if ending == "Ctrl-C":
        assert process.returncode == 130
        assert errors == (
            f"Interrupted: The finished rows are in {checkpoint}; the same command goes on.\n"
        )

    kept = checkpoint.read_text().count("\n") - 1
    levels = levels[: kept + 110]
    fund.write_text(f"{model}\n[sweep]\ngoal.confidence = {levels}")
    status, _, errors = command(*arguments, "--jobs", "1")
    assert (status, len(solves)) == (0, 110)
    assert f"Took {kept} of {len(levels)} rows" in errors
    table = pd.read_csv(out, converters={"goal.confidence": float})
    assert list(table["goal.confidence"]) == levels
    assert table["value"].is_monotonic_increasing and table["value"].is_unique
