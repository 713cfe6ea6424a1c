"""Solves the problems of a study, in the same way in whichever process this runs."""

import pickle
import time
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from threadpoolctl import ThreadpoolController

from alm_opt.analytic.pyomo_model.compiled import LOCK
from alm_opt.model.specification import Specification
from alm_opt.nlp import ipopt
from alm_opt.optimisation import solving
from alm_opt.optimisation.solution import Solution
from alm_opt.simulation.sampling import SEED
from alm_opt.studies.cases import error_messages


class RowResult(NamedTuple):
    """A result as `Result.to_dict` gives it.

    Attributes
    ----------
    cacheable : bool
        False after an exception or a crash, which a retry may not repeat.
    """

    result: dict[str, object]
    cacheable: bool = True
    seconds: float = 0.0


def failure(problem: Specification, reasons: Sequence[str]) -> RowResult:
    """Return the answer for a problem that gave no result."""
    return RowResult(Solution(problem, "failed", warnings=reasons).to_dict(), cacheable=False)


@cache
def _libraries() -> ThreadpoolController:
    # The controller knows only the libraries that are loaded, and Ipopt brings its own BLAS.
    ipopt.interface()
    return ThreadpoolController()


def solve_row(problem: Specification, verify: bool) -> RowResult:
    """Solve a problem on one thread, since the last digits of a sum depend on how it is split."""
    # The lock keeps the threads of one Dask worker from lifting each other's limit.
    with LOCK, _libraries().limit(limits=1):
        began = time.perf_counter()
        try:
            answer = RowResult(solving.solve(problem, SEED if verify else None).to_dict())
        except Exception as error:
            answer = failure(problem, error_messages(error))
    return answer._replace(seconds=time.perf_counter() - began)


def solve_batch(batch: bytes, verify: bool) -> list[RowResult] | None:
    """Solve pickled problems; return None if they need code that this process does not have."""
    try:
        problems = pickle.loads(batch)
    except Exception:
        return None
    return [solve_row(problem, verify) for problem in problems]
