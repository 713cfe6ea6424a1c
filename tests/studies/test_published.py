"""Published tables and figures, each from an example model and one command."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import norm

YEARS = (2, 3, 4, 5, 10, 15)
TABLE_2 = {
    "drift -2%": (7.07, 11.00, 14.89, 18.73, 37.75, 57.27),
    "drift -1%": (3.66, 5.99, 8.31, 10.61, 21.96, 33.66),
    "drift +1%": (-3.34, -4.45, -5.60, -6.83, -14.95, -27.30),
    "drift +2%": (-6.94, -9.89, -12.96, -16.20, -36.50, -66.41),
}
TABLE_3 = {
    "volatility x 2": (74.6, 71.3, 68.8, 66.8, 60.4, 56.7),
    "drift -2%": (82.1, 80.5, 78.9, 77.4, 71.5, 67.6),
    "drift -1%": (83.6, 82.7, 81.8, 81.1, 78.2, 76.5),
    "drift +1%": (86.2, 86.6, 86.9, 87.1, 88.4, 89.5),
    "drift +2%": (87.4, 88.2, 88.9, 89.6, 92.0, 93.5),
    "volatility x 0.5": (88.4, 89.8, 91.0, 92.0, 95.8, 97.7),
}


@pytest.mark.parametrize(
    ("number", "printed", "factor", "tolerance"), [(2, TABLE_2, 1, 0.15), (3, TABLE_3, 100, 0.25)]
)
def test_van_weert_2011(command, models, number, printed, factor, tolerance):
    status, output, _ = command(models / f"van_weert_2011_table_{number}.toml", "--json")
    found = {row["scenario"]: row["value"] * factor for row in json.loads(output)[1:]}
    expected = {
        f"{change}, {years} years": value
        for change, values in printed.items()
        for years, value in zip(YEARS, values, strict=True)
    }
    assert status == 0
    assert found == pytest.approx(expected, abs=tolerance)


def reserve(fraction, confidence):
    """The lower bound's quantile on the capital market line, written apart from the package."""
    tangency = np.array([5, 4]) / 9
    drift = 0.03 + fraction * (tangency @ [0.06, 0.10] - 0.03)
    volatility = fraction * np.sqrt(tangency @ [[0.01, 0.01], [0.01, 0.04]] @ tangency)
    times = np.arange(1, 41)
    means = np.exp(-times * (drift - volatility**2))
    loadings = np.cumsum(means[::-1])[::-1]
    spreads = volatility * np.cumsum(loadings) / np.linalg.norm(loadings)
    return means @ np.exp(spreads * norm.ppf(confidence) - spreads**2 / 2)


def test_dhaene_2005_figure_5(command, models, tmp_path):
    status, *_ = command(models / "dhaene_2005_reserve.toml", "--out", tmp_path / "figure.csv")
    table = pd.read_csv(tmp_path / "figure.csv", index_col="goal.confidence")
    fractions = table["asset 1"] + table["asset 2"]
    assert status == 0
    assert list(table["status"]) == ["optimal"] * 13
    for confidence, value in table["value"].items():
        best = minimize_scalar(reserve, bounds=(0, 4), args=(confidence,), options={"xatol": 1e-10})
        assert value == pytest.approx(best.fun, rel=1e-7)
        assert fractions[confidence] == pytest.approx(best.x, abs=1e-4)
    # The paper prints 22.442, a last digit too low.
    assert table.loc[0.95, "value"] == pytest.approx(22.4432, abs=5e-5)
    assert fractions[0.95] == pytest.approx(0.3504, abs=5e-5)
    assert table.loc[0.99, "value"] == pytest.approx(22.9459, abs=5e-5)
