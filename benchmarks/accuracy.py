"""How far each method is from the truth: `python -m benchmarks.accuracy [part ...]`."""

import sys

import numpy as np

import alm_opt as alm
from benchmarks.random_models import problem_of, random_model
from benchmarks.truth.questions import Truth

MARKET = {
    "assets": ["bonds", "equity"],
    "drift": [0.06, 0.10],
    "volatility": [0.10, 0.20],
    "correlation": 0.5,
}
#: A made-up economy, in which indexed bonds nearly match indexed payments.
ECONOMY = {
    "assets": ["equity"],
    "excess_return": [0.032],
    "volatility": [0.16],
    "rates": {"curve": 0.04, "volatility": 0.008, "reversion": 0.03, "sharpe": 0.1},
    "inflation": {"curve": 0.025, "volatility": 0.005, "reversion": 0.1, "surprise": 0.01},
    "bonds": {"indexed bonds": {"duration": 22, "indexed": True}},
}


def top_up(capital, bonds, year, confidence, method, market=MARKET):
    """Return thirty payments of 10, with a given mix until a top-up."""
    first = {"weights": {"bonds": bonds, "equity": 1 - bonds}, "years": [1, year]}
    return alm.Problem(
        market,
        alm.Obligations([10] * 30, capital=capital),
        alm.Goal("quantile", confidence=confidence),
        alm.Strategy(fixed=[first]),
        top_up=alm.TopUp(year),
        method=alm.Method(top_up=method),
    )


def true_figure(model, weights):
    """Return the truth's reading of a model's goal, on as many points as it has."""
    truth = Truth(model)
    weights = np.broadcast_to(weights, (truth.law.years, np.shape(weights)[-1]))
    reading = truth.questions()[0].fine(truth.law.sums(weights), 0.0)
    return truth.sign * reading.value, reading.error


def _cases():
    def fund(drift, volatility):
        return {"market": {"assets": ["fund"], "drift": [drift], "volatility": [volatility]}}

    saving, paying = {"savings": {"amounts": [1] * 40}}, {"obligations": {"amounts": [1] * 60}}
    yield "saving, 7%, 15%", saving | fund(0.07, 0.15), [1]
    yield "saving, 8%, 22%", saving | fund(0.08, 0.22), [1]
    yield "paying, 5%, 8%", paying | fund(0.05, 0.08), [1]
    yield "paying, 7%, 15%", paying | fund(0.07, 0.15), [1]
    yield "mixed signs", {"savings": {"amounts": [1] * 20 + [-1] * 20}} | fund(0.07, 0.15), [1]
    indexed = {"amounts": [1] * 60, "indexed_share": 1, "assumed_inflation": 0}
    scheme = {"market": ECONOMY, "obligations": indexed}
    yield "indexed bonds", scheme, [0.1, 0.85, 0.05, 0, 0]
    yield "swaps", scheme, [0.9, 0, 0.1, 0.9, 0.9]


def methods():
    print("plan, confidence: the truth and its standard error; each method's error; `accuracy`")
    for name, model, weights in _cases():
        for confidence in (0.95, 0.995, 0.999):
            model["goal"] = {"objective": "quantile", "confidence": confidence}
            truth, error = true_figure(model, weights)
            row = [f"{name}, {confidence}: {truth:.5g} ({error / abs(truth):.4%})"]
            for bound in ("lower", "upper", "exact"):
                problem = problem_of(model | {"method": {"bound": bound}})
                hedge = dict(zip(("rates", "inflation"), weights[-2:], strict=False))
                mix = dict(zip(problem.assets, weights, strict=False))
                result = problem.evaluate(mix, hedge=hedge if len(weights) > len(mix) else None)
                row.append(f"{bound} {(result.value - truth) / abs(truth):+.3%}")
            print(*row, f"({result.accuracy / abs(truth):.4%})")


def leverage():
    print("a leveraged glide path under each method: its own figure, and the truth")
    model = {
        "market": {"assets": ["equity"], "drift": [0.1], "volatility": [0.2], "risk_free": 0.03},
        "savings": {"amounts": [1] * 35},
        "goal": {"objective": "quantile", "confidence": 0.95},
        "strategy": {"rebalancing": "variable", "short_selling": True},
        "limit": [{"each": True, "min": -4, "max": 5}],
    }
    for bound in ("lower", "exact"):
        result = problem_of(model | {"method": {"bound": bound}}).solve()
        truth = true_figure(model, result.weights.to_numpy())[0]
        print(bound, result.status, f"{result.value:.3f} {truth:.3f}")


def top_ups():
    print("capital, bonds, year, confidence: published, two-stage, exact, the truth")
    for case in (
        (150, 0.75, 5, 0.85),
        (150, 0.75, 5, 0.99),
        (175, 0.25, 5, 0.85),
        (175, 0.25, 10, 0.85),
        (175, 0.58, 15, 0.95),
        (175, 0.58, 15, 0.99),
        (175, 0.25, 15, 0.99),
    ):
        problem = top_up(*case, "independent")
        result = problem.solve()
        model = {
            "market": MARKET | {"correlation": [[1, 0.5], [0.5, 1]]},
            "obligations": {"amounts": [10] * 30, "capital": case[0]},
            "goal": {"objective": "quantile", "confidence": case[3]},
            "top_up": {"year": case[2]},
        }
        exact = problem.override({"method.bound": "exact"}).evaluate(result.weights)
        truth, error = true_figure(model, result.weights.to_numpy())
        figures = top_up(*case, "published").solve().value, result.value, exact.value, truth
        print(*case, *(f"{each:.3f}" for each in figures), f"({error:.3f})", result.status)


def failure_estimates(count=400):
    agreed, missed, doubted, ratios = 0, 0, 0, []
    for seed in range(count):
        problem = problem_of(random_model(10_000 + seed, objective="quantile"))
        estimated = problem.solve()
        if estimated.weights is None:
            continue
        simulated = problem.solve(verify=True)
        agreed += estimated.status == simulated.status
        missed += (estimated.status, simulated.status) == ("optimal", "unproven")
        doubted += (estimated.status, simulated.status) == ("unproven", "optimal")
        if (
            simulated.validity.simulated
            and simulated.validity.failure_chance > 0
            and estimated.status == "optimal"
        ):
            ratios.append(estimated.validity.failure_chance / simulated.validity.failure_chance)
    print(
        f"status without and with simulation: {agreed} agree, "
        f"{missed} too trusting, {doubted} too strict"
    )
    print(
        "estimated over simulated chance of failure, 5%, 50%, 95%:",
        np.quantile(ratios, [0.05, 0.5, 0.95]).round(2),
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (methods, leverage, top_ups, failure_estimates)}
    for name in sys.argv[1:] or parts:
        parts[name]()
