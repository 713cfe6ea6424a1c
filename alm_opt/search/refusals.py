"""What can be described and evaluated, but not optimised."""

import numpy as np

from alm_opt.errors import InputError
from alm_opt.formulation.setup import Setup
from alm_opt.goals.keys import RISK_FREE
from alm_opt.search.descent import Descent
from alm_opt.search.hurdle_years import HurdleYears

#: The most (terms squared) times blocks for which moments under random rates are differentiated.
_MOMENT_WORK = 2e7


def refuse_too_large(setup: Setup) -> None:
    """Refuse a moment goal whose covariance matrix is too large to differentiate."""
    steps = setup.flows.steps
    work = (len(setup.numbers.terms.amounts) - 1) ** 2 * (len(setup.layout.stage_year) + 4)
    if not setup.market.independent and setup.numbers.objective.by_moments and work > _MOMENT_WORK:
        raise InputError(
            "goal.objective: with random rates, a moment goal "
            f"ties each of the {steps} periods "
            "to every other, which is too much to optimise. Lower per_year or raise review_every."
        )


def refuse_unsolvable(descent: Descent, loose: tuple[int, int] | None, years: HurdleYears) -> None:
    """Refuse a problem whose optimum would mean nothing. `loose` is from `open_weight`."""
    setup, layout = descent.setup, descent.setup.layout
    if setup.description.goal.target == RISK_FREE:
        cash = layout.given_weights()
        cash[:] = np.eye(len(layout.assets))[0]
        if (point := descent.point(cash)).feasible:
            years.add_missed(point.outcome)
            raise InputError(
                f'goal.target: all cash reaches "{RISK_FREE}" for certain, so there is nothing to '
                "optimise. Add a limit that rules it out, or evaluate a given mix against it."
            )
    if loose is not None and len(layout.free) > 1:
        raise InputError(
            "strategy.short_selling: a glide path needs limits that bound every weight, and "
            f'"{layout.assets[loose[1]]}" has none in year {layout.first_year[loose[0]]}. Add a '
            "limit such as { each = true, min = -1, max = 2 }."
        )
