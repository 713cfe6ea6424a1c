"""The built wheel works away from the checkout."""

import os
import subprocess
import sys
import zipfile

from tests.cases import ROOT


def test_the_wheel_holds_the_examples_the_schema_and_the_templates(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, encoding="utf-8"
        )

    assert str(tmp_path) in run("-c", "import alm_opt; print(alm_opt.__file__)")
    run("-m", "alm_opt", "new", "pension", "fund")
    assert "A reserve of" in run("-m", "alm_opt", "solve", "fund/pension.toml")
    assert "Market" in run("-m", "alm_opt", "schema")
    run("-m", "alm_opt", "new", "dhaene_2012_mixed_signs")
    run("-m", "alm_opt", "report", "dhaene_2012_mixed_signs.toml", "--out", "report.html")
    assert "<svg" in (tmp_path / "report.html").read_text("utf-8")
