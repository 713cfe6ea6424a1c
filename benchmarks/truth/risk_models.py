"""Seeded random models with risks, limits on them and trends, all made up."""

import numpy as np

from benchmarks.truth import balance_sheet_models as balance_sheet
from benchmarks.truth.figures import Quantile, Rough
from benchmarks.truth.questions import law_of
from benchmarks.truth.risks import Risks

_MARKETS = ("economy", "economy", "cash", "economy", "risky", "economy", "short rate")


def _some(random, names, most=3):
    count = random.integers(1, min(len(names), most) + 1)
    return random.choice(names, count, replace=False).tolist()


def _by_term(random, low, high):
    if random.random() < 0.5:
        return random.uniform(low, high)
    return {
        term: random.uniform(low, high) for term in sorted(_some(random, [1, 2, 5, 10, 20, 40]))
    }


def _curve_moves(random, market):
    """Return moves of the curves that mostly go one way, so that they are no mere twist."""
    sign, keys = random.choice([-1, 1]), {}
    kind = random.choice(["rates", "rates", "rates_factor", "both", "curve"])
    if kind in ("rates", "both"):
        keys["rates"] = _by_term(random, *sorted([-0.003 * sign, 0.025 * sign]))
    if kind in ("rates_factor", "both"):
        keys["rates_factor"] = _by_term(random, *sorted([1, 1 + 0.7 * sign]))
    if kind == "curve":
        keys["curve"] = _by_term(random, 0.015, 0.035)
    if "inflation" in market and random.random() < 0.5:
        keys["inflation"] = _by_term(random, -0.01, 0.015)
    return keys


def random_stress(random, model, law):
    market, keys = model["market"], {}
    while not keys:
        if "rates" in market and random.random() < 0.6:
            keys |= _curve_moves(random, market)
        if market.get("bonds") and random.random() < 0.25:
            named = _some(random, [*market["bonds"]])
            keys["credit_spread"] = {name: random.uniform(0, 0.03) for name in named}
        if random.random() < 0.5:
            names = [*law.assets[-4:], *market.get("groups", ())]
            keys["assets"] = {name: -random.uniform(0.03, 0.33) for name in _some(random, names)}
        if law.has_liabilities and random.random() < 0.2:
            keys["liabilities"] = random.uniform(-0.02, 0.06)
    return keys | balance_sheet.some_basis(random, model)


def _correlation(random, size):
    """Return a valid matrix. One in three may have negative entries."""
    loadings = random.uniform(-0.8 * (random.random() < 1 / 3), 1, (size, size + 1))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    return 0.8 * loadings @ loadings.T + 0.2 * np.eye(size)


def add_risks(random, model, law):
    risks = model["risk"] = {}
    for number in range(random.integers(2, 6)):
        risks[f"stress {number + 1}"] = random_stress(random, model, law)
    if law.hedges and random.random() < 0.5:
        liquid = [name for name in law.assets if not name.startswith("asset")]
        liquid += [name for name in model["market"].get("groups", ()) if random.random() < 0.3]
        risks["collateral"] = _curve_moves(random, model["market"]) | {"collateral": liquid}
    if law.has_liabilities and random.random() < 0.7:
        confidence = float(random.choice([0.9, 0.95, 0.99, 0.995]))
        risks["at risk"] = {"confidence": confidence} | balance_sheet.some_basis(random, model)
    for number in range(random.integers(4)):
        listed = _some(random, [*risks], 4)
        if random.random() < 0.4:
            risks[f"worst {number + 1}"] = {"worst_of": listed}
        else:
            matrix = _correlation(random, len(listed)).round(14).tolist()
            risks[f"total {number + 1}"] = {"combine": listed, "correlation": matrix}


def add_caps(random, model, law):
    """Cap some risks among the losses of a few mixes, so that they often bind."""
    risks, strategy = Risks(law, law.capital), model["strategy"]
    spans = [strategy.get("hedge", {}).get(name, 0.0) for name in law.hedges]
    spans = [
        (each["min"], each["max"]) if isinstance(each, dict) else (each, each) for each in spans
    ]
    mixes = [
        np.append(mix, [random.uniform(*span) for span in spans])
        for mix in random.dirichlet(np.ones(len(law.assets)), 4)
    ]

    def deficit_at(name, weights):
        return Rough(Quantile(risks.keys[name]["confidence"]))(risks.deficit(name, weights)).value

    names = [*risks.keys]
    for name in dict.fromkeys([*_some(random, names[-3:], 2), *_some(random, names, 1)]):
        losses = [risks.loss(name, mix, deficit_at) for mix in mixes]
        cap = np.quantile(losses, random.random()) + law.capital * random.uniform(-0.002, 0.01)
        risks.keys[name]["max"] = float(cap)


def add_trend(random, model, law):
    if not model["strategy"].get("rebalancing") or random.random() < 0.3:
        return
    limit = {"name": "trend", "trend": str(random.choice(["falling", "falling", "rising"]))}
    limit["assets"] = _some(random, law.assets[1:] or law.assets, 2)
    if random.random() < 0.3:
        limit["max"] = random.uniform(0.3, 0.9)
    if random.random() < 0.3:
        limit["years"] = [int(random.integers(1, law.years // 2 + 1)), law.years]
    model["limit"].append(limit)


def risk_model(seed):
    """Return the plain keys of one model. The seed picks its market, in turn."""
    random = np.random.default_rng([2030, seed])
    model = balance_sheet.ordinary(random, _MARKETS[seed % len(_MARKETS)])
    law = law_of(model)
    add_risks(random, model, law)
    add_caps(random, model, law)
    add_trend(random, model, law)
    return model
