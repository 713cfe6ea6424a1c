"""All that worked in a release works the same now."""

import json
import shutil
import sys

import matplotlib
import numpy as np
import pytest

import alm_opt as alm
from alm_opt.cli import main
from alm_opt.optimisation import solving
from alm_opt.studies.checkpoint import key_of
from alm_opt.studies.fingerprint import fingerprint
from tests.cases import slow
from tests.release import behaviour
from tests.release.behaviour import RELEASES, STORED, example, stored
from tests.release.comparison import FIGURE, WEIGHT, differences

EXAMPLES, RANDOM, STUDIES = stored("examples"), stored("random_models"), stored("studies")
INTERFACE, MANUAL, CHANGED = stored("interface"), stored("manual"), stored("changed_examples")
SIGNATURES = {
    f"{release}/{name}": parameters
    for release in RELEASES
    for name, parameters in INTERFACE[f"{release}/signatures"].items()
}
#: The one key that `*first` stood for, in the releases that showed no more than that.
FIRST_KEYS = {
    "Bond": "duration",
    "Buyout": "year",
    "Contribution": "years",
    "Goal": "objective",
    "Inflation": "curve",
    "Limit": "name",
    "Mix": "weights",
    "Obligations": "amounts",
    "Policies": "table",
    "Rates": "curve",
    "Savings": "amounts",
    "Strategy": "rebalancing",
    "TopUp": "year",
}


def later_ones_slow(entries, *quick):
    """Return cases, of which `make test` runs the first release's and those that are named."""
    return [
        entry if entry.startswith(RELEASES[0]) or entry.endswith(quick) else slow(entry)
        for entry in entries
    ]


def changes(old, result):
    return differences(old, result.to_dict(), money=abs(old["mean"] or 0))


def assert_reads_both_ways(part, plain):
    """Every key of the release's JSON is an attribute of the result's part, and an item too."""
    if isinstance(plain, dict):
        assert isinstance(part, dict)
        for key, value in plain.items():
            assert getattr(part, key) == part[key] == part.get(key) == dict(part)[key]
            assert_reads_both_ways(part[key], value)
    elif isinstance(plain, list) and plain and isinstance(plain[0], dict):
        for pair in zip(part, plain, strict=True):
            assert_reads_both_ways(*pair)


def assert_keeps(old, result):
    assert not changes(old, result)
    for key in old.keys() - {"weights", "title", "unit", "objective"}:
        assert getattr(result, key) == result.to_dict()[key]
        assert_reads_both_ways(getattr(result, key), old[key])


@pytest.mark.parametrize("name", later_ones_slow(EXAMPLES, "/scheme"))
def test_an_example_has_its_result(name):
    assert_keeps(EXAMPLES[name]["result"], example(name).solve(verify=True))


@pytest.mark.parametrize("name", later_ones_slow(CHANGED, "/contribution", "/top-up in two stages"))
def test_a_changed_example_has_its_result_and_percentiles(name):
    result = behaviour.changed_example(CHANGED[name]).solve(verify=True)
    assert_keeps(CHANGED[name]["result"], result)
    for of, found in behaviour.percentiles(result).items():
        old = np.array(CHANGED[name]["percentiles"][of])
        assert found == pytest.approx(old, rel=WEIGHT, abs=WEIGHT * abs(old).max())


@pytest.mark.parametrize("name", EXAMPLES | CHANGED)
def test_an_example_has_its_fingerprint_and_checkpoint_keys(name, monkeypatch):
    monkeypatch.setattr("alm_opt.base.version.__version__", "0.1.0")
    entry = (EXAMPLES | CHANGED)[name]
    problem = behaviour.changed_example(entry) if name in CHANGED else example(name)
    assert fingerprint(problem) == entry["fingerprint"]
    assert [key_of(problem, verify) for verify in (False, True)] == entry["keys"]


