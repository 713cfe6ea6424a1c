"""`help()` and editors show each public class's keys."""

import inspect
import re
import subprocess
import sys

import pytest

import alm_opt as alm
from alm_opt.model.keys.section import InputSection

CLASSES = [
    each
    for each in map(alm.__getattr__, alm.__all__)
    if inspect.isclass(each) and issubclass(each, InputSection)
]


def test_a_new_process_shows_the_keys_before_and_after_the_first_use():
    code = (
        "import inspect, pydoc, alm_opt as alm\n"
        "print(inspect.signature(alm.TopUp))\n"
        "alm.TopUp(3)\n"
        "print(inspect.signature(alm.TopUp))\n"
        "print(pydoc.render_doc(alm.Goal, renderer=pydoc.plaintext))"
    )
    before, after, *shown = subprocess.check_output([sys.executable, "-c", code], text=True).split(
        "\n"
    )
    assert before == "(year, *, amount=None)" == after.removesuffix(" -> None")
    assert any("__init__(self, /, objective, *, confidence=None, target=" in line for line in shown)


@pytest.mark.parametrize("public", CLASSES, ids=lambda each: each.__name__)
def test_the_signature_and_the_docstring_list_every_key(public):
    assert inspect.signature(public).parameters.keys() == public.model_fields.keys()
    entries = re.findall(r"^(\w[\w, ]*) : .*\n {4}\S", inspect.getdoc(public), re.M)
    assert sorted(", ".join(entries).split(", ")) == sorted(public.model_fields)
