"""Every form of `amounts`, against sums at a riskless rate, and books of policies."""

import numpy as np
import pandas as pd
import pytest

import alm_opt as alm
from benchmarks.reference import life_outcomes
from tests.cases import DATA, QUANTILE, WITH_CASH

MALE, FEMALE = DATA / "us_ssa_2002_male.csv", DATA / "us_ssa_2002_female.csv"
RUN = {"amount": 2, "years": [2, 3]}
BY_YEAR = pd.DataFrame({"year": [1, 3], "amount": [4, 8]})


def in_cash(plan):
    return alm.Problem(WITH_CASH, plan, QUANTILE).evaluate({"cash": 1}).value


@pytest.mark.parametrize(
    ("keys", "payments", "horizon"),
    [
        ({"amounts": [5, -1, 7]}, {0: 5, 1: -1, 2: 7}, 3),
        ({"amounts": [5, 7], "horizon": 1}, {0: 5, 1: 7}, 1),
        ({"amounts": [5, 5, 7], "per_year": 2}, {0: 5, 0.5: 5, 1: 7}, 2),
        ({"amounts": [5], "per_year": 4, "horizon": 1.25}, {0: 5}, 1.25),
        ({"amounts": [RUN, {"amount": -1, "at": 2}]}, {1: 2, 2: 1}, 3),
        (
            {"amounts": [RUN | {"growth": "10%"}], "per_year": 2},
            {1: 2, 1.5: 2, 2: 2.2, 2.5: 2.2},
            3,
        ),
        ({"amounts": [{"amount": 1, "years": [1, 7], "every": 3}]}, {0: 1, 3: 1, 6: 1}, 7),
        ({"amounts": BY_YEAR, "per_year": 2}, {0: 2, 0.5: 2, 2: 4, 2.5: 4}, 3),
        ({"amounts": pd.DataFrame({"year": [0, 2], "amount": [4, 8]})}, {0: 4, 2: 8}, 3),
    ],
)
def test_savings(keys, payments, horizon):
    expected = sum(amount * np.exp(0.03 * (horizon - time)) for time, amount in payments.items())
    assert in_cash(alm.Savings(**keys)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "payments"),
    [
        ({"amounts": [5, -1, 7, 0]}, {1: 5, 2: -1, 3: 7}),
        ({"amounts": [5, 7], "timing": "middle"}, {0.5: 5, 1.5: 7}),
        ({"amounts": [1] * 14, "per_year": 12}, {month / 12: 1 for month in range(1, 15)}),
        (
            {"amounts": [RUN], "per_year": 2, "timing": "middle"},
            {1.25: 2, 1.75: 2, 2.25: 2, 2.75: 2},
        ),
        ({"amounts": [RUN, {"amount": 3, "at": 0}]}, {0: 3, 2: 2, 3: 2}),
        (
            {"amounts": [{"amount": 1, "years": [1, 7], "every": 3, "growth": 0.1}]},
            {1: 1, 4: 1.1**3, 7: 1.1**6},
        ),
        ({"amounts": BY_YEAR}, {1: 4, 3: 8}),
        ({"amounts": pd.Series({2031: 4, 2033: 8})}, {1: 4, 3: 8}),
        (
            {"amounts": {"file": BY_YEAR.assign(year=[2031, 2033]), "first_year": 2030}},
            {2: 4, 4: 8},
        ),
        (
            {"amounts": pd.DataFrame({"time": [0.25, 2], "amount": [4, 8]}), "per_year": 4},
            {0.25: 4, 2: 8},
        ),
    ],
)
def test_obligations(keys, payments):
    expected = sum(amount * np.exp(-0.03 * time) for time, amount in payments.items())
    assert in_cash(alm.Obligations(**keys)) == pytest.approx(expected)


def test_a_book_has_the_moments_of_its_lives_one_by_one():
    random = np.random.default_rng(4)
    table = (
        pd.read_csv(DATA / "generated_policies.csv")
        .drop(columns="product")
        .sample(60, random_state=1)
    )
    table["count"] = random.integers(1, 5, len(table))
    plan = alm.Policies(
        table.reset_index(drop=True), mortality={"M": MALE, "f": FEMALE}, discount_rate=0.02
    )
    mean, covariance = np.zeros(len(plan.flows.amounts)), np.zeros(plan.flows.covariance.shape)
    for row in table.fillna({"term": 0}).astype({"term": int}).to_dict("records"):
        rates = np.append(pd.read_csv(MALE if row["sex"] == "M" else FEMALE)["qx"], 1.0)
        chances, flows = life_outcomes(row, rates)
        mean[: len(chances)] += row["count"] * chances @ flows
        covariance[: len(chances), : len(chances)] += row["count"] * np.cov(
            flows.T, aweights=chances, ddof=0
        )
    assert plan.flows.amounts[1:] == pytest.approx(mean[1:])
    assert plan.flows.covariance == pytest.approx(covariance, abs=1e-9)
    assert plan.flows.amounts[0] == pytest.approx(-mean @ 1.02 ** -np.arange(len(mean)))


def test_a_life_table_is_closed_at_the_next_age():
    mortality = pd.DataFrame({"age": [90, 91], "qx": [0.5, 0.6]})
    plan = alm.Policies([{"age": 90, "death_benefit": 1}], mortality=mortality, capital=0)
    assert plan.flows.amounts == pytest.approx([0, -0.5, -0.3, -0.2])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("40,10,10,1,M", "term"),
        ("140,10,0,1,M", "140"),
        ("100,,25,1,M", "nobody"),
        ("40,10,0,1,X", 'sex "X"'),
        ("40,10,0,1,", "no sex"),
    ],
)
def test_a_bad_policy_is_refused_with_its_file_and_row(tmp_path, row, words):
    book = tmp_path / "book.csv"
    book.write_text(f"age,term,duration,death_benefit,sex\n30,10,0,1,F\n{row}\n")
    with pytest.raises(alm.InputError, match=f"book.csv, row 3.*{words}"):
        alm.Policies(book, mortality={"M": MALE, "F": FEMALE}, capital=1)
