"""Seeded random models across every market, plan, goal and strategy, with the hard ones."""

import numpy as np
import pandas as pd

import alm_opt as alm
from benchmarks.reference import Reference

#: A made-up Gompertz life table.
RATES = np.append(np.minimum(0.0003 + 0.00003 * 1.1 ** np.arange(105), 0.9), 1.0)
CONFIDENCES = [0.5, 0.6, 0.8, 0.9, 0.95, 0.95, 0.95, 0.99, 0.995, 0.9999]
GOALS = ["quantile"] * 4 + ["tail_mean", "probability", "probability", "mean_deviation", "mean"]
GOALS += ["deviation", "distortion", "utility"]


def _with_life_table(book):
    return book | {"mortality": pd.DataFrame(book["mortality"])}


def problem_of(model):
    """Return the package's problem for a model's plain keys."""
    plans = {"savings": alm.Savings, "obligations": alm.Obligations, "policies": alm.Policies}
    key = next(key for key in plans if key in model)
    plan = dict(model[key])
    if key == "policies":
        plan = _with_life_table(plan)
    if "book" in plan:
        plan["book"] = _with_life_table(plan["book"])
    optional = {"contribution": "contribution", "basis": "bases", "risk": "risks"}
    return alm.Problem(
        model["market"],
        plans[key](**plan),
        model["goal"],
        model.get("strategy"),
        model.get("limit", ()),
        model.get("hurdle", ()),
        model.get("top_up"),
        model.get("method"),
        **{argument: model[key] for key, argument in optional.items() if key in model},
    )


def random_market(random, kind, years):
    size = int(random.choice([1, 2, 2, 3, 3, 4, 6]))
    volatility = random.uniform(0.03, 0.25, size)
    loadings = random.normal(0.4, 0.6, (size + 1, size + 2))
    premium = volatility * random.uniform(0.05, 0.45, size) * (-1 if random.random() < 0.08 else 1)
    if size > 1 and random.random() < 0.12:
        loadings[1], volatility[1], premium[1] = loadings[0], volatility[0], premium[0]
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    joint = np.clip(loadings @ loadings.T, -1, 1)
    np.fill_diagonal(joint, 1.0)
    market = {
        "assets": [f"asset {number}" for number in range(1, size + 1)],
        "volatility": volatility.tolist(),
        "correlation": joint[:size, :size].tolist(),
    }
    if kind == "short rate":
        market["excess_return"] = (premium - volatility**2 / 2).tolist()
        market["short_rate"] = {
            "start": random.uniform(0, 0.05),
            "mean": random.uniform(0.01, 0.05),
            "persistence": random.uniform(0, 0.92),
            "volatility": random.uniform(0.002, 0.015),
            "correlation": (joint[size, :size] * random.choice([-1, 1])).tolist(),
        }
    else:
        rate = random.uniform(-0.005, 0.04)
        market["drift"] = (rate + premium).tolist()
        if kind == "cash":
            market["risk_free"] = rate
    if random.random() < 0.15:
        span = [1, int(random.integers(1, min(years, 8) + 1))]
        shift, factor = random.uniform(-0.05, 0.02), random.uniform(0.5, 2)
        market["shock"] = [{"years": span, "drift_shift": shift, "volatility_factor": factor}]
    return market


def random_amounts(random, count):
    shape, times = random.integers(7), np.linspace(0, 1, count)
    if shape == 0 or count < 4:
        return np.ones(count)
    if shape == 1:
        return np.exp(-(((times - 0.25) / 0.2) ** 2))
    if shape == 2:
        return np.append(random.uniform(0.001, 0.2), np.append(np.zeros(count - 2), 1.0))
    if shape == 3:
        return random.uniform(0.1, 1, count)
    # Mixed signs, with running totals that only just stay positive, or only just do not.
    if shape == 4:
        return np.where(np.arange(count) % 5 == 4, -random.uniform(3, 5), 1.0)
    if shape == 5:
        return np.where(times < 0.5, 1.0, -random.uniform(0.3, 1.6))
    return np.append(1.0, random.normal(0.4, 1, count - 1))


