import pickle
import shutil

import pytest

import alm_opt as alm
from alm_opt.studies.fingerprint import fingerprint


def test_it_is_the_same_in_every_process(problem):
    assert (
        fingerprint(problem) == "c825524582da8c862ab551037f692bc9a44b506a81cc0845584c17bebba5939e"
    )
    assert fingerprint(pickle.loads(pickle.dumps(problem))) == fingerprint(problem)


def test_paths_and_the_way_of_writing_do_not_count(problem, fund):
    table = fund.with_name("benefits.csv").read_text()
    fund.with_name("other.csv").write_text("\n" + table.replace(",", ";"))
    same = {"obligations.amounts": "other.csv", "goal.confidence": "90%", "method.bound": "lower"}
    assert fingerprint(problem.override(same)) == fingerprint(problem)


def test_every_change_counts(problem):
    changes = [
        {},
        {"title": "Another"},
        {"goal.confidence": 0.9000000000000001},
        {"market.correlation": 0.4},
        {"market.shock": [{"years": 1, "drift_shift": 0.01}]},
        {'limit."equity cap".min': 0},
        {"obligations.timing": "middle"},
        {"method.bound": "upper"},
        {"scenario.a.goal.confidence": 0.8},
        {"scenario.a.goal.confidence": 0.7},
        {"sweep.goal.confidence": [0.8]},
        {"sweep.goal.confidence": ["nonsense"]},
        {"goal": alm.Goal("distortion", family=lambda u: u**0.5)},
        {"goal": alm.Goal("distortion", family=lambda u: u**0.6)},
    ]
    assert len({fingerprint(problem.override(each)) for each in changes}) == len(changes)


@pytest.mark.parametrize("place", ["scenario.a", "sweep"])
def test_a_table_counts_wherever_it_is_named(problem, fund, place):
    other = shutil.copy(fund.with_name("benefits.csv"), fund.with_name("other.csv"))
    named = {f"{place}.obligations.amounts": ["other.csv"] if place == "sweep" else "other.csv"}
    before = fingerprint(problem.override(named))
    other.write_text(other.read_text().replace("15", "16"))
    assert fingerprint(problem.override(named)) != before


@pytest.mark.parametrize(
    ("model", "table"),
    [
        ("pension", "illustrative_assumptions.csv"),
        ("pension", "illustrative_correlation.csv"),
        ("life_book", "us_ssa_2002_female.csv"),
    ],
)
def test_the_numbers_of_each_kind_of_table_count(models, tmp_path, model, table):
    for folder in ("models", "data"):
        shutil.copytree(models.parent / folder, tmp_path / folder)
    copy, path = tmp_path / "models" / f"{model}.toml", tmp_path / "data" / table
    before = fingerprint(alm.load(models / copy.name))
    assert fingerprint(alm.load(copy)) == before
    path.write_text(path.read_text().replace("0.1", "0.10"))
    assert fingerprint(alm.load(copy)) != before
