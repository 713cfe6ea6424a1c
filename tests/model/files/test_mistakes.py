"""Every mistake in a model file is refused, with its key and what would be right."""

import copy
import json
import tomllib

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import alm_opt as alm
from alm_opt.model.files.schema import model_schema
from tests.cases import MODELS, ROOT, said

MODEL = """
title = "Fund"

[market]
assets = ["bonds", "equity"]
drift = [0.06, 0.10]
volatility = [0.10, 0.20]
correlation = [[1, 0.5], [0.5, 1]]
groups = { growth = ["equity"] }

[obligations]
amounts = [{ amount = 1, years = [1, 40] }]

[goal]
objective = "quantile"
confidence = 0.95

[[limit]]
name = "cap"
assets = ["growth"]
max = 0.3
"""
RATE = "[market.short_rate]\nstart = 0.02\nmean = 0.02\npersistence = 0.5\nvolatility = 0.01\n"


def load(tmp_path, *edits, encoding="utf-8"):
    text = MODEL
    for old, new in edits:
        assert old in text
        text = text.replace(old, new) if old else text + new
    (tmp_path / "fund.toml").write_text(text, encoding)
    return alm.load(tmp_path / "fund.toml")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.06, 0.10", "7, 0.10", ["market.drift[1]", '"7%"']),
        ("0.10, 0.20", "0.10, 15", ["market.volatility[2]", '"15%"']),
        ("max = 0.3", "max = 40", ['limit."cap".max', '"40%"']),
        ("0.95", "95", ["goal.confidence", '"95%"']),
        ("0.95", "1", ["goal.confidence", "below 100%"]),
        ("0.95", "nan", ["goal.confidence", "finite"]),
        ("0.95", "95%", ["line 16", "needs quotes"]),
        ("0.95", "0,95", ["line 16", "with a point"]),
        ('"Fund"', "\u201cFund\u201d", ["line 2", "plain quotes"]),
        ('["growth"]', '["grwth"]', ['limit."cap".assets', 'Did you mean "growth"']),
        ("confidence", "confidense", ["goal.confidense", 'Did you mean "confidence"']),
        ("[goal]", "[goals]", ['Did you mean "goal"']),
        ('"quantile"', '"quantil"', ['Did you mean "quantile"']),
        ("max = 0.3", "max = 0.3\nmax = 0.4", ["line 22", '"max" is given twice']),
        ("max = 0.3", "max = 0.3\nmin = 0.4", ["above the max"]),
        ("0.06, 0.10", "0.06", ["market.drift", "1 numbers for 2 assets"]),
        ("[0.5, 1]]", "[0.4, 1]]", ["market.correlation", "symmetric"]),
        ('"bonds", "equity"]', '"equity", "Equity"]', ["listed twice"]),
        ("drift =", "geometric_return = [0.1, 0.1]\ndrift =", ["exactly one of"]),
        ("[1, 40]", "[1, 151]", ["obligations.amounts[1].years", "150"]),
        ("[1, 40]", "[40, 1]", ["first year must not be after"]),
        ("years = [1, 40]", "at = 2.5", ["obligations.amounts", "per_year"]),
        ("amount = 1", "amount = 0", ["nothing is due"]),
        (
            "[{ amount = 1, years = [1, 40] }]",
            '"missing.csv"',
            ["obligations.amounts", "missing.csv"],
        ),
        ("confidence = 0.95", "confidence = 0.95\nk = 2", ["goal.k", "no use"]),
        ('"quantile"\nconfidence = 0.95', '"probability"', ["obligations.capital", "missing"]),
        ('title = "Fund"', "format = 2", ["reads format 1"]),
        ("", "[savings]\namounts = [1]", ["exactly one of [savings]"]),
        ("", '[[limit]]\nname = "Cap"\neach = true\nmax = 1', ["used twice"]),
        ("", "[strategy]\ncurrent = { bonds = 0.7, equity = 0.5 }", ["strategy.current", "120%"]),
        ("", "[strategy]\ncurrent = { bond = 1 }", ["strategy.current", 'Did you mean "bonds"']),
        ("", "[[strategy.fixed]]\nweights = { bonds = 1 }\n" * 2, ["both cover year 1"]),
        (
            "",
            "[[hurdle]]\nyears = 41\nlevel = 0\nconfidence = 0.9",
            ["hurdle[1].years", "ends at year 40"],
        ),
        ("", "[top_up]\nyear = 5", ["obligations.capital"]),
        ("", RATE, ["excess_return"]),
        (
            "",
            "[scenario.Bad]\ngoal.confidance = 0.9",
            ["scenario.Bad", 'Did you mean "confidence"'],
        ),
        ("", "[sweep]\nlimit.kap.max = [0.1]", ["sweep", 'Did you mean "cap"']),
        ("", "[sweep]\ngoal.confidence = 0.9", ["sweep.goal.confidence", "list"]),
        (
            "",
            "[sweep]\n" + "".join(f"{key} = {list(range(101))}\n" for key in "abc"),
            ["1,000,000"],
        ),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, words):
    with pytest.raises(alm.InputError) as caught:
        load(tmp_path, (old, new))
    assert all(word in str(caught.value) for word in ("fund.toml", *words))