def random_policies(random, years, money):
    table = []
    for _ in range(random.integers(1, 6)):
        term, cover = int(random.integers(1, min(years, 40) + 1)), money * random.uniform(0.5, 2)
        row = {
            "age": int(random.integers(25, 65)),
            "term": term,
            "duration": min(int(random.integers(term)), 30),
        }
        row["count"] = int(random.choice([1, 10, 1000, 100_000]))
        row |= [
            {"premium": 0.85 * cover / term, "death_benefit": cover, "maturity_benefit": cover},
            {"premium": 0.005 * cover, "death_benefit": cover},
            {"premium": 0.8 * cover / term, "maturity_benefit": cover},
            {"age": 70, "term": None, "premium": 0.03 * cover, "death_benefit": cover},
            {"age": 70, "term": None, "annuity": cover / 10},
        ][random.integers(5)]
        table.append(row)
    return {
        "table": table,
        "mortality": {"age": list(range(len(RATES))), "qx": RATES.tolist()},
        "capital": 0.0,
    }


def random_plan(random, kind, years):
    money = 10 ** random.uniform(-3, 12)
    if kind == "policies":
        return random_policies(random, years, money)
    plan = (
        {"per_year": int(random.choice([2, 4, 12]))}
        if years <= 10 and random.random() < 0.4
        else {}
    )
    amounts = money * random_amounts(random, years * plan.get("per_year", 1))
    if kind == "obligations":
        amounts = amounts[::-1] if np.any(amounts < 0) else amounts
        plan |= {"timing": "middle"} if years <= 40 and random.random() < 0.12 else {}
    return plan | {"amounts": amounts.tolist()}


def random_limits(random, assets, years, strategy):
    size, limits = len(assets), []
    if strategy.get("short_selling") and (strategy.get("rebalancing") or random.random() < 0.5):
        limits.append({"name": "leverage", "each": True, "min": -0.5, "max": 1.5})
    if size == 1:
        return limits
    if random.random() < 0.06:
        return [*limits, {"name": "one point", "each": True, "max": 1 / size}]
    if random.random() < 0.03:
        sums = [
            {"assets": assets[: k + 1], "min": (k + 1) / size, "max": (k + 1) / size}
            for k in range(size)
        ]
        return limits + [{"name": f"exactly {k}"} | each for k, each in enumerate(sums)]
    if random.random() < 0.3:
        limits.append(
            {"name": "each", "each": True, "max": min(random.uniform(1.05, 2.5) / size, 1)}
        )
    for number in range(random.choice([0, 0, 1, 1, 2])):
        chosen = [
            str(asset) for asset in random.choice(assets, random.integers(1, size), replace=False)
        ]
        limit = {"assets": chosen, random.choice(["min", "max"]).item(): random.uniform(0.1, 0.7)}
        if random.random() < 0.25:
            limit = {
                "assets": {asset: random.uniform(1, 9) for asset in assets},
                "max": random.uniform(4, 8),
            }
        if random.random() < 0.2:
            limit["years"] = [int(random.integers(1, years + 1)), years]
        limits.append({"name": f"limit {number}"} | limit)
    return limits


