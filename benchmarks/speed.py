"""The speed benchmarks: `python -m benchmarks.speed [glide sweep command verify book growth]`.

Each row times the package beside its peer, single-threaded, and checks that both reach the same
figure. Times are the best of a few runs, with the two sides taking turns.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import json
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import alm_opt as alm
from alm_opt.formulation import compiled
from benchmarks import peers

ROOT = Path(__file__).resolve().parents[1]


def model_file(folder, assets, years, path=False, per_year=1):
    """Write the benchmark's model, and return it with the same inputs for a peer."""
    drift, volatility, correlation, amounts = peers.inputs(assets, years, per_year)
    file = Path(folder) / "model.toml"
    file.write_text(f"""
        [market]
        assets = {json.dumps([f"asset {number}" for number in range(assets)])}
        drift = {drift.tolist()}
        volatility = {volatility.tolist()}
        correlation = {correlation.tolist()}
        [obligations]
        amounts = {amounts.tolist()}
        per_year = {per_year}
        [goal]
        objective = "quantile"
        confidence = 0.95
        [strategy]
        rebalancing = "{"variable" if path else "constant"}"
        [[limit]]
        each = true
        max = {peers.CAP}
    """)
    return file, (drift, correlation * np.outer(volatility, volatility), amounts)


def race(*jobs, rounds=3):
    """Return the least time of each job, and the answers."""
    times, answers = [np.inf] * len(jobs), [None] * len(jobs)
    for _ in range(rounds):
        for place, job in enumerate(jobs):
            began = time.perf_counter()
            answers[place] = job()
            times[place] = min(times[place], time.perf_counter() - began)
    return times, answers


def from_nothing(file):
    compiled._CACHE.clear()
    result = alm.load(file).solve()
    assert result.status == "optimal", result.warnings
    return result.value


def row(work, ours, theirs, aim, more=""):
    ratio = ours / theirs
    verdict = "met" if ratio <= aim else "MISSED"
    print(
        f"{work}: {ours:.4g} s, peer {theirs:.4g} s, ratio "
        f"{ratio:.3g} (aim {aim:g}, {verdict}){more}"
    )