def test_all_the_mistakes_at_once(tmp_path):
    edits = [
        ("0.06, 0.10", "6, 10"),
        ("0.95", "95"),
        ('["growth"]', '["grwth"]'),
        ("0.3", "40"),
        ("title", "titel"),
    ]
    with pytest.raises(alm.InputError) as caught:
        load(tmp_path, *edits)
    assert len(caught.value.problems) == 6


def test_combinations_that_cannot_be_solved_give_the_reason(tmp_path):
    capital = ("[obligations]", "[obligations]\ncapital = 10")
    with pytest.raises(alm.InputError, match="before it only"):
        load(
            tmp_path,
            capital,
            ("", "[top_up]\nyear = 5\n[[hurdle]]\nyears = 5\nlevel = 0\nconfidence = 0.9"),
        )


def test_sizes_beyond_the_limits_are_refused():
    def market(size):
        return {
            "assets": [f"a{i}" for i in range(size)],
            "drift": [0.05] * size,
            "volatility": [0.1] * size,
        }

    with pytest.raises(alm.InputError, match="500"):
        alm.Market(**market(501))
    uncorrelated = market(400) | {"correlation": [[0.0] * row for row in range(1, 400)]}
    with pytest.raises(alm.InputError, match="50,000"):
        alm.Problem(
            uncorrelated, alm.Obligations([1] * 126), alm.Goal("mean"), alm.Strategy("variable")
        )


def test_a_current_mix_off_by_rounding_is_rescaled(tmp_path):
    result = load(tmp_path, ("", "[strategy]\ncurrent = { bonds = 0.333, equity = 0.666 }")).solve()
    assert said(result, "99.9%", "rescaled")
    assert result.current.value == pytest.approx(
        result.problem.evaluate({"bonds": 1 / 3, "equity": 2 / 3}).value
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows_editors_load(tmp_path, encoding):
    assert (
        load(tmp_path, ("Fund", "Caisse \u00e0 \u20ac"), ("\n", "\r\n"), encoding=encoding).title
        == "Caisse \u00e0 \u20ac"
    )


def test_no_break_spaces_are_spaces(tmp_path):
    assert load(tmp_path, (" = ", " =\u00a0")).goal.confidence == 0.95


def paths(node, path=()):
    children = (
        node.items()
        if isinstance(node, dict)
        else enumerate(node)
        if isinstance(node, list)
        else ()
    )
    return [path, *(found for key, child in children for found in paths(child, (*path, key)))]


SOURCES = [
    tomllib.loads((MODELS / f"{name}.toml").read_text("utf-8"))
    for name in ("savings", "crisis", "huang_lee_2010", "pension", "vanduffel_2003_hurdles")
]
JUNK = [
    None,
    True,
    -1,
    0,
    1,
    2.5,
    1e300,
    float("nan"),
    "",
    "x",
    "5%",
    [],
    [[]],
    [1],
    ["x"],
    [{}],
    {},
    {"x": 1},
    {"file": 3},
]


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.data())
def test_any_value_in_any_place_is_refused_or_solved(data):
    tables = node = copy.deepcopy(data.draw(st.sampled_from(SOURCES)))
    *parents, last = data.draw(st.sampled_from(paths(tables)[1:]))
    for key in parents:
        node = node[key]
    node[last] = data.draw(st.sampled_from(JUNK))
    try:
        problem = alm.Problem.from_tables(tables, MODELS)
        result = problem.evaluate({problem.assets[-1]: 1})
    except alm.InputError as error:
        assert error.problems
    else:
        assert json.loads(result.to_json())["status"] in ("evaluated", "unproven", "failed")


def test_the_shipped_schema_is_current_and_fits_the_examples():
    shipped = (ROOT / "alm_opt" / "model.schema.json").read_text("utf-8")
    assert shipped == model_schema(), "Run `make schema`."
    validator = jsonschema.Draft202012Validator(json.loads(shipped))
    for path in MODELS.glob("*.toml"):
        validator.validate(tomllib.loads(path.read_text("utf-8")))
    assert not validator.is_valid(tomllib.loads(MODEL.replace("confidence", "confidense")))
