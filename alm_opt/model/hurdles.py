"""Levels that the assets must reach on the way to the horizon."""

from typing import Annotated, NamedTuple

from alm_opt.base.errors import Mistakes
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection
from alm_opt.model.plans.cash_flows import Horizon
from alm_opt.model.plans.obligations import FundingRatio


class Hurdle(InputSection):
    """A level that the assets must reach at some year ends, each with a stated confidence.

    Parameters
    ----------
    years : [int, int] or int
        Year ends; 0 is allowed for obligations. The amounts at that time have been paid.
    level : float
        The assets to reach.
    confidence : float
        The chance of reaching them, in each year by itself.
    funding : float
        The assets, swaps included, must also cover this times the liabilities.
    basis : str, optional
        The name of the valuation basis of those; by default the obligations' own.
    name : str, optional
        For results, and for changes by key.
    """

    years: Annotated[tuple[int, int], *v.kind(v.span(0), v.SPAN)]
    level: v.Number = 0.0
    confidence: v.Confidence
    name: v.Name | None = None
    funding: FundingRatio | None = None
    basis: v.Name | None = None

    def _check(self, mistakes: Mistakes) -> None:
        if "level" not in self.given and self.funding is None:
            mistakes.add("level: this key is missing.")
        elif self.basis is not None and self.funding is None:
            mistakes.add("basis: it values the liabilities for `funding`, which is not given.")


class HurdleYear(NamedTuple):
    """One year of a hurdle."""

    name: str
    year: int
    level: float
    confidence: float
    funding: float | None
    basis: str | None

    def horizon(self, per_year: int) -> Horizon:
        """Return when it is tested, and what must be left then."""
        return Horizon(self.year * per_year, self.level, self.funding or 0.0, self.basis)
