"""Peak memory of a study against its number of rows: `python -m benchmarks.memory [ROWS ...]`.

Each size runs in a fresh process, which solves every row itself and writes a CSV file through a
checkpoint. The peak is the operating system's high-water mark of resident memory, so it counts
Ipopt and CasADi too. It needs Linux or macOS.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import alm_opt as alm

MODEL = Path(__file__).parents[1] / "models" / "dhaene_2005_reserve.toml"
SIZES = (1_000, 10_000)


def measured(rows: int) -> tuple[float, float, float]:
    """Return the peak memory and the size of the table, both in MB, and the seconds taken."""
    sweep = {"goal.confidence": np.linspace(0.8, 0.95, rows)}
    problem = alm.load(MODEL)
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        table = alm.study(problem, sweep=sweep, jobs=1, out=Path(folder) / "rows.csv")
        seconds = time.perf_counter() - began
    if list(table["status"]) != ["optimal"] * rows:
        raise RuntimeError(f"Not every row was solved: {table['status'].value_counts().to_dict()}")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return peak / 1e6, table.memory_usage(deep=True).sum() / 1e6, seconds


def main() -> None:
    """Print a line for each size, and what a further row costs."""
    sizes = sorted({int(size) for size in sys.argv[1:]} or SIZES)
    print(f"{'rows':>8}  {'peak MB':>8}  {'table MB':>8}  {'ms a row':>8}")
    found = []
    for rows in sizes:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
            peak, table, seconds = fresh.submit(measured, rows).result()
        print(f"{rows:8,}  {peak:8.1f}  {table:8.1f}  {1000 * seconds / rows:8.1f}", flush=True)
        found.append(np.array([peak, table]))
    if len(sizes) > 1:
        peak, table = 1000 * (found[-1] - found[0]) / (sizes[-1] - sizes[0])
        print(f"A further row adds {peak:.2f} kB to the peak and {table:.2f} kB to the table.")


if __name__ == "__main__":
    main()
