"""What a quant would write by hand for the benchmark's one problem: the 95% reserve."""

import casadi
import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

CAP = 0.4


def inputs(assets, years, per_year=1):
    """Return seeded drifts, volatilities and correlations, and a hump of obligations."""
    random = np.random.default_rng(assets)
    volatility = np.linspace(0.04, 0.24, assets)
    drift = 0.02 + 0.3 * volatility + random.normal(0, 0.004, assets)
    loadings = random.uniform(0.1, 0.55, (assets, 3))
    correlation = loadings @ loadings.T
    np.fill_diagonal(correlation, 1.0)
    times = np.arange(1, years * per_year + 1) / per_year
    return drift, volatility, correlation, np.exp(-(((times - years / 4) / (years / 3)) ** 2))


def casadi_glide_path(drift, covariance, amounts, confidence=0.95):
    """Build and solve the glide path in matrix form, with variables for drift and variance."""
    years, assets = len(amounts), len(drift)
    weights = casadi.MX.sym("w", assets, years)
    mu, variance = casadi.MX.sym("mu", years), casadi.MX.sym("v", years)
    running = casadi.sparsify(casadi.DM(np.tril(np.ones((years, years)))))
    terms = amounts / amounts.sum() * casadi.exp(running @ (variance - mu))
    beta = running.T @ terms
    slope = running @ (beta * variance) / casadi.sqrt(casadi.dot(beta, beta * variance))
    reserve = casadi.dot(terms, casadi.exp(slope * ndtri(confidence) - slope**2 / 2))
    rows = casadi.vertcat(
        casadi.sum1(weights).T - 1,
        mu - weights.T @ drift,
        variance - casadi.sum1(weights * (covariance @ weights)).T,
    )
    problem = {"x": casadi.vertcat(casadi.vec(weights), mu, variance), "f": reserve, "g": rows}
    options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-9}}
    equal, count = np.full(assets, 1 / assets), assets * years
    found = casadi.nlpsol("peer", "ipopt", problem, options)(
        x0=np.repeat(
            [1 / assets, equal @ drift, equal @ covariance @ equal], [count, years, years]
        ),
        lbx=np.repeat([0, -np.inf, 0], [count, years, years]),
        ubx=np.repeat([CAP, np.inf], [count, 2 * years]),
        lbg=0,
        ubg=0,
    )
    return float(found["f"]) * amounts.sum()


def _slsqp(reserve, assets, tolerance):
    return minimize(
        reserve,
        np.full(assets, 1 / assets),
        method="SLSQP",
        bounds=[(0, CAP)] * assets,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1, "jac": np.ones_like},
        options={"ftol": tolerance, "maxiter": 200},
    ).fun


def slsqp_formula(drift, covariance, amounts, confidence):
    """Minimise the same formula for a constant mix, to the 1e-6 that the package promises."""
    times, score = np.arange(1, len(amounts) + 1), ndtri(confidence)

    def reserve(weights):
        variance = weights @ covariance @ weights
        terms = amounts * np.exp(times * (variance - weights @ drift))
        beta = np.cumsum(terms[::-1])[::-1]
        slope = np.cumsum(beta) * np.sqrt(variance / (beta @ beta))
        return terms @ np.exp(slope * (score - slope / 2))

    return _slsqp(reserve, len(drift), 1e-8)


def slsqp_simulation(drift, covariance, amounts, confidence, paths=20_000):
    """Minimise the quantile of simulated paths, the same ones at every trial mix."""
    times = np.arange(1, len(amounts) + 1)
    walks = np.random.default_rng(1).standard_normal((paths, len(amounts))).cumsum(axis=1)

    def reserve(weights):
        variance = weights @ covariance @ weights
        growth = amounts * np.exp(times * (variance / 2 - weights @ drift))
        return np.quantile(np.exp(-np.sqrt(variance) * walks) @ growth, confidence)

    return _slsqp(reserve, len(drift), 1e-6)
