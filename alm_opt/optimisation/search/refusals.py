"""What can be described and evaluated, but not optimised."""

import numpy as np

from alm_opt.analytic.formulation import Formulation
from alm_opt.base.errors import InputError
from alm_opt.model.goals.keys import RISK_FREE
from alm_opt.optimisation.search.hurdle_years import HurdleYears
from alm_opt.optimisation.search.local_search import LocalSearch

#: The most (terms squared) times blocks for which moments under random rates are differentiated.
_MOMENT_WORK = 2e7


def refuse_too_large(formulation: Formulation) -> None:
    """Refuse a moment goal whose covariance matrix is too large to differentiate."""
    steps = formulation.flows.steps
    work = (len(formulation.parameters.terms.amounts) - 1) ** 2 * (
        len(formulation.schedule.stage_year) + 4
    )
    if (
        not formulation.independent
        and formulation.parameters.objective.by_moments
        and work > _MOMENT_WORK
    ):
        raise InputError(
            "goal.objective: with random rates or longevity, a moment goal "
            f"ties each of the {steps} periods "
            "to every other, which is too much to optimise. Lower per_year or raise review_every."
        )


def refuse_unsolvable(
    local_search: LocalSearch, unbounded: tuple[int, int] | None, years: HurdleYears
) -> None:
    """Refuse a problem whose optimum would mean nothing. `unbounded` is from `unbounded_weight`."""
    formulation, schedule = local_search.formulation, local_search.formulation.schedule
    if formulation.description.goal.target == RISK_FREE:
        cash = schedule.given_weights()
        cash[:] = np.eye(len(schedule.assets))[0]
        if (point := local_search.point(cash)).feasible:
            years.add_missed(point.evaluation)
            raise InputError(
                f'goal.target: all cash reaches "{RISK_FREE}" for certain, so there is nothing to '
                "optimise. Add a limit that rules it out, or evaluate a given mix against it."
            )
    if unbounded is not None and len(schedule.free) > 1:
        block, asset = unbounded
        raise InputError(
            "strategy.short_selling: a glide path needs limits that bound every weight, and "
            f'"{schedule.assets[asset]}" has none in year {schedule.first_year[block]}. '
            "Add a limit such as { each = true, min = -1, max = 2 }."
        )
