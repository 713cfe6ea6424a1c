"""An answer need not come from a lognormal sum to be checked, printed and reported."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pytest
from scipy.special import ndtri

from alm_opt.checks.answer import Answer
from alm_opt.checks.claims import Claims, QuantileTest, not_covered
from alm_opt.display.terminal import plain_text
from alm_opt.optimisation.checking import Finding, checked_solution
from alm_opt.reports.outline import compose
from tests.cases import one_asset, reserve, said

PROBLEM = reserve(10, one_asset(0.06, 0.1))


class PlainMonteCarlo(Answer):
    """The 95% reserve for ten payments of 1, from paths of its own that earn a `drift`."""

    # The problem has no risks, and nothing here writes a report.
    losses = first_year_ratio = None

    def __init__(self, drift):
        super().__init__(PROBLEM.description, np.ones((1, 1)))
        returns = np.random.default_rng(0).normal(drift - 0.1**2 / 2, 0.1, (10, 200_000))
        self.needs = np.exp(-returns.cumsum(axis=0)).sum(axis=0)

    @cached_property
    def value(self):
        return float(np.quantile(self.needs, 0.95))

    @property
    def moments(self):
        return self.needs.mean(), self.needs.std()

    @property
    def claims(self):
        return Claims(QuantileTest(ndtri(0.95), self.value, failure=0.05), [], not_covered(1))


def solution_of(drift):
    return checked_solution(PROBLEM, Finding("evaluated", PlainMonteCarlo(drift)), seed=1)


def test_a_right_answer_passes_and_is_reported():
    solution = solution_of(0.06)
    assert (solution.status, solution.warnings) == ("evaluated", [])
    assert solution.verified.value == pytest.approx(solution.value, rel=0.003)
    assert solution.percentiles([0.05]).iloc[-1, 0] == pytest.approx(0, abs=0.05)
    assert f"A reserve of {solution.value:.3f} pays" in plain_text(solution)
    first_page = compose(replace(solution, solver=PROBLEM.solve().solver)).headline
    assert (first_page.verdict.tone, first_page.figure.value) == ("good", solution.value)


def test_a_wrong_answer_is_caught():
    solution = solution_of(0.08)
    assert solution.status == "unproven"
    assert said(solution, "Simulation gives", "too low", "unsafe side")
