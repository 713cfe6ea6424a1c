"""Seeded random models with income, bases, accrual, books, longevity and fees, all made up."""

from functools import partial

import numpy as np

from benchmarks import random_models as plain
from benchmarks.reference import expected_flows, lives_of
from benchmarks.truth import economy_models as economy
from benchmarks.truth.questions import law_of


def _law(model):
    return law_of(model | {"goal": {"objective": "mean"}})


def random_basis(random, market):
    """Return a fixed discount rate, or in an economy also a spread, flat or by year."""
    kind = random.random()
    if "rates" not in market or kind < 0.4:
        return {"discount_rate": random.uniform(-0.005, 0.07)}
    if kind < 0.6:
        return {"spread": random.uniform(0, 0.015)}
    years = np.sort(random.choice(np.arange(1, 26), random.integers(1, 4), replace=False))
    return {"spread": {int(year): random.uniform(-0.003, 0.025) for year in years}}


def add_bases(random, model):
    plan, market = model["obligations"], model["market"]
    if random.random() < (0.6 if "rates" in market else 0.85):
        plan.pop("spread", None)
        plan |= random_basis(random, market)
    if _law(model).has_liabilities and (count := random.choice([0, 1, 1, 2])):
        model["basis"] = {f"basis {at + 1}": random_basis(random, market) for at in range(count)}


def add_book(random, model):
    """Add a book of policies that is about as large as the amounts, or put it in their place."""
    plan, years = model["obligations"], _law(model).years
    book = plain.random_policies(random, years, 1.0)
    del book["capital"]
    if "per_year" in plan:
        # Several periods a year for a whole life would make the dense law too large.
        book["table"] = [row | {"term": row["term"] or years} for row in book["table"]]
    scale = np.abs(plan["amounts"]).sum() / abs(expected_flows(lives_of(book))).sum()
    scale *= random.uniform(0.2, 1.5)
    for row in book["table"]:
        for key in row.keys() - {"age", "term", "duration", "count"}:
            row[key] *= float(scale)
    plan["book"] = book
    if random.random() < 0.3:
        for key in ("amounts", "indexed_share", "assumed_inflation"):
            plan.pop(key, None)


def add_accrual(random, model):
    plan, law = model["obligations"], _law(model)
    periods, span = plan.get("per_year", 1), min(law.years, 4 if "per_year" in plan else 30)
    # None may fall before time 1. They may end within a year, and after today's payments.
    earliest = periods - (plan.get("timing") != "middle")
    waiting = earliest + periods * int(random.choice([0, 0, random.integers(span)]))
    amounts = random.uniform(0.3, 1, random.integers(1, periods * span + 1))
    size = float(abs(law.flows.payments).sum() * random.uniform(0.01, 0.08))
    first = int(random.choice([1, 1, 1, 2, 3]))
    plan["accrual"] = accrual = {
        "amounts": [0.0] * waiting + (size * amounts / amounts.sum()).tolist(),
        "years": [first, first + int(random.integers(min(span, 12)))],
    }
    if random.random() < 0.7:
        accrual["growth"] = random.uniform(-0.05, 0.05)
    if law.has_liabilities and random.random() < 0.5:
        accrual["cost"] = size * random.uniform(0.5, 1.5)


