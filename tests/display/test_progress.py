"""A slow solve says what it is doing, in a terminal only."""

import io
import sys
import time

import pytest

from alm_opt.display import progress
from alm_opt.optimisation import solving
from tests.cases import GLIDE, reserve


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def slow(monkeypatch):
    """Make the checks wait for the line, for a short while."""
    judged = solving.checked_solution

    def waiting(*arguments):
        end = time.monotonic() + (20 if isinstance(sys.stderr, Terminal) else 0.1)
        while "checking" not in sys.stderr.getvalue() and time.monotonic() < end:
            time.sleep(0.01)
        return judged(*arguments)

    monkeypatch.setattr(progress, "_DELAY_SECONDS", 0.01)
    monkeypatch.setattr(solving, "checked_solution", waiting)


def test_the_line_counts_iterations_and_is_wiped(slow, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    result = reserve(strategy=GLIDE).solve()
    *_, last, blank, end = sys.stderr.getvalue().split("\r")
    assert f" s: checking the figure, {result.solver.iterations} iterations so far" in last
    assert (blank, end) == (" " * len(last), "")


def test_a_pipe_gets_nothing(slow, monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    reserve().solve()
    assert not sys.stderr.getvalue()


def test_a_quick_solve_shows_nothing(monkeypatch):
    monkeypatch.setattr(progress, "_DELAY_SECONDS", 600)
    monkeypatch.setattr(sys, "stderr", Terminal())
    reserve().solve()
    assert not sys.stderr.getvalue()
