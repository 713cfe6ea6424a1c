"""Seeded random models with an economy. All their figures are made up."""

import numpy as np

from benchmarks import random_models as plain
from benchmarks.truth.economy import Shocks
from benchmarks.truth.figures import Quantile, Rough
from benchmarks.truth.questions import law_of

CONFIDENCES = [0.5, 0.6, 0.8, 0.9, 0.9, 0.95, 0.95, 0.99, 0.995, 0.999]
YEARS = [1, 2, 5, 5, 10, 10, 20, 20, 30, 40, 60]


def _curve(random, low, high):
    level = random.uniform(low, high)
    if random.random() < 0.4:
        return level
    return {term: level + random.normal(0, 0.004) / term**0.3 for term in (0.5, 2, 5, 12, 30)}


def _factor(random, volatility, reversion):
    """Return a factor's keys, each of which is sometimes zero."""
    keys = {"volatility": random.uniform(*volatility), "reversion": random.uniform(*reversion)}
    return {key: value * (random.random() > 0.1) for key, value in keys.items()}


def _market(random):
    rates = {"curve": _curve(random, -0.005, 0.05), **_factor(random, (0.003, 0.012), (0.01, 0.2))}
    rates["sharpe"] = random.uniform(-0.05, 0.25) * (random.random() < 0.8)
    market, bonds = {"rates": rates}, {}
    if random.random() < 0.35:
        rates["slope"] = _factor(random, (0.003, 0.012), (0.2, 0.8))
        rates["slope"]["with_level"] = random.uniform(-0.8, 0.3)
    if random.random() < 0.75:
        market["inflation"] = {
            "curve": _curve(random, 0.01, 0.035),
            **_factor(random, (0.002, 0.008), (0.03, 0.3)),
            "surprise": random.uniform(0, 0.015) * (random.random() < 0.8),
            "with_rates": random.uniform(-0.2, 0.6),
        }
    factors = [market[key] for key in ("rates", "inflation") if key in market]
    for keys in factors:
        keys |= {"shift": random.uniform(-0.01, 0.01)} if random.random() < 0.15 else {}

    def bond(shortest, longest):
        indexed = bool("inflation" in market and random.random() < 0.5)
        return {"duration": random.uniform(shortest, longest), "indexed": indexed}

    listed = [f"asset {number}" for number in range(1, random.choice([0, 1, 1, 2, 2, 3]) + 1)]
    for number in range(random.integers(not listed, 4)):
        bonds[f"fund {number + 1}"] = bond(2, 30)
    if listed:
        volatility = random.uniform(0.05, 0.22, len(listed))
        premium = volatility * random.uniform(0.05, 0.4, len(listed))
        correlation = np.full((len(listed), len(listed)), random.uniform(0, 0.6))
        np.fill_diagonal(correlation, 1)
        market |= {"assets": listed, "volatility": volatility.tolist()}
        market |= {"excess_return": (premium - volatility**2 / 2).tolist()}
        market |= {"correlation": correlation.tolist()}
    for name in listed:
        if random.random() < 0.35:
            bonds[name] = bond(2, 12)
        for keys in factors:
            if name not in bonds and random.random() < 0.5:
                keys.setdefault("correlation", {})[name] = random.uniform(-0.4, 0.4)
    return market | ({"bonds": bonds} if bonds else {})


def random_market(random, years):
    while np.linalg.eigvalsh(Shocks(market := _market(random)).joint)[0] < 0.01:
        pass
    if "assets" in market and random.random() < 0.2:
        name, span = market["assets"][-1], [1, int(random.integers(1, min(years, 8) + 1))]
        shift, factor = {name: random.uniform(-0.05, 0.02)}, {name: random.uniform(0.5, 2)}
        market["shock"] = [{"years": span, "drift_shift": shift, "volatility_factor": factor}]
    return market


def random_assumed_inflation(random):
    return ["market", 0, _curve(random, 0.01, 0.03)][random.integers(3)]


