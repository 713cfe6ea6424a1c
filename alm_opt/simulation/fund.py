"""A solution's assets and liabilities through time, on simulated paths."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.maths import Floats
from alm_opt.maths.deaths import Deaths
from alm_opt.model.plans.cash_flows import Horizon
from alm_opt.simulation.sampling import REPLICATES, Fund, Normals, loss_of

_PATHS = 2048


class Balances(NamedTuple):
    """The `assets`, swaps included, and the `liabilities` at some steps, (steps, paths).

    The amounts at each step have been paid. Liabilities are zero unless they were asked for.
    """

    assets: Floats
    liabilities: Floats


class Projection:
    """Obligations start from their opening capital, and a deficit earns the mix's return.

    `paid_in` is the top-up or contribution, in the user's money; by default the solution's own.
    The paths stop after `years`, or else at the horizon. A `capital` replaces the opening one.
    """

    def __init__(
        self,
        evaluation: Evaluation,
        random: np.random.Generator | int,
        paid_in: float | None = None,
        years: int | None = None,
        capital: float | None = None,
    ) -> None:
        self.evaluation, self.formulation, self.flows = (
            evaluation,
            evaluation.formulation,
            evaluation.formulation.flows,
        )
        self._random = np.random.default_rng(random)
        self._last = min(self.flows.steps, (years or self.flows.years) * self.flows.per_year)
        self._paid_in = evaluation.paid_in if paid_in is None else paid_in / self.formulation.unit
        self._capital = (
            evaluation.opening_capital if capital is None else capital / self.formulation.unit
        )

    def replicates(self, steps: Sequence[int], paths: int, liabilities: bool) -> Iterator[Balances]:
        """Yield the balances, in the user's money, on independent sets of paths."""
        formulation, last, lives = self.formulation, self._last, self.flows.lives
        fund = Fund(self.evaluation, last, None if lives is None else Deaths(lives))
        added = self._capital * np.eye(last + 1, 1)
        if formulation.paid is not None:
            added += formulation.paid[: last + 1, None] * self._paid_in
        # The paths are spread evenly in the direction that matters most to the whole stretch.
        end = self.flows.end if last == self.flows.steps else Horizon(last, funding=1.0)
        normals = Normals(
            fund.steepest(loss_of(self.evaluation, end, end.step == self.flows.steps), 0.0)[0]
        )
        for _ in range(REPLICATES):
            on = fund.scenarios(normals.draw(paths, np.zeros(1), self._random)[0])
            assets = added - formulation.loss_sign * on.due(
                fund.amounts(paths, self._random)
            ) * np.ones(paths)
            for step, factor in enumerate(on.growth, 1):
                assets[step] += assets[step - 1] * factor
            found = np.zeros((2, len(steps), paths))
            for place, step in enumerate(steps):
                swaps, found[1, place] = on.marked(step, liabilities)
                found[0, place] = (assets[step] + swaps) / on.deflator(step)
            yield Balances(*found * formulation.unit)

    def balances(self, steps: Sequence[int], liabilities: bool, paths: int = _PATHS) -> Balances:
        """Return the balances on all the replicates together."""
        return Balances(*np.concatenate([*self.replicates(steps, paths, liabilities)], axis=-1))

    @property
    def year_ends(self) -> list[int]:
        """The steps at which a year ends, from 0, and the last."""
        return [*range(0, self._last, self.flows.per_year), self._last]

    def assets(self) -> tuple[list[int], Floats]:
        """Return the year ends, and the assets then."""
        return self.year_ends, self.balances(self.year_ends, False).assets

    def funding(self) -> tuple[list[int], Floats]:
        """Return the year ends at which something is still owed, and the funding ratios then."""
        assets, liabilities = self.balances(self.year_ends, True)
        owing = np.flatnonzero(np.median(liabilities, axis=1) > 0)
        return [self.year_ends[at] for at in owing], assets[owing] / liabilities[owing]
