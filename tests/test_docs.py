"""The examples in the README and the manual run as they are written."""

import re
import shlex
import shutil
import sys

import matplotlib
import pytest

import alm_opt as alm
from alm_opt.cli import main
from tests.cases import DATA, MODELS, ROOT, slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    return [
        shlex.split(line, comments=True)
        for line in lines
        if line.startswith("alm-opt ") and "--scheduler" not in line
    ]


def whole_models(page):
    return [block for block in blocks(page, "toml") if "[market]" in block and "[goal]" in block]


def parts():
    """Yield each page with its models, commands and programs. The scheme's report takes long."""
    for page in PAGES:
        models, lines, programs = whole_models(page), commands(page), blocks(page, "python")
        if page.name == "README.md":
            yield slow(page, models, lines, programs, id="all of README.md")
            lines = [words for words in lines if words[1] not in ("study", "report")]
        if page.name == "reports.md":
            # The release's version of this page is run in any case.
            yield slow(page, models, lines, programs, id=page.name)
        elif models or lines or programs:
            yield pytest.param(page, models, lines, programs, id=page.name)


@pytest.mark.parametrize(("page", "models", "lines", "programs"), list(parts()))
def test_the_examples_run(page, models, lines, programs, tmp_path, monkeypatch):
    matplotlib.use("agg")
    for folder in (MODELS, DATA):
        shutil.copytree(folder, tmp_path / folder.name)
    monkeypatch.chdir(tmp_path)
    for text in models:
        (tmp_path / "model.toml").write_text(text, "utf-8")
        assert alm.load("model.toml").solve().status == "optimal"
    for words in lines:
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as ended:
            main()
        assert ended.value.code == 0, words
    names = {}
    for code in programs:
        exec(compile(code, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M) if anchor else [""]
        assert anchor in [
            re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
        ]
