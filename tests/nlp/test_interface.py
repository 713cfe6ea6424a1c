"""The choice between cyipopt and the Ipopt inside CasADi."""

import sys
from types import ModuleType

import numpy as np
import pytest

import alm_opt as alm
from alm_opt.nlp import ipopt


@pytest.fixture
def empty_cyipopt(monkeypatch):
    monkeypatch.delenv("ALM_OPT_SOLVER", raising=False)
    monkeypatch.setitem(sys.modules, "cyipopt", ModuleType("cyipopt"))
    # The usual function remembers the package that it found first.
    monkeypatch.setattr(ipopt, "_cyipopt", ipopt._cyipopt.__wrapped__)


def test_an_empty_cyipopt_package_leaves_the_work_to_casadi(empty_cyipopt):
    market = {
        "assets": ["a", "b"],
        "drift": [0.03, 0.06],
        "volatility": [0.1, 0.2],
        "correlation": 0,
    }
    result = alm.Problem(market, alm.Savings([1]), {"objective": "mean"}).solve()
    assert ipopt.interface()[0] == "casadi"
    assert result.value == pytest.approx(np.exp(0.06))
