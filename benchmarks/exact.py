"""The speed of the exact method and of the economy: `python -m benchmarks.exact [part ...]`.

The parts are figure, mix, glide, scheme, balance_sheet, risks and report. They are timed as in
`benchmarks.speed`. A peer that simulates gets the paths at which one standard error is the accuracy
asked for, which favours it.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import alm_opt as alm
from benchmarks import peers
from benchmarks.speed import ROOT, firsts, model_file, row, solved

EXACT = '[method]\nbound = "exact"'
PILOT = 500_000
GIGABYTE = 1000


def plain_quantile(drift, volatility, amounts, confidence):
    """Return a reserve from `PILOT` plain paths, and its standard error as a share of it."""
    random, sums = np.random.default_rng(1), []
    growth = amounts * np.exp((volatility**2 / 2 - drift) * np.arange(1, len(amounts) + 1))
    for _ in range(PILOT // 5000):
        walks = random.standard_normal((5000, len(amounts))).cumsum(axis=1)
        sums.append(np.exp(-volatility * walks) @ growth)
    span = (1 - confidence) / 4
    low, value, high = np.quantile(sums, [confidence - span, confidence, confidence + span])
    return value, (high - low) / (2 * span) * np.sqrt(confidence * (1 - confidence) / PILOT) / value


def _exact_quantile():
    market = {"assets": ["fund"], "drift": [0.07], "volatility": [0.15]}
    goal, method = {"objective": "quantile", "confidence": 0.995}, {"bound": "exact"}
    result = alm.Problem(market, alm.Obligations([1] * 60), goal, method=method).evaluate(
        {"fund": 1}
    )
    return result.value, result.accuracy / result.value


def figure(_):
    peer = partial(plain_quantile, 0.07, 0.15, np.ones(60), 0.995)
    times, ((value, error), (simulated, noise)), _ = firsts(_exact_quantile, peer, rounds=3)
    assert 3 * error < 2e-4 and abs(simulated / value - 1) < 4 * noise, (value, error, simulated)
    factor = (noise / 2e-4) ** 2
    more = f"; the peer's time is scaled from {PILOT:,} paths to {factor * PILOT:,.0f}"
    row("a 99.5% quantile of 60 payments, to 0.02%", times[0], times[1] * factor, 1 / 200, more)


def mix(folder):
    file, (drift, covariance, amounts) = model_file(folder, 10, 60, more=EXACT)
    best = alm.load(file).solve().weights.iloc[0].to_numpy()
    noise = plain_quantile(best @ drift, np.sqrt(best @ covariance @ best), amounts, 0.95)[1]
    paths = int(PILOT * (noise / 1e-3) ** 2)
    peer = partial(peers.slsqp_simulation, drift, covariance, amounts, 0.95, paths)
    times, (ours, theirs), _ = firsts(partial(solved, file), peer, rounds=3)
    assert abs(ours["value"] / theirs - 1) < 4e-3, (ours["value"], theirs)
    row(f"exact constant mix 10 x 60, against SLSQP on {paths:,} paths", *times, 1 / 30)


def glide(folder):
    lower = model_file(folder, 10, 60, path=True)[0].rename(Path(folder) / "lower.toml")
    exact = model_file(folder, 10, 60, path=True, more=EXACT)[0]
    times, results, peaks = firsts(partial(solved, exact), partial(solved, lower), rounds=3)
    assert abs(results[0]["value"] / results[1]["value"] - 1) < 0.005
    row("exact glide path 10 x 60, against the lower bound", *times, 20, _memory(peaks[0]))


def _memory(peak):
    return f", peak {peak:.0f} MB (aim {GIGABYTE}, {'met' if peak < GIGABYTE else 'MISSED'})"


def command(file, *more, verb="solve"):
    """Return the processor time and the peak memory in MB of one run of `alm-opt`."""
    words = [sys.executable, "-m", "alm_opt", verb, str(file), *more]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        printed = process.stdout.read()
        _, status, used = os.wait4(process.pid, 0)
    assert status == 0 and b"Optimal" in printed, printed
    return used.ru_utime + used.ru_stime, used.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def scheme(_, file=ROOT / "models" / "scheme.toml"):
    path = "--set", "strategy.rebalancing=variable", "--set", "strategy.review_every=5"
    jobs = [ROOT / "models" / "pension.toml"], [file], [file, *path]
    times, peaks = np.array([[command(*job) for job in jobs] for _ in range(3)]).T
    for place, (what, aim) in enumerate((("", 5), (" as a glide path", 25)), 1):
        work = f"alm-opt solve {Path(file).name}{what}, against pension.toml"
        row(work, times[place], times[0], aim, _memory(peaks[place].max()))


def _against_plain(file, what, *keys):
    """Time the solve of a model with some keys set, beside its plain solve."""
    changes = [word for key in keys for word in ("--set", key)]
    times, peaks = np.array([(command(file, *changes), command(file)) for _ in range(5)]).T
    work = f"alm-opt solve {Path(file).name} with {what}, against its plain solve"
    row(work, *times, 2, _memory(peaks[0].max()))


def balance_sheet(_, file=ROOT / "models" / "scheme.toml"):
    _against_plain(
        file,
        "income, two more bases and longevity",
        "obligations.income=[{amount=10,years=[1,8]}]",
        "basis.insurer.spread=0",
        "basis.provisions.spread={1=0.02,10=0.005}",
        "obligations.longevity=0.012",
    )


def risks(_, file=ROOT / "models" / "scheme.toml"):
    """Time ten risks. Of the three limits, that on the value at risk binds."""
    _against_plain(
        file,
        "ten risks, three of them limits",
        "risk.up.rates=0.01",
        "risk.down.rates=-0.01",
        'risk.rates.worst_of=["up","down"]',
        "risk.inflation.inflation=0.007",
        "risk.spreads.credit_spread={credit=0.013}",
        "risk.equity.assets={equity=-0.39}",
        "risk.property.assets={property=-0.25}",
        'risk.market={combine=["rates","spreads","equity","property"],correlation=0.5,max=45}',
        'risk.calls={rates=0.025,collateral=["cash","government bonds","indexed bonds"],max=0}',
        "risk.var={confidence=0.995,max=35}",
    )


def report(folder, file=ROOT / "models" / "scheme.toml"):
    """Time the report on a deficit, with three candidates and a contribution."""
    keys = "obligations.capital=700", "contribution.years=[1,10]", "mix.Cash.weights={cash=1}"
    changes = [word for key in keys for word in ("--set", key)]
    out = "--out", str(Path(folder) / "report.html")
    runs = [
        (command(file, *changes, *out, verb="report"), command(file, *changes)) for _ in range(3)
    ]
    times, peaks = np.array(runs).T
    row(f"alm-opt report {Path(file).name}, against one solve", *times, 15, _memory(peaks[0].max()))


if __name__ == "__main__":
    every = figure, mix, glide, scheme, balance_sheet, risks, report
    parts = {part.__name__: part for part in every}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](folder)