def test_a_study_with_an_economy_resumes_from_its_checkpoint(tmp_path, monkeypatch):
    checkpoint = STORED / "3561a0e" / "scheme.checkpoint"
    shutil.copy(checkpoint, tmp_path / "study.csv.checkpoint")
    monkeypatch.setattr("alm_opt.base.version.__version__", "0.1.0")
    monkeypatch.setattr(solving, "solve", lambda *_, **__: pytest.fail("A row was solved again."))
    table = alm.study(example("scheme"), out=tmp_path / "study.csv", jobs=1)
    rows = [json.loads(line)["result"] for line in checkpoint.read_text("utf-8").splitlines()[1:]]
    assert len(rows) == 5
    assert table["value"].tolist() == [row["value"] for row in rows]


@pytest.mark.parametrize("seed", RANDOM)
def test_a_random_model_has_its_result(seed):
    assert_keeps(RANDOM[seed]["result"], behaviour.problem_from(RANDOM[seed]["keys"]).solve())


@pytest.mark.parametrize("name", later_ones_slow(STUDIES))
def test_a_study_has_its_rows(name):
    assets = example(name).assets
    for old, new in zip(STUDIES[name], behaviour.study_rows(name), strict=True):
        assert [key for key in new if key in old] == list(old)
        weights = [*assets, *(key for key in old if key.startswith("hedge."))]
        loose = dict.fromkeys(weights, WEIGHT) | {"difference": 2 * FIGURE * abs(old["value"])}
        for key, tolerance in loose.items():
            assert new[key] == pytest.approx(old[key], abs=tolerance)
        rest = {key: value for key, value in old.items() if key not in loose}
        assert not differences(rest, new, money=abs(old["mean"]))


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_call_that_worked_still_does(name):
    old, new = SIGNATURES[name], behaviour.signatures()[name.partition("/")[2]]
    if old and old[0][:2] == ["first", "VAR_POSITIONAL"]:
        first = FIRST_KEYS.get(name.partition("/")[2])
        old = [
            [key, "POSITIONAL_OR_KEYWORD", default] for key, _, default in old if key == first
        ] + [each for each in old[1:] if each[0] != first]
    by_name = {key: (kind, default) for key, kind, default in new}
    for place, (key, kind, default) in enumerate(old):
        if kind != "KEYWORD_ONLY":
            assert new[place][:2] == [key, kind]
        assert default is None or by_name[key][1] == default
        assert by_name.pop(key)[0] != "POSITIONAL_ONLY" or kind == "POSITIONAL_ONLY"
    assert all(default or kind.startswith("VAR") for kind, default in by_name.values())


@pytest.mark.parametrize("release", RELEASES)
def test_a_problem_has_its_attributes(release):
    problem = example("pension")
    assert [key for key in INTERFACE[f"{release}/attributes"] if not hasattr(problem, key)] == []


@pytest.mark.parametrize("release", RELEASES)
def test_the_commands_have_their_flags(release):
    flags, now = INTERFACE[f"{release}/flags"], behaviour.flags()
    assert not differences(flags, now)
    for name, old in flags.items():
        options = now[name]["options"]
        assert not any(options[added][0] for added in options.keys() - old["options"].keys())


@pytest.mark.parametrize("page", later_ones_slow(MANUAL, "/economy.md", "/questions.md"))
def test_the_programs_of_the_manual_run(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    for folder in ("models", "data"):
        shutil.copytree(STORED / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    for text in MANUAL[page]["models"]:
        (tmp_path / "model.toml").write_text(text, "utf-8")
        assert alm.load("model.toml").solve().status == "optimal"
    for words in MANUAL[page]["commands"]:
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as ended:
            main()
        assert ended.value.code == 0, words
    exec(compile("\n".join(MANUAL[page]["programs"]), page, "exec"), {})


def test_the_comparison_sees_a_change():
    old = {"value": 2.0, "weights": {"a": [0.5]}, "warnings": ["One."], "limits": [{"name": "x"}]}
    assert not differences(old, old | {"new": 1, "warnings": ["Two.", "One."]})
    for change in (
        {"value": 2.000001},
        {"value": None},
        {"weights": {"a": [0.501]}},
        {"warnings": []},
        {"limits": []},
        {"limits": [{}]},
    ):
        assert len(differences(old, old | change)) == 1
