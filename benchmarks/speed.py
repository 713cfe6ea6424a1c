"""The speed benchmarks: `python -m benchmarks.speed [part ...]`.

The parts are glide, hurdles, sweep, largest, command, verify, book and growth. Each row times the
package beside its peer, single-threaded, and checks that both reach the same figure. A time is the
median of a few runs, with the two sides taking turns. A solve is timed in processor time, as the
first of a new process that has done its imports.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import contextlib
import gc
import importlib
import io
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

import casadi
import numpy as np
import pandas as pd

import alm_opt as alm
from alm_opt.cli import app
from alm_opt.nlp import ipopt
from benchmarks import peers

ROOT = Path(__file__).resolve().parents[1]
POINTS = 600


def model_file(folder, assets, years, path=False, per_year=1, capital=None, more=""):
    """Write the benchmark's model, and return it with the same inputs for a peer.

    The goal is the 95% reserve, or with a `capital` the chance that it is enough.
    """
    drift, volatility, correlation, amounts = peers.inputs(assets, years, per_year)
    file = Path(folder) / "model.toml"
    goal = 'objective = "probability"' if capital else 'objective = "quantile"\nconfidence = 0.95'
    file.write_text(f"""
        [market]
        assets = {json.dumps([f"asset {number}" for number in range(assets)])}
        drift = {drift.tolist()}
        volatility = {volatility.tolist()}
        correlation = {correlation.tolist()}
        [obligations]
        amounts = {amounts.tolist()}
        per_year = {per_year}
        {"" if capital is None else f"capital = {capital}"}
        [goal]
        {goal}
        [strategy]
        rebalancing = "{"variable" if path else "constant"}"
        [[limit]]
        each = true
        max = {peers.CAP}
        {more}
    """)
    return file, (drift, correlation * np.outer(volatility, volatility), amounts)


def race(*jobs, rounds=3):
    """Return the median time of each job in this process, and the answers."""
    times, answers = np.zeros((rounds, len(jobs))), [None] * len(jobs)
    for turn, place in np.ndindex(times.shape):
        began = time.perf_counter()
        answers[place] = jobs[place]()
        times[turn, place] = time.perf_counter() - began
    return np.median(times, axis=0), answers


def apart(job):
    """Run a job in a new process, and return its time, its answer and the peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, job).result()


def _measured(job):
    # Imports and libraries, which would otherwise be loaded on first use.
    for module in (
        "alm_opt.model.files.model_file",
        "alm_opt.studies.run",
        "alm_opt.studies.terminal",
    ):
        importlib.import_module(module)
    ipopt.interface()
    casadi.load_nlpsol("ipopt")
    casadi.load_conic("daqp")
    gc.collect()
    began = time.process_time()
    answer = job()
    seconds = time.process_time() - began
    # Linux hands the parent's peak down to a child in getrusage, but not here.
    status = Path("/proc/self/status")
    if status.exists():
        return seconds, answer, int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return seconds, answer, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def firsts(*jobs, rounds=5):
    """Return the times, (jobs, rounds), the answers and the peaks of jobs in new processes."""
    runs = [[apart(job) for job in jobs] for _ in range(rounds)]
    _, answers, peaks = zip(*runs[-1], strict=True)
    return np.array([[run[0] for run in turn] for turn in runs]).T, answers, peaks


def solved(file, status="optimal"):
    result = alm.load(file).solve().to_dict()
    assert result["status"] == status, result["warnings"]
    return result


def row(work, ours, theirs, aim, more="", every_run=False):
    """Print the medians of two sides' times and their ratio, and the range of the runs' ratios."""
    ratio, ratios = np.median(ours) / np.median(theirs), np.divide(ours, theirs)
    met = (ratios.max() if every_run else ratio) <= aim
    spread = f", {ratios.min():.3g} to {ratios.max():.3g} by run" if ratios.size > 1 else ""
    print(
        f"{work}: {np.median(ours):.4g} s, peer {np.median(theirs):.4g} s, ratio {ratio:.3g}"
        f"{spread} (aim {aim:g}, {'met' if met else 'MISSED'}){more}",
        flush=True,
    )


def glide(folder):
    for assets, years, aim in ((10, 60, 3), (60, 100, 1.5)):
        file, inputs = model_file(folder, assets, years, path=True)
        times, (ours, theirs), peaks = firsts(
            partial(solved, file), partial(peers.casadi_glide_path, *inputs)
        )
        assert abs(ours["value"] / theirs - 1) < 1e-5, (ours["value"], theirs)
        row(f"glide path {assets} x {years}", *times, aim, f", peak {peaks[0]:.0f} MB")


def _hurdle(years, level, confidence):
    return f"[[hurdle]]\nyears = {years}\nlevel = {level}\nconfidence = {confidence}"


