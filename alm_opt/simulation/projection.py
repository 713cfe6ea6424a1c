"""The forward projection of a fund. Every simulated figure comes from it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from alm_opt.maths import Floats
from alm_opt.simulation.scenarios import Scenarios, weighted_sum
from alm_opt.simulation.state import FundState
from alm_opt.simulation.strategies import NO_HEDGES, InvestmentStrategy


def project(
    scenarios: Scenarios,
    strategy: InvestmentStrategy,
    capital: float = 0.0,
    injections: Floats | None = None,
) -> Iterator[FundState]:
    """Yield the fund at each time from 0, starting from a capital.

    In each step the mix earns its return, the swaps pay, and the plan's payments are made. At a
    year end the strategy then chooses the next year's allocation. A deficit is carried on at the
    mix's return.

    Parameters
    ----------
    injections : (times,), optional
        Money that is added at each time, such as contributions.
    """
    added = 0.0 if injections is None else injections[: scenarios.steps + 1, None]
    income = added - scenarios.outgo
    ones = np.ones(scenarios.paths)
    state = FundState(scenarios, 0, (capital + income[0]) * ones, NO_HEDGES, ones)
    for step in range(scenarios.steps):
        if step % scenarios.per_year == 0:
            weights, hedges = strategy.allocation(step // scenarios.per_year, state)
            if step == 0 or hedges is not state.hedges:
                state, hedged = _with_hedges(state, hedges), hedges.any()
        yield state
        growth = scenarios.growth(step, weights)
        invested = state.invested * growth
        invested += income[step + 1]
        if hedged:
            invested += weighted_sum(hedges, scenarios.swap_payments(step + 1))
        state = FundState(scenarios, step + 1, invested, hedges, state.discount / growth)
    yield state


def _with_hedges(state: FundState, hedges: Floats) -> FundState:
    """Return the fund with other hedges. Swaps are traded at their value, so the assets stay."""
    traded = replace(state, hedges=hedges)
    return replace(traded, invested=state.invested + (state.assets - traded.assets))