def random_plan(random, kind, years, market):
    plan = plain.random_plan(random, kind, years)
    if kind == "policies":
        return plan
    if "inflation" in market and random.random() < 0.8:
        plan["indexed_share"] = 1.0 if random.random() < 0.5 else random.uniform(0.1, 0.9)
        plan["assumed_inflation"] = random_assumed_inflation(random)
    if kind == "savings":
        return plan | ({"real": True} if "inflation" in market and random.random() < 0.5 else {})
    if random.random() < 0.4:
        plan["spread"] = random.uniform(0, 0.015)
    if years > 2 and random.random() < 0.3:
        year = int(random.integers(1, min(years, 16)))
        plan["buyout"] = {"year": year, "funding": random.uniform(0.95, 1.15)}
    return plan


def random_hedge(random, market):
    """Return no hedges, full ones to choose from, or each given or within a range."""
    names, kind = ["rates", "inflation"] if "inflation" in market else ["rates"], random.random()
    if kind < 0.55:
        return {name: {"min": 0.0, "max": 1.0} for name in names if kind > 0.15}
    spans = {name: np.sort(random.uniform(0, 1.2, 2)).tolist() for name in names}
    return {
        name: most if random.random() < 0.4 else {"min": least / 2, "max": most}
        for name, (least, most) in spans.items()
    }


def add_choices(random, model, law):
    """Add the strategy and the limits."""
    assets, path = law.assets, law.years > 1 and random.random() < 0.35
    model["strategy"] = strategy = plain.random_strategy(random, assets, law.years, path)
    model["limit"] = limits = plain.random_limits(random, assets, law.years, strategy)
    if strategy.get("short_selling") and "leverage" not in [each["name"] for each in limits]:
        limits.append({"name": "leverage", "each": True, "min": -1.0, "max": 2.0})
    if law.hedges and (hedge := random_hedge(random, model["market"])):
        strategy["hedge"] = hedge
        if random.random() < 0.3:
            liquid = {name: 1.0 for name in assets if not name.startswith("asset")}
            limits.append(
                {"name": "collateral", "assets": liquid | {"rates hedge": -0.5}, "min": 0}
            )
    if random.random() < 0.15:
        mix = random.dirichlet(np.ones(len(assets))).tolist()
        strategy["current"] = dict(zip(assets, mix, strict=True))
        strategy["max_turnover"] = random.uniform(0.05, 0.5)


def add_events(random, model, law, middle):
    """Add a top-up or a contribution, and a hurdle near what the `middle` weights reach."""
    last, objective = law.years, model["goal"]["objective"]
    if law.owing and objective in ("quantile", "probability") and last > 2:
        event, year = random.random(), int(random.integers(2, last))
        if event < 0.25:
            model["top_up"], last = {"year": year}, year - 1
        elif event < 0.55 and objective == "quantile":
            model["contribution"] = {"years": [1, year], "growth": random.uniform(0, 0.04)}
    if random.random() > 0.3:
        return
    first = int(random.integers(1, last + 1))
    hurdle = {"years": [first, min(last, first + int(random.integers(3)))], "level": 0.0}
    hurdle["confidence"] = float(random.choice(CONFIDENCES[2:-1]))
    if law.has_liabilities and random.random() < 0.7:
        hurdle["funding"] = random.uniform(0.6, 1.0)
    else:
        alone = {key: part for key, part in model.items() if key != "contribution"}
        sums = law_of(alone | {"hurdle": [hurdle]}).sums(middle)[1:]
        reached = max(Rough(Quantile(hurdle["confidence"]))(total).value for total in sums)
        spare = max(law.capital - reached, 0) if law.owing else -reached
        hurdle["level"] = spare + abs(spare) * random.uniform(-0.15, 0.05)
    model["hurdle"] = [hurdle]


