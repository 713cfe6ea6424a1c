"""The example models, their data in every saved form, and a real fund."""

import re
import runpy

import pytest

import alm_opt as alm
from alm_opt.description.plausibility import doubts_about
from tests.cases import DATA, MODELS, SHARED, example, needs_shared
from tests.tables.forms import FORMS

TABLES = re.compile(r"\.\./data/([\w.]+)")
NAMES = sorted(path.stem for path in MODELS.glob("*.toml"))


@pytest.mark.parametrize("name", NAMES)
def test_every_example_solves_and_its_inputs_draw_no_warning(name):
    problem = example(name)
    assert problem.solve().status in ("optimal", "evaluated")
    assert [*problem.description.warnings, *doubts_about(problem.description)] == []


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "name", [name for name in NAMES if TABLES.search((MODELS / f"{name}.toml").read_text("utf-8"))]
)
def test_every_saved_form_gives_the_same_result(name, form, tmp_path):
    text = (MODELS / f"{name}.toml").read_text("utf-8")
    (tmp_path / "model.toml").write_text(
        TABLES.sub(lambda found: FORMS[form](DATA / found[1], tmp_path).name, text), "utf-8"
    )
    clean, saved = example(name), alm.load(tmp_path / "model.toml")
    mix = dict.fromkeys(clean.assets, 1 / len(clean.assets))
    assert saved.evaluate(mix).value == pytest.approx(clean.evaluate(mix).value, rel=1e-12)


def test_the_derived_tables_come_from_their_script():
    header, make = runpy.run_path(str(DATA / "derive.py"))["TABLES"]["pension_benefits.csv"]
    assert (DATA / "pension_benefits.csv").read_text().split() == [
        header,
        *(f"{year},{amount}" for year, amount in make()),
    ]


@needs_shared
def test_a_real_fund():
    result = alm.load(SHARED / "cases" / "real_fund.toml").solve()
    assert (result.status, result.weights.shape) == ("optimal", (78, 16))
    assert result.value == pytest.approx(64.218, abs=5e-4)
    assert result.limits[0].binding
    assert result.limits[0].shadow_price == pytest.approx(-20.5, abs=0.05)
