"""How far the formulas are from simulation: `python -m benchmarks.accuracy`."""

import numpy as np

import alm_opt as alm
from benchmarks.random_models import problem_of, random_model

MARKET = {
    "assets": ["bonds", "equity"],
    "drift": [0.06, 0.10],
    "volatility": [0.10, 0.20],
    "correlation": 0.5,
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


def bounds():
    print("plan, drift, volatility, confidence: error of the lower and the upper bound")
    for plan, drift, volatility in (
        (alm.Savings([1] * 40), 0.07, 0.15),
        (alm.Savings([1] * 40), 0.08, 0.22),
        (alm.Obligations([1] * 60), 0.05, 0.08),
        (alm.Obligations([1] * 60), 0.07, 0.15),
    ):
        market = alm.Market(assets=["fund"], drift=[drift], volatility=[volatility])
        for confidence in (0.95, 0.995):
            problem = alm.Problem(market, plan, alm.Goal("quantile", confidence=confidence))
            lower, upper = (
                problem.solve(verify=True),
                problem.override({"method.bound": "upper"}).solve(),
            )
            errors = (f"{each.value / lower.verified.value - 1:+.1%}" for each in (lower, upper))
            print(plan.key, drift, volatility, confidence, *errors)


def top_ups():
    print(
        "capital, year, confidence: published, two-factor, simulated, error as a share of capital"
    )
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
        runs = [
            problem.evaluate(result.weights, verify=True, seed=seed).verified.value
            for seed in range(8)
        ]
        published = top_up(*case, "published").solve().value
        error = (result.value - np.mean(runs)) / case[0]
        print(*case, f"{published:.2f} {result.value:.2f} {np.mean(runs):.2f} {error:+.2%}")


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
    bounds()
    top_ups()
    failure_estimates()
