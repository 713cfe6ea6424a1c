"""The stress test against the truth: `python -m benchmarks.truth FAMILY [COUNT [FIRST]]`.

The families are `exact`, `economy`, `balance_sheet` and `risks`.
"""

import os
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.truth.trials import FAMILIES, run


def main(family, count=None, first=0):
    began, statuses, faulty, times = time.perf_counter(), Counter(), 0, []
    seeds, measured = range(first, first + (count or FAMILIES[family].count)), defaultdict(list)
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for seed, verdicts in zip(seeds, pool.map(partial(run, family), seeds), strict=True):
            statuses[verdicts[0].status] += 1
            statuses.update(f"random mix {each.status}" for each in verdicts[1:])
            faulty += any(each.faults for each in verdicts)
            times.append((verdicts[0].seconds, seed))
            for verdict in verdicts:
                for name, share in verdict.measured.items():
                    measured[name].append(share)
                for fault in verdict.faults:
                    print(f"seed {seed} ({verdict.status}): {fault}", flush=True)
    seconds = time.perf_counter() - began
    print(f"{len(seeds)} {family} models in {seconds:.0f} s: {dict(statuses.most_common())}")
    print(
        f"median solve {np.median(times, axis=0)[0]:.2f} s; slowest "
        f"{max(times)[0]:.1f} s (seed {max(times)[1]})"
    )
    for name, shares in sorted(measured.items()):
        median, most, largest = np.quantile(shares, [0.5, 0.9, 1])
        print(f"{name} ({len(shares)}): median {median:.4%}, 90% {most:.4%}, most {largest:.4%}")
    print(f"{faulty} with faults")
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))