def add_income(random, model, key):
    """Add income that may outlast the payments."""
    plan, law = model["obligations"], _law(model)
    years = law.years + 2 if random.random() < 0.2 else min(law.years, 15)
    amounts = random.uniform(
        0.5, 1, random.integers(years // 2, years + 1) * plan.get("per_year", 1) + 1
    )
    size = abs(law.flows.payments).sum() * random.uniform(0.03, 0.4)
    plan[key] = (size * amounts / amounts.sum()).tolist()
    if key == "indexed_income":
        plan.setdefault("assumed_inflation", economy.random_assumed_inflation(random))


def add_longevity(random, model):
    """Add longevity, unless payments of both signs leave no duration to measure it by."""
    law = _law(model)
    values = law.curves.value(law.flows.payments, {} if law.curves.in_economy else law.plan)
    if law.has_liabilities and min(values.sum(), values @ law.curves.times) > abs(values).sum() / 5:
        law.plan["longevity"] = random.uniform(0.003, 0.025)


def add_fee(random, model):
    """Add one fee for all, or a table of assets and of groups that overlap."""
    market, assets = model["market"], _law(model).assets
    if random.random() < 0.4:
        market["fee"] = random.uniform(0, 0.01)
        return

    def some():
        return random.choice(assets, random.integers(1, len(assets) + 1), replace=False).tolist()

    market["groups"] = {"active": some(), "managed": ["active", *some()]}
    names = [*some(), *(name for name in market["groups"] if random.random() < 0.6)]
    market["fee"] = {name: random.uniform(0, 0.006) for name in names}


def add_keys(random, model):
    """Add the balance sheet's keys at random, to a market and obligations with no buy-out."""
    add_bases(random, model)
    indexed = 0.4 * ("inflation" in model["market"])
    for chance, add in (
        (0.25, add_book),
        (0.45, add_accrual),
        (0.45, partial(add_income, key="income")),
        (indexed, partial(add_income, key="indexed_income")),
        (0.65, add_longevity),
        (0.4, add_fee),
    ):
        if random.random() < chance:
            add(random, model)


def some_basis(random, model):
    names = list(model.get("basis", ()))
    return {"basis": str(random.choice(names))} if names and random.random() < 0.7 else {}


def add_buyout(random, model):
    law = _law(model)
    if law.has_liabilities and law.years > 2 and random.random() < 0.45:
        year, funding = int(random.integers(1, min(law.years, 21))), random.uniform(0.95, 1.15)
        # Later service is dropped, which may leave nothing to buy out.
        if law.flows.accrued(year)[:, law.curves.times > year].any():
            law.plan["buyout"] = {"year": year, "funding": funding} | some_basis(random, model)


def vary_events(random, model):
    """Add funding hurdles on any basis, and move money that is paid in to the buy-out's year."""
    law, top_up = law_of(model), model.get("top_up", {})
    if "buyout" in law.plan and random.random() < 0.4:
        if top_up:
            top_up["year"] = law.years
        elif "contribution" in model:
            model["contribution"]["years"][1] = law.years
    if top_up and model["goal"]["objective"] == "probability":
        top_up["amount"] = law.capital * random.uniform(0, 0.3)
    if law.has_liabilities and random.random() < 0.35:
        year = int(random.integers(1, top_up.get("year", law.years + 1)))
        hurdle = {"years": [year, year], "funding": random.uniform(0.5, 1.0)}
        hurdle["confidence"] = float(random.choice(economy.CONFIDENCES[2:-1]))
        hurdle["level"] = law.capital * random.uniform(0, 0.05) * (random.random() < 0.3)
        model.setdefault("hurdle", []).append(hurdle)
    for hurdle in model.get("hurdle", ()):
        hurdle |= some_basis(random, model) if "funding" in hurdle else {}


def _market_and_plan(random, market_kind, plan_kind):
    years = int(random.choice(economy.YEARS))
    if market_kind == "economy":
        market = economy.random_market(random, years)
        plan = economy.random_plan(random, plan_kind, years, market)
        plan.pop("buyout", None)
    else:
        market = plain.random_market(random, market_kind, years)
        plan = plain.random_plan(random, plan_kind, years)
    return {"market": market, plan_kind: plan, "method": {"bound": "exact"}}


def ordinary(random, market_kind):
    model = _market_and_plan(random, market_kind, "obligations")
    add_keys(random, model)
    add_buyout(random, model)
    economy.add_question(random, model)
    vary_events(random, model)
    return model


def charged(random):
    """Savings or policies, for which only a fee applies."""
    market_kind = str(random.choice(["economy", "cash", "risky", "short rate"]))
    model = _market_and_plan(random, market_kind, str(random.choice(["savings", "policies"])))
    add_fee(random, model)
    economy.add_question(random, model)
    return model


def hedged(random):
    """A cautious reserve for which the swaps take most of the market's risk away."""
    model = (economy.part_hedged if random.random() < 0.3 else economy.matchable)(random)
    add_keys(random, model)
    return model


_MARKETS = ("economy", "cash", "economy", "short rate", "economy", "risky")
FAMILIES = (
    *(partial(ordinary, market_kind=kind) for kind in (*_MARKETS, *_MARKETS[:-1])),
    hedged,
    charged,
)


def balance_sheet_model(seed):
    """Return the plain keys of one model. The seed picks its family, in turn."""
    return FAMILIES[seed % len(FAMILIES)](np.random.default_rng([2029, seed]))
