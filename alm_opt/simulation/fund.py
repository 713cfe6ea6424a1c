"""A problem's fund under one strategy: what it needs, and how it develops."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_opt.maths import Floats
from alm_opt.maths.deaths import Deaths
from alm_opt.model.description import Description
from alm_opt.model.plans.cash_flows import Horizon
from alm_opt.simulation.markets import GENERATORS
from alm_opt.simulation.projection import project
from alm_opt.simulation.sampling import UNSHIFTED, Loss, Sampler
from alm_opt.simulation.scenarios import Scenarios
from alm_opt.simulation.state import FundState
from alm_opt.simulation.strategies import InvestmentStrategy

#: The paths to a replicate for percentiles.
_PATHS = 2048


@dataclass(frozen=True)
class Fund:
    """All that a projection needs beside its scenarios, in the user's money.

    Attributes
    ----------
    typical_mixes : (years, assets)
        What the strategy holds, or about that. The sampling is finest for these.
    capital : float
        What obligations start from. Other plans start from their own first amount.
    injected : float
        The amount of the top-up or the contribution, if the problem has one.
    """

    description: Description
    strategy: InvestmentStrategy
    typical_mixes: Floats
    capital: float
    injected: float

    @cached_property
    def _deaths(self) -> Deaths | None:
        lives = self.description.flows.lives
        return None if lives is None else Deaths(lives)

    @cached_property
    def _paid(self) -> Floats:
        """What is added at each time, for each unit of the injection."""
        injection, flows = self.description.injection, self.description.flows
        return np.zeros(len(flows.amounts)) if injection is None else injection.paid(flows)

    def sampler(self, steps: int) -> Sampler:
        """Return what draws the problem's scenarios, up to a time."""
        market, flows = self.description.market.model, self.description.flows
        generator = GENERATORS[type(market)](market, flows, self.typical_mixes, steps)
        return Sampler(generator, self._deaths)

    def states(self, scenarios: Scenarios) -> Iterator[FundState]:
        """Yield the fund at each time of some scenarios."""
        return project(scenarios, self.strategy, self.capital, self._paid * self.injected)

    def assets(self, state: FundState) -> Floats:
        """Return the assets as the plan counts them: in today's money, if it asks for that."""
        if self.description.flows.real:
            return state.assets / state.scenarios.price_index(state.time)
        return state.assets

    def surplus(self, state: FundState, horizon: Horizon) -> Floats:
        """Return by how much the assets exceed what must be left at a horizon."""
        owed = horizon.funding * state.liabilities(horizon.basis) if horizon.funding else 0.0
        return self.assets(state) - horizon.level - owed

    def loss(self, horizon: Horizon, of_injection: bool) -> Loss:
        """Return what obligations need up to a horizon, or else minus the wealth then.

        What a path needs is the capital, or the injection, that would have left no surplus at the
        returns which it earned. The scenarios must end at the horizon.
        """

        def loss(scenarios: Scenarios) -> Floats:
            annuity = np.zeros(scenarios.paths)
            for state in self.states(scenarios):
                if paid := self._paid[state.time]:
                    annuity += paid * state.discount
            if not self.description.flows.discounting:
                return -self.assets(state)
            shortfall = -self.surplus(state, horizon) * state.discount
            return self.injected + shortfall / annuity if of_injection else self.capital + shortfall

        return loss

    def replicates(
        self, steps: int, paths: int, random: np.random.Generator
    ) -> Iterator[Iterator[FundState]]:
        """Yield projections up to a time, on independent sets of equally likely paths."""
        flows, sampler = self.description.flows, self.sampler(steps)
        # The paths are spread evenly in the direction that matters most to the whole stretch.
        if steps == flows.steps:
            loss = self.loss(flows.end, of_injection=self.description.injection is not None)
        else:
            loss = self.loss(Horizon(steps, funding=1.0), of_injection=False)
        direction = sampler.steepest(loss, 0.0)[0]
        for scenarios, _ in sampler.replicates(direction, UNSHIFTED, paths, random):
            yield self.states(scenarios)

    def paid_in(self, state: FundState) -> Floats:
        """Return the income and the injections of the year that ends with a state."""
        scenarios = state.scenarios
        year = slice(max(state.time - scenarios.per_year + 1, 0), state.time + 1)
        paid = scenarios.income[year].sum(axis=0) + self._paid[year].sum() * self.injected
        return np.asarray(paid * np.ones(scenarios.paths))

    def at_year_ends(
        self, measure: Callable[[FundState], Floats], seed: int, years: int | None = None
    ) -> tuple[Floats, Floats]:
        """Return the year ends from 0, with the last time, and a figure then, (years, paths)."""
        flows = self.description.flows
        last = flows.steps if years is None else min(flows.steps, years * flows.per_year)
        times = [*range(0, last, flows.per_year), last]
        found = [
            np.array([measure(state) for state in states if state.time in times])
            for states in self.replicates(last, _PATHS, np.random.default_rng(seed))
        ]
        return flows.times[times], np.concatenate(found, axis=-1)
