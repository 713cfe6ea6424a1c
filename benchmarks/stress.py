"""The stress test of the bounds: `python -m benchmarks.stress [COUNT [FIRST_SEED]]`.

No model may crash or fail. Each optimal one must hold its limits, match the reference figure,
stand up to plain simulation, and be no worse than the rival optimiser.
"""

import json
import os
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.random_models import problem_of, random_model
from benchmarks.reference import Reference
from benchmarks.rival import Rival

PATHS = 20_000


def simulation_faults(reference, result, weights, random, paths=PATHS):
    """Return the claims of an optimal result that plain simulation contradicts."""
    goal, side, claims = reference.goal, reference.side, []
    logs, amounts = reference.simulate(weights, paths, random)
    nudge = 1e-9 * abs(reference.amounts).sum()

    def assets(opening):
        return reference.assets_by_step(logs, amounts, opening + nudge)

    if goal["objective"] in ("quantile", "probability"):
        asked = 1 - goal.get("confidence", result.value)
        bar = result.value if "confidence" in goal else goal.get("target", reference.capital)
        if "top_up" in reference.model:
            split = reference.stages()[0]
            added = result.value if "confidence" in goal else 0.0
            last = assets(reference.capital)[:, -1] + added * np.exp(logs[:, split:].sum(axis=1))
            claims.append(("the goal", asked, last < 0))
        else:
            failed = assets(bar)[:, -1] < 0 if side > 0 else assets(0)[:, -1] < bar
            claims.append(("the goal", asked, failed))
    opening = 0 if side < 0 else result.value if reference.sets_reserve else reference.capital
    path = assets(opening) if reference.hurdles else None
    for year, level, confidence in reference.hurdles:
        claims.append(
            (
                f"the hurdle in year {year}",
                1 - confidence,
                path[:, year * reference.per_year] < level,
            )
        )
    return [
        f"{what} fails on {failed.mean():.5f} of the paths, against {asked:.5f}"
        for what, asked, failed in claims
        if failed.sum() > (allowed := 1.25 * asked * paths) + 4 * np.sqrt(allowed) + 2
    ]


def faults_of(model, random, starts=4):
    """Return a model's status, the seconds that it took, and all that is wrong with its result."""
    problem, reference = problem_of(model), Reference(model)
    result, rival = problem.solve(verify=True), Rival(reference)
    json.dumps(result.to_dict(), allow_nan=False)
    faults = [result.warnings[-1]] if result.status == "failed" else []
    found = rival.best(starts, random) if result.status not in ("failed", "unbounded") else None
    if result.status == "infeasible" and (found is not None or not result.conflict):
        faults.append(
            "the rival found a feasible mix" if found is not None else "no conflict is named"
        )
    if result.status == "unbounded" and not model["strategy"].get("short_selling"):
        faults.append("unbounded without short selling")
    if result.weights is None:
        return result.status, result.solver.seconds, faults

    weights, chance = result.weights.to_numpy(), model["goal"]["objective"] == "probability"
    returns = reference.returns(weights)
    exponents = reference.exponents(returns, 0, reference.steps, reference.owing)[0]
    gross = max(abs(reference.amounts) @ np.exp(exponents), reference.capital or 0)
    # A figure near zero is a difference of large terms, and is only as exact as they are.
    size = 1.0 if chance else abs(result.value) + 0.01 * gross
    if min(rival.slack(weights).min(), weights.min() - (-1e9 if rival.floor else 0)) < -1e-8:
        faults.append("a limit is missed")
    if np.max(abs(weights.sum(axis=1) - 1)) > 1e-8:
        faults.append("the weights do not add up to one")
    if np.any(reference.rooms(weights) < -1e-7 * max(gross, result.deviation)):
        faults.append("a hurdle or the goal's constraint is missed")
    if result.status == "optimal":
        # The reference integrates a top-up less finely than the package does.
        if (
            abs(reference.value(weights) - result.value)
            > (1e-4 if "top_up" in model else 1e-6) * size
        ):
            faults.append(
                f"the value is {result.value}, and the reference's {reference.value(weights)}"
            )
        if not np.allclose(
            reference.moments(returns), (result.mean, result.deviation), 1e-7, 1e-7 * gross
        ):
            faults.append("the moments differ from the reference's")
        faults += simulation_faults(reference, result, weights, random)
        if found is not None:
            other = problem.evaluate(dict(zip(reference.assets, found.T.tolist(), strict=True)))
            if reference.sense * (result.value - other.value) > 1e-6 * size:
                faults.append(
                    f"the value is {result.value}, and the rival "
                    f"reaches {other.value} ({other.status})"
                )
    return result.status, result.solver.seconds, faults


def run(seed):
    """Return the seed with `faults_of` its model; a crash is a fault too."""
    try:
        with threadpool_limits(1), np.errstate(all="ignore"):
            return seed, *faults_of(random_model(seed), np.random.default_rng(seed))
    except Exception:
        return seed, "crashed", 0.0, [traceback.format_exc(limit=-3)]


def main(count=2000, first=0):
    began, statuses, faulty, times = time.perf_counter(), Counter(), 0, []
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for seed, status, seconds, faults in pool.map(
            run, range(first, first + count), chunksize=5
        ):
            statuses[status] += 1
            faulty += bool(faults)
            times.append((seconds, seed))
            for fault in faults:
                print(f"seed {seed} ({status}): {fault}", flush=True)
    print(f"{count} models in {time.perf_counter() - began:.0f} s: {dict(statuses.most_common())}")
    print(
        f"median solve {np.median(times, axis=0)[0]:.3f} s; slowest "
        f"{max(times)[0]:.1f} s (seed {max(times)[1]})"
    )
    print(f"{faulty} with faults")
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
