"""Plain words for a search that ends without weights."""

import math
from collections.abc import Sequence
from decimal import ROUND_DOWN, Context

from alm_opt.analytic.formulation import Formulation
from alm_opt.base.errors import in_a_sentence
from alm_opt.base.records import Remedy
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.optimum import GlobalOptimum
from alm_opt.optimisation.search.point import Point

#: The most constraints that a sentence names.
_NAMED = 5


def why_infeasible(
    formulation: Formulation, conflict: Sequence[str], remedies: Sequence[Remedy], foreign: bool
) -> list[str]:
    """Return a sentence that names the conflict, and one for each way out of it."""
    if not conflict:
        return ["No mix meets the constraints that were added to the model, with the limits."]
    names = [f'"{name}"' for name in conflict]
    listed = in_a_sentence(names) + (" together" if len(names) > 1 else "")
    given = ["weights add up to 100%"]
    given += [] if formulation.schedule.short_selling else ["none is negative"]
    given += ["the fixed phases stay"] if formulation.schedule.fixed else []
    held = [
        f"the {n} hedge is {a:g}" for n, (a, b) in formulation.schedule.hedges.items() if a == b
    ]
    given += (
        held
        if any(
            rule.rows[:, len(formulation.schedule.assets) :].any()
            for rule in formulation.schedule.limits
            if rule.name in conflict
        )
        else []
    )
    given += ["the model's own constraints hold"] if foreign else []
    return [f"No mix meets {listed}, given that {in_a_sentence(given)}.", *map(_way_out, remedies)]


def _way_out(remedy: Remedy) -> str:
    name, key, given, needed = remedy.name, remedy.key, remedy.given, remedy.needed
    if key == "confidence":
        # Rounded down, so that asking for it succeeds.
        best = Context(prec=4, rounding=ROUND_DOWN).create_decimal(repr(float(needed))).scaleb(2)
        return (
            f'The best confidence that can be reached for "{name}" is {float(best):.4g}%, where '
            f"{given * 100:g}% is asked for."
        )
    if name.startswith("goal."):
        return f"The nearest that any mix comes to {name} = {given:,.6g} is {needed:,.6g}."
    what = f'the {key} of "{name}"' if key in ("min", "max") else name
    return (
        f"To resolve it, {'lower' if needed < given else 'raise'} {what} by "
        f"{abs(needed - given):.6g}, from {given:g} to {needed:.6g}."
    )


def why_not_given(local_search: LocalSearch, point: Point) -> str:
    """Return the sentence for given weights that miss what was added to the model."""
    missed = local_search.judged(point.evaluation, point.x).missed()
    names = in_a_sentence([*missed[:_NAMED], *["others"] * (len(missed) > _NAMED)])
    return f"Every weight is fixed, and with those weights the model misses {names or 'a value'}."


def why_not_solved(verdict: GlobalOptimum) -> str:
    """Return the sentence for a search that is unbounded or failed."""
    if verdict.status == "unbounded" and verdict.point and verdict.point.loss == -math.inf:
        return (
            "There is no finite optimum: the variables that were added to the model improve its "
            "objective without end. Give them bounds."
        )
    if verdict.status == "unbounded":
        return (
            "There is no finite optimum: the figure still improves at a leverage that no fund "
            "could take. Add a limit such as { each = true, min = -1, max = 2 }, or turn "
            "strategy.short_selling off."
        )
    return f"Ipopt did not converge from any start. Its last words: {verdict.message}"