def hurdles(folder):
    def file(name, **keys):
        return model_file(folder, 10, 100, path=True, **keys)[0].rename(Path(folder) / name)

    plain = file("plain.toml")
    reserve = solved(plain)["value"]
    for level in (0.0, 0.6 * reserve):
        every_year = file("every.toml", more=_hurdle([1, 99], level, 0.97))
        times, results, _ = firsts(partial(solved, every_year), partial(solved, plain), rounds=3)
        assert results[0]["value"] > reserve
        row(f"glide path 10 x 100, a hurdle of {level:.3g} in 99 years, against none", *times, 10)

    for years in (20, [1, 40]):
        cleared, missed = (
            file(f"{confidence}.toml", capital=1.1 * reserve, more=_hurdle(years, 10, confidence))
            for confidence in (0.9, 0.999)
        )
        times, results, _ = firsts(
            partial(solved, missed, "infeasible"), partial(solved, cleared), rounds=3
        )
        assert 0.9 < results[0]["remedies"][0]["needed"] < 0.999
        row(f"a hurdle in years {years} that no mix clears, against one that is met", *times, 5)


def _studied(file):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        app(["study", str(file), "--json", "--jobs", "1"], standalone_mode=False)
    return printed.getvalue()


def _by_hand(method, covariance, amounts, points):
    return [method(drifts, covariance, amounts, level) for _, drifts, level in points]


def sweep(folder):
    _, (drift, *inputs) = model_file(folder, 10, 60)
    shifts = np.linspace(-0.2, 0.2, POINTS)[:, None]
    sweeps = {
        "goal.confidence": [(level, drift, level) for level in np.linspace(0.8, 0.995, POINTS)],
        "market.drift": [(each, each, 0.95) for each in drift * (1 + shifts)],
    }
    for key, points in sweeps.items():
        swept = np.array([point[0] for point in points]).tolist()
        file = model_file(folder, 10, 60, more=f'[sweep]\n"{key}" = {swept}')[0]
        times, (printed, theirs), _ = firsts(
            partial(_studied, file), partial(_by_hand, peers.slsqp_formula, *inputs, points)
        )
        ours = [result["value"] for result in json.loads(printed)]
        np.testing.assert_allclose(ours, theirs, rtol=1e-6)
        row(f"one point of a sweep over {key}", *times / POINTS, 0.8, every_run=True)
        slow, near, _ = apart(partial(_by_hand, peers.slsqp_simulation, *inputs, points[::100]))
        np.testing.assert_allclose(ours[::100], near, rtol=0.02)
        row("  against SLSQP on 20,000 paths", np.median(times[0]) / POINTS, slow / len(near), 0.01)


def largest(folder):
    seconds, _, peak = apart(partial(solved, model_file(folder, 500, 100, path=True)[0]))
    print(f"glide path 500 x 100: {seconds:.3g} s, peak {peak:.0f} MB")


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
    alm.Policies(file, mortality=mortality, discount_rate=0.02)


def book(folder):
    sample = pd.read_csv(ROOT / "data" / "generated_policies.csv", dtype={"term": "Int64"})
    file, random = Path(folder) / "book.csv", np.random.default_rng(0)
    for rows in (1_000_000, 100_000):
        table = sample.sample(rows, replace=True, random_state=random)
        table.assign(premium=(table["premium"] * random.uniform(0.9, 1.1, rows)).round(2)).to_csv(
            file, index=False
        )
        seconds, _, peak = apart(partial(_read_book, file))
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


def _swept(file, count):
    alm.study(alm.load(file), sweep={"goal.confidence": np.linspace(0.8, 0.995, count)}, jobs=1)


def growth(folder):
    def compare(work, small, large):
        (first, _, low), (second, _, high) = small, large
        print(
            f"{work}: {first:.3g} s to {second:.3g} s ({second / first:.1f} "
            f"times), peak {low:.0f} to {high:.0f} MB"
        )

    def first_solve(*shape):
        return apart(partial(solved, model_file(folder, *shape)[0]))

    for path, kind in ((False, "constant mix"), (True, "glide path")):
        small = first_solve(10, 60, path)
        compare(f"{kind}, 10 to 100 assets", small, first_solve(100, 60, path))
        compare(f"{kind}, yearly to monthly", small, first_solve(10, 60, path, 12))
    file = model_file(folder, 10, 60)[0]
    compare("200 to 2,000 scenarios", *(apart(partial(_swept, file, n)) for n in (200, 2000)))


if __name__ == "__main__":
    everything = (glide, hurdles, sweep, largest, command, verify, book, growth)
    parts = {part.__name__: part for part in everything}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](scratch)
