"""All that worked in release 0.1.0 works the same now."""

import shutil
import sys

import matplotlib
import pytest

import alm_opt as alm
from alm_opt.cli import main
from alm_opt.studies.checkpoint import key_of
from alm_opt.studies.fingerprint import fingerprint
from tests.release import behaviour
from tests.release.behaviour import STORED, example, stored
from tests.release.comparison import FIGURE, WEIGHT, differences

EXAMPLES, RANDOM, STUDIES = stored("examples"), stored("random_models"), stored("studies")
INTERFACE, MANUAL = stored("interface"), stored("manual")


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


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_has_its_result(name):
    assert_keeps(EXAMPLES[name]["result"], example(name).solve(verify=True))


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_has_its_fingerprint_and_checkpoint_keys(name, monkeypatch):
    monkeypatch.setattr("alm_opt.version.__version__", "0.1.0")
    problem = example(name)
    assert fingerprint(problem) == EXAMPLES[name]["fingerprint"]
    assert [key_of(problem, verify) for verify in (False, True)] == EXAMPLES[name]["keys"]


@pytest.mark.parametrize("seed", RANDOM)
def test_a_random_model_has_its_result(seed):
    assert_keeps(RANDOM[seed]["result"], behaviour.problem_from(RANDOM[seed]["keys"]).solve())


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_has_its_rows(name):
    assets = example(name).assets
    for old, new in zip(STUDIES[name], behaviour.study_rows(name), strict=True):
        assert [key for key in new if key in old] == list(old)
        loose = dict.fromkeys(assets, WEIGHT) | {"difference": 2 * FIGURE * abs(old["value"])}
        for key, tolerance in loose.items():
            assert new[key] == pytest.approx(old[key], abs=tolerance)
        rest = {key: value for key, value in old.items() if key not in loose}
        assert not differences(rest, new, money=abs(old["mean"]))


@pytest.mark.parametrize("name", INTERFACE["signatures"])
def test_a_call_that_worked_still_does(name):
    old, new = INTERFACE["signatures"][name], behaviour.signatures()[name]
    by_name = {key: (kind, default) for key, kind, default in new}
    for place, (key, kind, default) in enumerate(old):
        if kind != "KEYWORD_ONLY":
            assert new[place][:2] == [key, kind]
        assert default is None or by_name[key][1] == default
        assert by_name.pop(key)[0] != "POSITIONAL_ONLY" or kind == "POSITIONAL_ONLY"
    assert all(default or kind.startswith("VAR") for kind, default in by_name.values())


def test_a_problem_has_its_attributes():
    problem = example("pension")
    assert [key for key in INTERFACE["attributes"] if not hasattr(problem, key)] == []


def test_the_commands_have_their_flags():
    now = behaviour.flags()
    assert not differences(INTERFACE["flags"], now)
    for name, old in INTERFACE["flags"].items():
        options = now[name]["options"]
        assert not any(options[added][0] for added in options.keys() - old["options"].keys())


@pytest.mark.parametrize("page", MANUAL)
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
