"""The efficient frontier of the outcome's mean and standard deviation."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.model.goals.goal import Goal
from alm_opt.model.goals.moments import Deviation, Mean
from alm_opt.model.goals.objective import Objective
from alm_opt.model.specification import Specification
from alm_opt.optimisation import solving
from alm_opt.optimisation.solution import Solution

if TYPE_CHECKING:
    import pandas as pd


def weight_column(asset: str, taken: Collection[str]) -> str:
    """Return the heading of an asset's weights in a table: its name, unless that is taken."""
    return f"weight.{asset}" if asset in taken else asset


def efficient_frontier(problem: Specification, points: int) -> "pd.DataFrame":
    """Return a row for each of `points` deviations, from the least to that of the best mean."""
    import pandas as pd

    description = problem.description
    changes: dict[str, object] = {"unset": ["top_up", "contribution"]}
    changes |= description.plan.outcome.changes_to_keep(description.capital)

    def best(kind: type[Objective], **keys: float) -> Solution:
        goal = Goal.of({"objective": kind.name, "basis": problem.goal.basis, **keys})
        return solving.solve(problem.override({**changes, "goal": goal}), extras=False)

    safest, richest = best(Deviation), best(Mean)
    if safest.deviation is None:
        raise InputError("There is no frontier. " + " ".join(safest.warnings))
    # With unlimited leverage there is no end, so stop at the riskiest single asset's deviation.
    reach = richest.deviation or max(
        solving.evaluate(problem, {asset: 1.0}, extras=False).deviation or 0.0
        for asset in problem.assets
    )
    results = [safest]
    if richest.deviation != 0 and reach > safest.deviation * (1 + 1e-6):
        caps = np.linspace(safest.deviation, reach, points)[1:]
        results += [best(Mean, max_deviation=cap) for cap in caps[:-1]]
        results.append(best(Mean, max_deviation=reach) if richest.value is None else richest)

    schedule = description.schedule
    year, rows = schedule.first_free_year, []
    for result in results:
        row: dict[str, object] = {
            "deviation": result.deviation,
            "mean": result.mean,
            "status": result.status,
        }
        mix = {} if result.weights is None else result.weights.loc[year].to_dict()
        if result.answer is not None:
            mix |= {schedule.names[at]: result.answer.weights[0, at] for at in schedule.free_hedges}
        rows.append(row | {weight_column(str(asset), row): weight for asset, weight in mix.items()})
    return pd.DataFrame(rows)
