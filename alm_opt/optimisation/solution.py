"""The answer to a problem, as data."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.base.records import (
    Candidate,
    Current,
    Funding,
    HedgeShares,
    HurdleEntry,
    LimitEntry,
    Range,
    Remedy,
    RiskEntry,
    Solver,
    Validity,
    Verified,
    strict,
)
from alm_opt.checks.answer import Answer
from alm_opt.maths import Floats
from alm_opt.model.keys import values
from alm_opt.model.plans.bases import unknown_basis
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.specification import Specification
from alm_opt.simulation.estimates import percentiles
from alm_opt.simulation.measures import MEASURES, Measure
from alm_opt.simulation.sampling import SEED

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A problem's status, weights and figures.

    The attributes are the keys of `to_dict`, which the manual's page on results describes. All
    figures are recomputed from the final weights, and are None unless there are weights.

    Attributes
    ----------
    status : str
        `optimal`, `evaluated`, `unproven`, `infeasible`, `unbounded` or `failed`.
    value, mean, deviation : float
        The goal's figure, and the outcome's exact mean and standard deviation.
    problem : Problem
        The problem that this answers.
    """

    problem: Specification
    status: str
    value: float | None = None
    mean: float | None = None
    deviation: float | None = None
    scale: float | None = None
    funded_ratio: float | None = None
    validity: Validity | None = None
    verified: Verified | None = None
    limits: Sequence[LimitEntry] = ()
    hurdles: Sequence[HurdleEntry] = ()
    current: Current | None = None
    conflict: Sequence[str] | None = None
    remedies: Sequence[Remedy] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    solver: Solver | None = None
    answer: Answer | None = None
    accuracy: float | None = None
    hedge: HedgeShares | None = None
    funding: Funding | None = None
    mixes: Sequence[Candidate] = ()
    ranges: Sequence[Range] | None = None
    risks: Sequence[RiskEntry] = ()

    def __post_init__(self) -> None:
        for key in _KEYS:
            object.__setattr__(self, key, strict(getattr(self, key)))

    @property
    def title(self) -> str:
        """The problem's title."""
        return self.problem.title

    @property
    def unit(self) -> str:
        """The problem's label for money."""
        return self.problem.unit

    @property
    def valuation_date(self) -> str | None:
        """The problem's valuation date, as 2025-03-31."""
        day = self.problem.valuation_date
        return None if day is None else day.isoformat()

    @property
    def objective(self) -> str:
        """The name of the problem's goal."""
        return self.problem.goal.objective

    @property
    def by_year(self) -> Floats | None:
        """The weights, (years, assets), if there are any."""
        return None if self.answer is None else self.answer.by_year

    @cached_property
    def weights(self) -> "pd.DataFrame | None":
        """The weights, with a row for each year (from 1) and a column for each asset."""
        import pandas as pd

        if (weights := self.by_year) is None:
            return None
        years = pd.RangeIndex(1, len(weights) + 1, name="year")
        return pd.DataFrame(weights, years, pd.Index(self.problem.assets, name="asset"))

    def percentiles(
        self,
        levels: Sequence[float] = (0.05, 0.25, 0.5, 0.75, 0.95),
        seed: int | str = SEED,
        of: str = "assets",
        basis: str | None = None,
    ) -> "pd.DataFrame":
        """Simulate the fund: a row for each year end from 0, and a column for each level.

        Obligations start from their capital, or else from the reserve, and receive any top-up.
        A deficit is carried on at the portfolio's return. Swaps count at their market value.

        Parameters
        ----------
        seed : int
            It may be left out before the others: `percentiles(levels, "surplus")` works too.
        of : {"assets", "funding", "surplus", "liabilities", "duration", "contributions"}
            The funding ratio and the liabilities' duration are given for as long as anything is
            owed, and are infinite on a path whose liabilities are not positive. The contributions
            are the year's income, with any top-up or contribution.
        basis : str, optional
            The name of the valuation basis; by default the obligations' own.
        """
        import pandas as pd

        if isinstance(seed, str):
            return self.percentiles(levels, of=seed, basis=basis if of == "assets" else of)
        if self.answer is None:
            raise InputError(f"A result that is {self.status} has no assets to simulate.")
        levels = values.each(values.confidence)(levels)
        measure = _measure(self.problem.description.flows, of, basis)
        with np.errstate(all="ignore"):
            times, paths = measure.simulated(self.answer.fund(), seed, basis)
        years = pd.Index(times if np.any(times % 1) else times.astype(int), name="year")
        return pd.DataFrame(percentiles(paths, levels).T, years, pd.Index(levels, name="level"))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as strict JSON's types, with no NaN."""
        found, weights = {key: strict(getattr(self, key), True) for key in _KEYS}, self.by_year
        by_asset = (
            None
            if weights is None
            else dict(zip(self.problem.assets, weights.T.tolist(), strict=True))
        )
        head = {key: found.pop(key) for key in ("status", "value", "mean", "deviation", "scale")}
        labels = {key: getattr(self, key) for key in _LABELS}
        return {**head, "weights": by_asset, **found, **labels}

    def to_json(self) -> str:
        """Return `to_dict` as text."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)


def _measure(flows: CashFlows, of: str, basis: str | None) -> Measure:
    """Return what `percentiles` is asked for, if the plan has it."""
    if (measure := MEASURES.get(of)) is None:
        known = ", ".join(f'"{name}"' for name in MEASURES)
        raise InputError(f"of: found {of!r}; it must be one of {known}.")
    if measure.on_basis and basis is None and flows.basis(None) is None:
        raise InputError(
            f'of: "{of}" needs obligations, and [market.rates] or a discount_rate to value them.'
        )
    if measure.of_obligations and not flows.discounting:
        raise InputError(f'of: "{of}" is for obligations only.')
    if basis is not None and not measure.on_basis:
        raise InputError(f'basis: "{of}" does not depend on a valuation basis; leave it out.')
    if basis is not None and flows.basis(basis) is None:
        raise InputError(f"basis: {unknown_basis(basis, flows.basis_names)}")
    return measure


_LABELS = ("title", "unit", "objective", "valuation_date")
_KEYS = [each.name for each in fields(Solution) if each.name not in ("problem", "answer")]
