"""Which stored rows serve a later version."""

from contextlib import closing

import alm_opt as alm
from alm_opt.base.version import __version__
from alm_opt.studies.checkpoint import Checkpoint, key_of
from alm_opt.studies.fingerprint import contents, digest
from tests.cases import level, reserve
from tests.economies import scheme

ROW = {"value": 1.0, "warnings": [], "notes": []}


def stored(path, key):
    with closing(Checkpoint(path)) as checkpoint:
        checkpoint.add(key, ROW)
    return closing(Checkpoint(path))


def test_a_row_outlasts_a_new_note_and_gains_it(tmp_path, monkeypatch):
    with stored(tmp_path / "rows", key_of(reserve(), False)) as checkpoint:
        monkeypatch.setattr(alm.Obligations, "notes", ("A new note.",))
        assert checkpoint.get(reserve(), False) == ROW | {"notes": ["A new note."]}


def test_a_row_that_counted_a_payment_at_time_0_as_invested_is_solved_again(tmp_path):
    for due, expected in ((0, ROW), (5, None)):
        problem = scheme(plan={"amounts": [*level(10), {"amount": due, "at": 0}]})
        remarks = [[], [], list(problem.plan.notes)]
        released_key = digest([__version__, False, contents(problem), remarks])
        with stored(tmp_path / str(due), released_key) as checkpoint:
            found = checkpoint.get(problem, False)
        assert (found and found | {"notes": []}) == expected
