"""Inputs from the field, where they are at hand: what is said, and the figure once it is heeded."""

import pytest

import alm_opt as alm
from tests.cases import ROOT

CASES = ROOT.parent / "shared" / "cases" / "field"


def said_and_figure(folder, changes):
    """Return the warnings or the mistakes of a case, and its reserve with some changes."""
    model = folder / "model.toml"
    try:
        said = "\n".join(alm.load(model).solve(verify=False).warnings)
    except alm.InputError as error:
        said = str(error)
    text = model.read_text()
    for old, new in changes.items():
        text = text.replace(old, new)
    model.write_text(text)
    problem = alm.load(model)
    if isinstance(problem.plan, alm.Policies):
        return said, problem.plan.reserve(0.02)
    return said, problem.solve(verify=False).value


def keys(file, added):
    return {f'file="{file}.csv"': f'file="{file}.csv",{added}'}


@pytest.mark.parametrize(
    ("case", "words", "changes", "figure"),
    [
        ("annual-block-below", "starts at row 27", keys("history", "table=1"), "8.682"),
        ("bills-in-percent", "in percent", keys("history", "scale={bills=0.01}"), "8.682"),
        ("confidence-as-tail", "19 times in 20", {"=0.05": "=0.95"}, "17.061"),
        ("decimal-month", "", {}, "8.683"),
        ("excluded-duplicate-heading", "", {}, "8.682"),
        ("five-yearly-flows", "12 of the 20 years", {}, None),
        # The logarithms are rounded, which moves the reserve from 8.68154 to just under 8.6815.
        ("log-returns", "log = true", keys("history", "log=true"), "8.681"),
        ("missing-code", "marks a missing figure", {}, None),
        ("monthly-premium-hint", "a month", keys("policies", "scale={premium=12}"), "1262585"),
        ("outgo-as-negative", "as income", {'"flows.csv"': '{file="flows.csv",scale=-1}'}, "0.092"),
        ("path-keys-ignored", "review_every and max_step", {}, "17.061"),
        ("per-mille-hint", "scale = 0.001", keys("life", "scale=0.001"), "1262585"),
        ("premium-term-ignored", "", {}, "12697471"),
        ("price-100x", 'row 14, column "bonds"', {}, None),
        ("quoted-correlation", "without quotes", {'"0.2"': "0.2"}, "17.061"),
        ("remarks-column", "was left out", {}, "17.392"),
        ("seven-day-weeks", "per_year = 365", {"252": "365"}, "13.719"),
        ("side-by-side-sexes", "table = 1", keys("life", 'table="Men"'), "1262585"),
        ("staircase-matrix", "", {}, "16.658"),
        ("three-row-header", "", {}, "8.683"),
        ("two-row-headings", 'geometric_return = "C"', {'"10 year"': '"C"'}, None),
        ("units-row", "", {}, "17.061"),
    ],
)
def test_a_case(case, words, changes, figure, tmp_path):
    if not (CASES / case).exists():
        pytest.skip("the cases are not at hand")
    for path in (CASES / case).iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    said, value = said_and_figure(tmp_path, changes)
    assert words in said if words else not said
    if figure:
        assert f"{value:.{len(figure.partition('.')[2])}f}" == figure
