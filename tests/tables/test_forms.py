"""Every kind of table means the same in every form, from a file or from pandas."""

import pickle
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from alm_opt import tables
from tests.tables.forms import FORMS
from tests.tables.samples import CLEAN, assert_same, refusal


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", CLEAN)
def test_saved_form(kind, form, saved, tmp_path):
    clean = Path(saved(CLEAN[kind])["file"])
    (tmp_path / "other").mkdir()
    assert_same(kind, FORMS[form](clean, tmp_path / "other"), clean)


@pytest.mark.parametrize("index", [None, 0])
@pytest.mark.parametrize("kind", CLEAN)
def test_dataframe(kind, index, saved):
    clean = saved(CLEAN[kind])
    frame = pd.read_csv(clean["file"], index_col=index)
    assert_same(kind, frame, clean)
    assert_same(kind, frame.convert_dtypes(), clean)
    assert_same(kind, saved(frame.to_csv(), "exported.csv"), clean)


@pytest.mark.parametrize("kind", CLEAN)
def test_reference_reads_again_after_pickling(kind, saved, monkeypatch, tmp_path):
    table = getattr(tables, f"read_{kind}")(saved(CLEAN[kind]))
    monkeypatch.chdir(tmp_path.parent)
    assert (table.origin, table.warnings) == ("t.csv", ())
    assert_same(kind, pickle.loads(pickle.dumps(table)).reference, tmp_path / "t.csv")


def test_series_and_date_indexes():
    assert tables.read_amounts(pd.Series({2030: 5.0, 2032: 1.234})).amounts.tolist() == [5, 1.234]
    assert "year" in refusal(tables.read_amounts, pd.Series([5.0, 6.0]))
    for index in (
        pd.period_range("2020", periods=3, freq="Q"),
        pd.date_range("2020", periods=3, freq="QE", tz="UTC"),
    ):
        history = tables.read_history(pd.Series([0.1, 0.2, 0.05], index, "float32", "bonds"))
        assert (history.per_year, history.values[:, 0].tolist()) == (4, [0.1, 0.2, 0.05])


def test_a_small_csv_imports_no_heavy_library(saved):
    reads = [f"t.read_{kind}({saved(text, f'{kind}.csv')})" for kind, text in CLEAN.items()]
    heavy = "{'pandas', 'openpyxl', 'dateutil', 'defusedxml'}"
    script = (
        f"import sys, alm_opt.tables as t; {'; '.join(reads)}; print({heavy} & {{*sys.modules}})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
