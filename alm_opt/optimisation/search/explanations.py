"""Plain words for a search that ends without weights."""

import math

from alm_opt.base.errors import in_a_sentence
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.optimum import GlobalOptimum
from alm_opt.optimisation.search.point import Point

#: The most constraints that a sentence names.
_NAMED = 5


def why_not_given(local_search: LocalSearch, point: Point) -> str:
    """Return the sentence for given weights that miss what was added to the model."""
    violated = local_search.linearisation(point.evaluation, point.x).violated()
    names = in_a_sentence([*violated[:_NAMED], "others"] if len(violated) > _NAMED else violated)
    return f"Every weight is fixed, and with those weights the model misses {names or 'a value'}."


def why_not_solved(optimum: GlobalOptimum) -> str:
    """Return the sentence for a search that is unbounded or failed."""
    if optimum.status == "unbounded" and optimum.point and optimum.point.loss == -math.inf:
        return (
            "There is no finite optimum: the variables that were added to the model improve its "
            "objective without end. Give them bounds."
        )
    if optimum.status == "unbounded":
        return (
            "There is no finite optimum: the figure still improves at a leverage that no fund "
            "could take. Add a limit such as { each = true, min = -1, max = 2 }, or turn "
            "strategy.short_selling off."
        )
    return f"Ipopt did not converge from any start. Its last words: {optimum.message}"
