"""Seeded random models for the exact method, with more of those that the bounds get wrong."""

import numpy as np

from benchmarks.random_models import random_model
from benchmarks.reference import Reference

#: The seeds of `random_model` from here on are used by nothing else.
FIRST = 500_000


def ordinary(random, seed, **given):
    years = int(random.choice([1, 2, 5, 10, 10, 20, 20, 30, 40, 60]))
    return random_model(FIRST + seed, **{"years": years} | given)


def leveraged(random, seed):
    """A long glide path that may borrow several times its assets."""
    years, plan = int(random.integers(15, 41)), str(random.choice(["savings", "obligations"]))
    objective = str(random.choice(["quantile", "quantile", "tail_mean"]))
    model = ordinary(random, seed, market="cash", plan=plan, objective=objective, years=years)
    market = model["market"]
    market["drift"] = [
        market["risk_free"] + random.uniform(0.2, 0.45) * each for each in market["volatility"]
    ]
    every = -(-years // max(2, min(7, 20 // (len(market["assets"]) + 1))))
    model["strategy"] = {"rebalancing": "variable", "review_every": every, "short_selling": True}
    most = random.uniform(2, 5)
    model["limit"] = [{"name": "leverage", "each": True, "min": 1 - most, "max": most}]
    model["goal"]["confidence"] = float(random.choice([0.8, 0.9, 0.95, 0.99]))
    return {key: part for key, part in model.items() if key not in ("hurdle", "top_up")}


def topped_up(random, seed):
    """A top-up in any year, also with income and with a short rate."""
    years = int(random.choice([5, 10, 20, 30, 40]))
    objective = str(random.choice(["quantile", "quantile", "probability"]))
    model = ordinary(random, seed, plan="obligations", objective=objective, years=years)
    last = max((hurdle["years"][1] for hurdle in model.get("hurdle", ())), default=0)
    if last >= years - 1:
        last = 0
        del model["hurdle"]
    model["top_up"] = {"year": int(random.integers(last + 1, years))}
    if objective == "probability":
        model["top_up"]["amount"] = model["obligations"]["capital"] * random.uniform(0, 0.3)
    return model


def far_tail(random, seed):
    """A confidence of 99.5% or 99.9%, with so little cash that the risk stays."""
    objective = str(random.choice(["quantile", "quantile", "tail_mean"]))
    market = str(random.choice(["risky", "short rate"]))
    model = ordinary(random, seed, market=market, objective=objective)
    model["goal"]["confidence"] = float(random.choice([0.995, 0.999]))
    return model


def hurdled(random, seed):
    """A hurdle that the best mix for a bold goal would often miss."""
    plan = str(random.choice(["savings", "obligations"]))
    model = ordinary(random, seed, plan=plan, years=int(random.choice([5, 10, 20, 30])))
    model.pop("top_up", None)
    if "confidence" in model["goal"]:
        model["goal"]["confidence"] = float(random.choice([0.5, 0.6, 0.8]))
    reference = Reference(model)
    year, size = int(random.integers(2, reference.years)), len(reference.assets)
    hurdle = {"years": [year - 1, year], "level": 0.0}
    hurdle["confidence"] = float(random.choice([0.9, 0.95, 0.99, 0.999]))
    returns = reference.returns(np.full((reference.years, size), 1 / size))
    reached = Reference(model | {"hurdle": [hurdle]}).hurdle_quantiles(returns)
    spare = max(reference.capital - reached.max(), 0) if reference.owing else reached.min()
    return model | {"hurdle": [hurdle | {"level": spare * random.uniform(0.8, 1.0)}]}


FAMILIES = (*[ordinary] * 6, leveraged, topped_up, far_tail, hurdled)


def exact_model(seed):
    """Return the plain keys of one model. The last digit of the seed picks its family."""
    model = FAMILIES[seed % len(FAMILIES)](np.random.default_rng([2027, seed]), seed)
    if "confidence" in model["goal"]:
        model["goal"]["confidence"] = min(model["goal"]["confidence"], 0.999)
    return model | {"method": {"bound": "exact"}}