def add_question(random, model):
    """Add the goal, the capital, the choices and the events to a market and a plan."""
    model["goal"] = {"objective": "mean"}
    law = law_of(model)
    if "policies" in model:
        plan, owed = model["policies"], law.amounts * law.curves.price
        plan["capital"] = max(-owed.sum(), 0) + abs(owed).sum() * random.uniform(0, 0.3)
        if law.curves.in_economy and owed.sum() < 0 and random.random() < 0.4:
            del plan["capital"]
            plan["discount_rate"] = "curve"
        law = law_of(model)

    # Targets and levels are set near what equal weights reach, so that they are often just met.
    equal = [1 / len(law.assets)] * len(law.assets)
    middle = np.tile(equal + [0.5] * len(law.hedges), (law.years, 1))
    mean, deviation = law.sums(middle)[0].moments()
    deviation = min(deviation, 2 * abs(mean)) + 0.01 * abs(mean)
    positive = "savings" in model and np.all(law.amounts >= 0)
    objective = str(random.choice(plain.GOALS + ["utility"] * 2 if positive else plain.GOALS[:-1]))
    model["goal"] = plain.random_goal(random, objective, law.side * mean, deviation, law.side)
    if "confidence" in model["goal"]:
        model["goal"]["confidence"] = float(random.choice(CONFIDENCES))
    if law.owing:
        law.plan["capital"] = abs(mean) + min(deviation, abs(mean)) * random.uniform(0, 1.5)
    add_choices(random, model, law)
    add_events(random, model, law_of(model), middle)


def ordinary(random, kinds=("obligations",) * 5 + ("savings",) * 2 + ("policies",)):
    kind, years = str(random.choice(kinds)), int(random.choice(YEARS))
    market = random_market(random, years)
    model = {"market": market, kind: random_plan(random, kind, years, market)}
    add_question(random, model)
    return model


def matchable(random):
    """A cautious reserve for which all cash with full hedges, which has no risk, is allowed."""
    model = ordinary(random, ["obligations"])
    model["obligations"].pop("buyout", None)
    names = ["rates", "inflation"] if "inflation" in model["market"] else ["rates"]
    most = float(random.choice([1, 1, 1.2]))
    strategy = {"hedge": {name: {"min": 0.0, "max": most} for name in names}}
    kept = ("rebalancing", "review_every")
    strategy |= {key: part for key, part in model["strategy"].items() if key in kept}
    goal = {"objective": str(random.choice(["quantile", "quantile", "tail_mean"]))}
    goal["confidence"] = float(random.choice(CONFIDENCES[2:]))
    return {key: model[key] for key in ("market", "obligations")} | {
        "goal": goal,
        "strategy": strategy,
    }


def part_hedged(random):
    """A long scheme at a high confidence that can only be hedged in part: it has several optima."""
    years = int(random.choice([40, 50, 60]))
    while "inflation" not in (market := random_market(random, years)):
        pass
    market["bonds"] = {
        name: bond for name, bond in market.get("bonds", {}).items() if name.startswith("asset")
    }
    market["bonds"]["fund 1"] = {"duration": random.uniform(10, 20), "indexed": False}
    market["bonds"]["fund 2"] = {"duration": random.uniform(15, 25), "indexed": True}
    amounts = np.exp(-(((np.linspace(0, 1, years) - random.uniform(0.1, 0.4)) / 0.35) ** 2))
    plan = {"amounts": amounts.tolist(), "assumed_inflation": "market"}
    plan["indexed_share"] = float(random.choice([1, 1, 0.7]))
    hedge = {name: {"min": 0.0, "max": random.uniform(0.4, 0.9)} for name in ("rates", "inflation")}
    liquid = {"cash": 1.0, "fund 1": 1.0, "fund 2": 1.0, "rates hedge": -0.4}
    return {
        "market": market,
        "obligations": plan,
        "goal": {"objective": "quantile", "confidence": float(random.choice(CONFIDENCES[-3:]))},
        "strategy": {"hedge": hedge},
        "limit": [{"name": "collateral", "assets": liquid, "min": 0}],
    }


FAMILIES = (*[ordinary] * 6, part_hedged, matchable)


def economy_model(seed):
    """Return the plain keys of one model. The seed picks its family, in turn."""
    return FAMILIES[seed % len(FAMILIES)](np.random.default_rng([2028, seed]))