def random_strategy(random, assets, years, path):
    strategy = {"short_selling": True} if random.random() < 0.15 else {}
    if path:
        reviews = int(random.integers(2, max(3, 24 // len(assets))))
        strategy |= {"rebalancing": "variable", "review_every": -(-years // reviews)}
        strategy |= {"max_step": random.uniform(0.02, 0.4)} if random.random() < 0.3 else {}
    if years > 2 and random.random() < 0.15:
        mix = (
            random.dirichlet(np.ones(len(assets)))
            if random.random() < 0.7
            else np.eye(len(assets))[0]
        )
        span = [1, int(random.integers(1, years - 1))] if random.random() < 0.7 else [years, years]
        strategy["fixed"] = [
            {"weights": dict(zip(assets, mix.tolist(), strict=True)), "years": span}
        ]
    return strategy


def random_goal(random, objective, mean, deviation, side):
    confidence = float(random.choice(CONFIDENCES))
    family, parameter = [("wang", 0.8), ("proportional_hazard", 1.6), ("dual_power", 4)][
        random.integers(3)
    ]
    optional = random.random() < 0.7
    return {"objective": objective} | {
        "quantile": {"confidence": confidence},
        "tail_mean": {"confidence": confidence},
        "probability": {"target": mean + side * random.uniform(-0.3, 1.2) * deviation}
        if side < 0
        else {},
        "mean_deviation": {"k": random.uniform(0.1, 3)},
        "mean": {"max_deviation": deviation * random.uniform(0.5, 1.5)} if optional else {},
        "deviation": {"target": mean + random.uniform(-0.2, 0.2) * deviation} if optional else {},
        "distortion": {"family": family, "parameter": parameter * random.uniform(0.7, 1.5)},
        "utility": {"risk_aversion": float(random.choice([0.5, 1, 2, 5, 10]))},
    }[objective]


def random_model(seed, market=None, plan=None, objective=None, path=None, years=None):
    """Return the plain keys of one model; what is not given is drawn."""
    random = np.random.default_rng([2026, seed])
    market = market or random.choice(["cash", "cash", "risky", "risky", "short rate"])
    plan = plan or str(
        random.choice(["savings", "savings", "obligations", "obligations", "policies"])
    )
    years = years or int(random.choice([1, 2, 5, 10, 10, 20, 20, 30, 40, 40, 60, 150]))
    model = {"market": random_market(random, market, years), plan: random_plan(random, plan, years)}
    reference = Reference(model | {"goal": {"objective": "mean"}})
    assets, years, side = reference.assets, reference.years, reference.side
    if plan == "policies":
        owed = reference.amounts * 1.03 ** -np.arange(years + 1.0)
        model[plan]["capital"] = max(-owed.sum(), 0) + abs(owed).sum() * random.uniform(0, 0.3)
        reference = Reference(model | {"goal": {"objective": "mean"}})
    if objective is None:
        positive = plan == "savings" and np.all(reference.amounts >= 0)
        objective = str(random.choice(GOALS if positive else GOALS[:-1]))

    # Targets and levels are set near what equal weights reach, so that they are often just met.
    returns = reference.returns(np.full((years, len(assets)), 1 / len(assets)))
    mean, deviation = reference.moments(returns)
    model["goal"] = random_goal(
        random,
        objective,
        mean,
        min(deviation, 2 * abs(mean)) if objective == "probability" else deviation,
        side,
    )
    if plan == "obligations":
        model[plan]["capital"] = abs(mean) + min(deviation, abs(mean)) * random.uniform(0, 2)
    path = random.random() < 0.4 if path is None else path
    model["strategy"] = random_strategy(random, assets, years, path)
    model["limit"] = random_limits(random, assets, years, model["strategy"])
    model["method"] = {"bound": "upper"} if random.random() < 0.2 else {}
    model["method"] |= {"conditioning": "taylor"} if random.random() < 0.15 else {}
    last = years
    plain = plan == "obligations" and market != "short rate" and np.all(reference.amounts >= 0)
    if plain and objective in ("quantile", "probability") and years > 2 and random.random() < 0.5:
        last = int(random.integers(1, max(2, years // random.choice([3, 1]) - 1)))
        model["top_up"] = {"year": last + 1}
    if random.random() < 0.25:
        first = int(random.integers(1, last + 1))
        hurdle = {"years": [first, min(last, first + int(random.integers(6)))], "level": 0.0}
        hurdle["confidence"] = float(random.choice(CONFIDENCES[2:-1]))
        reached = Reference(model | {"hurdle": [hurdle]}).hurdle_quantiles(returns)
        if side < 0:
            hurdle["level"] = reached.min() + abs(reached.min()) * random.uniform(-0.15, 0.1)
        else:
            hurdle["level"] = max(model[plan]["capital"] - reached.max(), 0) * random.uniform(
                0.5, 1.5
            )
        model["hurdle"] = [hurdle]
    return model
