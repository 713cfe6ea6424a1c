"""The example models, their data in every saved form, and a real fund."""

import re
import runpy
import shutil
from functools import cache
from pathlib import Path

import pytest

import alm_opt as alm
from alm_opt.model.plausibility import plausibility_warnings
from alm_opt.optimisation import solving
from tests.cases import DATA, MODELS, SHARED, example, needs_shared, thinned
from tests.tables.forms import FORMS

TABLES = re.compile(r"\.\./data/([\w.]+)")
NAMES = sorted(path.stem for path in MODELS.glob("*.toml"))


@pytest.mark.parametrize("name", NAMES)
def test_every_example_solves_and_its_inputs_draw_no_warning(name):
    problem = example(name)
    assert problem.solve().status in ("optimal", "evaluated")
    assert [*problem.description.warnings, *plausibility_warnings(problem.description)] == []


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """The examples' tables, with the long book of policies cut short."""
    folder = tmp_path_factory.mktemp("tables")
    for table in DATA.glob("*.csv"):
        lines = table.read_text("utf-8").splitlines(keepends=True)
        (folder / table.name).write_text("".join(lines[:150]), "utf-8")
    return folder


@cache
def figure(name, tables, folder, save):
    """Return an example's figure for equal weights, with its tables saved in some way."""
    folder.mkdir(exist_ok=True)
    text = (MODELS / f"{name}.toml").read_text("utf-8")
    text = TABLES.sub(lambda found: Path(save(tables / found[1], folder)).name, text)
    (folder / "model.toml").write_text(text, "utf-8")
    problem = alm.load(folder / "model.toml").override({"method.bound": "lower"})
    mix = dict.fromkeys(problem.assets, 1 / len(problem.assets))
    return solving.evaluate(problem, mix, extras=False).value


@pytest.mark.parametrize("form", thinned(FORMS))
@pytest.mark.parametrize(
    "name", [name for name in NAMES if TABLES.search((MODELS / f"{name}.toml").read_text("utf-8"))]
)
def test_every_saved_form_gives_the_same_result(name, form, tables, tmp_path):
    clean = figure(name, tables, tables / "clean", shutil.copy)
    assert figure(name, tables, tmp_path, FORMS[form]) == pytest.approx(clean, rel=1e-12)


@pytest.mark.parametrize(
    "name", ["pension_benefits.csv", "scheme_payments.csv", "scheme_curves.csv"]
)
def test_the_derived_tables_come_from_their_script(name):
    header, make = runpy.run_path(str(DATA / "derive.py"))["TABLES"][name]
    assert (DATA / name).read_text().split() == [header, *(",".join(map(str, r)) for r in make())]


@needs_shared
def test_a_real_fund():
    result = alm.load(SHARED / "cases" / "real_fund.toml").solve()
    assert (result.status, result.weights.shape) == ("optimal", (78, 16))
    assert result.value == pytest.approx(64.218, abs=5e-4)
    assert result.limits[0].binding
    assert result.limits[0].shadow_price == pytest.approx(-20.5, abs=0.05)
