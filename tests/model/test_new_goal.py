"""A new goal is one class, and nothing else has to change."""

import math

import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import alm_opt as alm
from alm_opt.model.goals.objective import OBJECTIVES, Objective


@pytest.fixture
def problem():
    class Blend(Objective):
        """Halfway between the mean and the quantile."""

        name, needs = "blend", ("confidence",)

        def figure(self, outcome):
            return (outcome.mean + outcome.quantile(self.score)) / 2

    yield alm.Problem(
        alm.Market(assets=["equity"], drift=[0.08], volatility=[0.2], risk_free=0.03),
        alm.Obligations([{"amount": 100, "at": 10}]),
        alm.Goal("blend", confidence=0.9),
    )
    del OBJECTIVES["blend"]


def blend(weight):
    """Return the figure of one payment, whose present value is lognormal."""
    deviation = 0.2 * weight * math.sqrt(10)
    middle = 100 * math.exp(-10 * (0.03 + 0.05 * weight) + deviation**2 / 2)
    return middle * (math.exp(deviation**2 / 2) + math.exp(deviation * norm.ppf(0.9))) / 2


def test_it_is_solved_checked_verified_and_reported(problem, tmp_path):
    best = minimize_scalar(blend, bounds=(0, 1), options={"xatol": 1e-9})
    result = alm.report(problem, tmp_path / "report.html")
    assert (result.status, result.value) == ("optimal", pytest.approx(best.fun))
    assert result.weights.loc[1, "equity"] == pytest.approx(best.x, abs=1e-5)
    assert result.validity.failure_chance == pytest.approx(0.1, rel=0.02)
    assert result.verified.low <= best.fun <= result.verified.high
    assert f"is valued at {best.fun:.3f}" in repr(result)
    assert f"is valued at {best.fun:.3f}" in (tmp_path / "report.html").read_text("utf-8")
