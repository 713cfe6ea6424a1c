"""Makes the example tables that are derived or generated: `python data/derive.py`."""

import csv
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
RETIREMENT, INDEXATION = 65, 0.02


def death_rates(sex):
    """Return q by age, closed with a 1 at the age after the table's last."""
    table = np.loadtxt(HERE / f"us_ssa_2002_{sex}.csv", delimiter=",", skiprows=1)
    return np.append(table[:, 1], 1.0)


def expected_benefits(youngest, indexation):
    """Return the expected yearly benefits, in millions, of a made-up closed fund."""
    benefits = np.zeros(125 - youngest)
    for sex, share in (("male", 0.55), ("female", 0.45)):
        rates = death_rates(sex)
        for age in range(youngest, 96):
            members = share * 180 * np.exp(-(((age - 66) / 14) ** 2) / 2)
            pension = 14_000 * min(1.0, (age - 25) / 40)
            alive = np.cumprod(1 - rates[age:])
            years = np.arange(1, len(alive) + 1)
            paid = alive * (age + years >= RETIREMENT) * (1 + indexation) ** (years - 1)
            benefits[: len(paid)] += members * pension * paid / 1e6
    return [(year, amount) for year, amount in enumerate(benefits, 1) if amount >= 5e-4]


def pension_benefits():
    """Return that fund's benefits, raised by a fixed rate."""
    return [(year, f"{amount:.3f}") for year, amount in expected_benefits(45, INDEXATION)]


def scheme_payments():
    """Return a younger fund's benefits in today's money, of which four fifths follow prices."""
    return [(year, f"{0.2 * a:.4f}", f"{0.8 * a:.4f}") for year, a in expected_benefits(35, 0.0)]


def scheme_curves():
    """Return made-up spot rates and breakeven inflation, which rise and then level off."""
    terms = (1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50)
    rises = [(term, 1 - np.exp(-term / 8)) for term in terms]
    return [(t, f"{0.028 + 0.008 * rise:.2%}", f"{0.021 + 0.003 * rise:.2%}") for t, rise in rises]


def generated_book(size=3000):
    """Return made-up policies of five kinds, with benefits in thousands."""
    random, rows = np.random.default_rng(2010), []
    for kind in random.choice(5, size, p=[0.35, 0.2, 0.1, 0.15, 0.2]):
        age, term = int(random.integers(25, 56)), int(random.choice([10, 15, 20, 25]))
        duration, sex = int(random.integers(0, term)), str(random.choice(["M", "F"]))
        cover = 5 * round(random.lognormal(np.log(50), 0.5) / 5 + 1)
        saving = cover / term * 0.98**term
        risk = cover * 0.0012 * 1.08 ** (age + term / 2 - 30)
        name, age, term, premium, death, maturity, annuity = [
            ("endowment", age, term, saving + risk / 2, cover, cover, 0),
            ("term", age, term, 2 * risk, 2 * cover, 0, 0),
            ("pure endowment", age, term, saving, 0, cover, 0),
            ("whole life", age, "", cover * 0.01 * 1.04 ** (age - 30), cover, 0, 0),
            ("annuity", 60 + age % 10, "", 0, 0, 0, cover / 10),
        ][kind]
        rows.append(
            (name, sex, age, term, duration, 1, round(premium, 2), death, maturity, annuity)
        )
    return rows


TABLES = {
    "pension_benefits.csv": ("year,amount", pension_benefits),
    "scheme_payments.csv": ("year,fixed,indexed", scheme_payments),
    "scheme_curves.csv": ("term,nominal,inflation", scheme_curves),
    "generated_policies.csv": (
        "product,sex,age,term,duration,count,premium,death_benefit,maturity_benefit,annuity",
        generated_book,
    ),
}

if __name__ == "__main__":
    for name, (header, make) in TABLES.items():
        with (HERE / name).open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([header.split(","), *make()])
