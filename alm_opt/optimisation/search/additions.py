"""The variables that a user has added to a model, of which the formulas know nothing."""

import numpy as np

from alm_opt.analytic.pyomo_model.compiled import CompiledModel
from alm_opt.maths import Floats
from alm_opt.nlp.program import Instance
from alm_opt.nlp.solve import SolverResult, solve
from alm_opt.optimisation.search.region import without

#: The start is usually the answer but for rounding, and may be one of several local optima.
_NEARBY = {"mu_init": 1e-7, "bound_push": 1e-6, "bound_frac": 1e-6, "max_iter": 200}


def completed(
    compiled: CompiledModel, instance: Instance, x: Floats, first: Floats
) -> tuple[Floats, bool]:
    """Return a point with the added variables at their best, and whether there is no best.

    The model's own variables stay. The added ones need this whenever weights are rounded or come
    from elsewhere than Ipopt. If they improve the objective without end, they are only made
    feasible, from their `first` values.
    """
    if not compiled.added.size:
        return x, False
    program, own = compiled.program, np.setdiff1d(np.arange(len(x)), compiled.added)
    instance = without(instance, map(compiled.rows, ("hurdle", "cap", "risk")))

    def run(start: Floats, costs: Floats | None = None) -> SolverResult:
        return solve(program, instance, start, _NEARBY, fixed=own, costs=costs)

    best, anew = run(x), first.copy()
    anew[own] = x[own]
    if best.status == "failed":
        best = run(anew)
    if best.status == "solved" and not np.allclose(best.x, x):
        # A vanishing gradient, such as a logarithm's, looks like an optimum until it is rescaled.
        further = run(best.x)
        best = further if further.status == "diverged" else best
    if best.status == "diverged":
        return run(anew, np.zeros(1 + len(program.nonlinear))).x, True
    return best.x if best.status == "solved" else x, False