def apart(function, *arguments):
    """Run a function in a new process, and return its answer and that process's peak in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        from_nothing(model_file(folder, 3, 5)[0])
    answer = function(*arguments)
    # Linux hands the parent's peak down to a child in getrusage, but not here.
    status = Path("/proc/self/status")
    if status.exists():
        return answer, int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return answer, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _timed_solve(file):
    return race(lambda: from_nothing(file), rounds=2)[0][0]


def glide(folder):
    for assets, years in ((10, 60), (60, 100)):
        file, inputs = model_file(folder, assets, years, path=True)
        times, values = race(partial(from_nothing, file), partial(peers.casadi_glide_path, *inputs))
        assert abs(values[0] / values[1] - 1) < 1e-5, values
        row(
            f"glide path {assets} x {years}",
            *times,
            3,
            f", peak {apart(from_nothing, file)[1]:.0f} MB",
        )


def sweep(folder):
    file, (drift, covariance, amounts) = model_file(folder, 10, 60)
    problem, shifts = alm.load(file), np.linspace(-0.01, 0.01, 600)
    sweeps = {
        "goal.confidence": [(level, drift, level) for level in np.linspace(0.8, 0.995, 600)],
        "market.drift": [(each, each, 0.95) for each in drift * (1 + 20 * shifts[:, None])],
    }
    for key, points in sweeps.items():

        def ours(key=key, points=points):
            return alm.study(problem, sweep={key: [point[0] for point in points]}, jobs=1)["value"]

        def theirs(method, points):
            return [method(drifts, covariance, amounts, level) for _, drifts, level in points]

        times, values = race(ours, partial(theirs, peers.slsqp_formula, points), rounds=7)
        np.testing.assert_allclose(*values, rtol=1e-6)
        row(f"one point of a sweep over {key}", times[0] / 600, times[1] / 600, 1)
        (slow,), (near,) = race(partial(theirs, peers.slsqp_simulation, points[::100]), rounds=1)
        np.testing.assert_allclose(values[0][::100], near, rtol=0.02)
        row("  against SLSQP on 20,000 paths", times[0] / 600, slow / 6, 0.01)


def command(folder):
    def process(*words):
        return partial(subprocess.run, words, cwd=ROOT, check=True, capture_output=True)

    program = str(Path(sys.executable).with_name("alm-opt"))
    imports = process(sys.executable, "-c", "import pyomo.environ, cyipopt, casadi, pandas")
    times = race(
        imports,
        process(program, "solve", "models/pension.toml"),
        process(program, "--help"),
        rounds=5,
    )[0]
    row("alm-opt solve models/pension.toml", times[1], times[0], 1.5)
    row("alm-opt --help", times[2], times[0], 0.3)


def verify(folder):
    market = alm.Market(assets=["fund"], drift=[0.07], volatility=[0.15])
    for plan in (alm.Obligations([1] * 60), alm.Savings([1] * 60)):
        problem = alm.Problem(market, plan, alm.Goal("quantile", confidence=0.995))
        (seconds,), (result,) = race(partial(problem.evaluate, {"fund": 1}, verify=True))
        half = (result.verified.high - result.verified.low) / 2 / result.verified.value
        print(
            f"verified 99.5% quantile, 60 years of {plan.key}: {seconds:.2f} "
            f"s (aim 0.5), within {half:.3%} (aim 0.25%)"
        )


def _read_book(file):
    mortality = {sex[0]: ROOT / "data" / f"us_ssa_2002_{sex}.csv" for sex in ("male", "female")}
    return race(lambda: alm.Policies(file, mortality=mortality, discount_rate=0.02), rounds=1)[0][0]


def book(folder):
    sample = pd.read_csv(ROOT / "data" / "generated_policies.csv", dtype={"term": "Int64"})
    file, random = Path(folder) / "book.csv", np.random.default_rng(0)
    for rows in (1_000_000, 100_000):
        table = sample.sample(rows, replace=True, random_state=random)
        table.assign(premium=(table["premium"] * random.uniform(0.9, 1.1, rows)).round(2)).to_csv(
            file, index=False
        )
        seconds, peak = apart(_read_book, file)
        (plain,), _ = race(partial(pd.read_csv, file), rounds=1)
        print(
            f"{rows:,} policies to their moments: {seconds:.2f} s, peak "
            f"{peak:.0f} MB (pandas.read_csv alone {plain:.2f} s)"
        )

    drift, volatility, correlation, _ = peers.inputs(10, 100)
    market = {
        "assets": [f"asset {number}" for number in range(10)],
        "excess_return": drift - 0.02 - volatility**2 / 2,
        "volatility": volatility,
        "correlation": correlation,
        "short_rate": {
            "start": 0.02,
            "mean": 0.03,
            "persistence": 0.8,
            "volatility": 0.01,
            "correlation": -0.15,
        },
    }
    young = pd.DataFrame(
        [{"sex": "F", "age": 21, "duration": 0, "count": 1, "death_benefit": 50.0}]
    )
    plan = {"policies.table": pd.concat([sample, young], ignore_index=True).drop(columns="product")}
    problem = alm.load(ROOT / "models" / "life_book.toml").override(
        {"unset": ["limit", "strategy.current"], "market": alm.Market(**market), **plan}
    )
    for rebalancing, aim in (("constant", 5), ("variable", 30)):
        goal = {"goal": alm.Goal("mean_deviation", k=1), "strategy.rebalancing": rebalancing}
        (seconds,), (result,) = race(problem.override(goal).solve, rounds=1)
        assert (result.status, problem.years) == ("optimal", 100)
        print(f"100-year book, 10 assets, {rebalancing}: {seconds:.2f} s (aim {aim})")


def _timed_study(file, count):
    sweep = {"goal.confidence": np.linspace(0.8, 0.995, count)}
    return race(lambda: alm.study(alm.load(file), sweep=sweep, jobs=1), rounds=1)[0][0]


def growth(folder):
    def compare(work, small, large):
        (first, low), (second, high) = small, large
        print(
            f"{work}: {first:.3g} s to {second:.3g} s ({second / first:.1f} "
            f"times), peak {low:.0f} to {high:.0f} MB"
        )

    for path, kind in ((False, "constant mix"), (True, "glide path")):
        small = apart(_timed_solve, model_file(folder, 10, 60, path)[0])
        compare(
            f"{kind}, 10 to 100 assets",
            small,
            apart(_timed_solve, model_file(folder, 100, 60, path)[0]),
        )
        compare(
            f"{kind}, yearly to monthly",
            small,
            apart(_timed_solve, model_file(folder, 10, 60, path, 12)[0]),
        )
    file = model_file(folder, 10, 60)[0]
    compare(
        "200 to 2,000 scenarios", apart(_timed_study, file, 200), apart(_timed_study, file, 2000)
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (glide, sweep, command, verify, book, growth)}
    with tempfile.TemporaryDirectory() as scratch:
        from_nothing(model_file(scratch, 3, 5)[0])
        for name in sys.argv[1:] or parts:
            parts[name](scratch)
