"""How the weights may be chosen: rebalancing, given mixes and limits."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from alm_opt.base.errors import InputError, Mistakes
from alm_opt.maths import Floats
from alm_opt.model.hedges import HEDGES, GivenHedge, HedgeChoice
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection
from alm_opt.model.keys.universe import Universe

#: How far from 100% a mix may add up, through the rounding of its weights.
_ROUNDING = 0.0100001


def _mix(value: object) -> dict[str, float]:
    weights: dict[str, float] = v.by_name(v.rate)(value)
    total = sum(weights.values())
    if abs(total - 1) > _ROUNDING:
        hint = ' Write 60% as 0.6 or "60%".' if abs(total - 100) <= 1 else ""
        raise InputError(
            f"the weights add up to {total * 100:.6g}%; they must add up to 100%.{hint}"
        )
    return weights


Weights = Annotated[Mapping[str, float], *v.kind(_mix, v.table_of(v.RATE))]


def mix_vector(mix: Mapping[str, float], universe: Universe, what: str) -> tuple[Floats, list[str]]:
    """Return a mix in the order of the assets, adding up to one, and a warning if it did not."""
    weights = universe.vector(mix, 0.0)
    total = weights.sum()
    if abs(total - 1) <= 1e-9:
        return weights, []
    return weights / total, [f"{what} adds up to {total * 100:.6g}% and was rescaled to 100%."]


class Fixed(InputSection):
    """A mix that is held in some years, or in all of them."""

    weights: Weights
    years: v.Years | None = None


class Mix(InputSection):
    """A candidate that is evaluated beside the optimum, as if held in every year.

    Parameters
    ----------
    weights : dict
        By asset; they add up to 1.
    hedge : dict, optional
        Its `rates` and `inflation` hedges; none by default.
    """

    weights: Weights = Field(kw_only=False)
    hedge: GivenHedge = None


class Strategy(InputSection):
    """How the mix may change over the years.

    Parameters
    ----------
    rebalancing : {"constant", "variable"}
        One mix for all years that are not fixed, or a glide path.
    review_every : int
        Years between the changes of a glide path, counted from year 1.
    max_step : float, optional
        The largest change of any weight at a review, or to or from a fixed phase.
    short_selling : bool
        Lifts the floor of zero, on cash too.
    current : dict, optional
        Today's mix, evaluated beside the optimum.
    fixed : list of dict
        Phases with given `weights`, each with optional `years`. Limits bind the other years.
    hedge : dict
        With an economy: the shares of each payment that are swapped, `rates` and `inflation`. Each
        is a number, or `{"min": ..., "max": ...}` for the optimiser to choose.
    current_hedge : dict, optional
        Today's.
    max_turnover : float, optional
        The most that is traded from `current` to the first free mix: half the sum of the changes.
    """

    rebalancing: Annotated[str, *v.choice("constant", "variable")] = Field(
        default="constant", kw_only=False
    )
    review_every: v.Year = 1
    max_step: Annotated[float | None, *v.kind(v.rate_in(0, 100, "zero or more"), v.RATE)] = None
    short_selling: v.Flag = False
    current: Weights | None = None
    fixed: Annotated[
        tuple[Fixed, ...], *v.kind(v.sections(Fixed), v.list_of(v.schema_of("Fixed")))
    ] = ()
    hedge: Annotated[HedgeChoice | None, *v.kind(HedgeChoice.of, v.schema_of("HedgeChoice"))] = None
    current_hedge: GivenHedge = None
    max_turnover: Annotated[float | None, *v.kind(v.rate_in(0, 100, "zero or more"), v.RATE)] = None

    def _check(self, mistakes: Mistakes) -> None:
        for key in ("current_hedge", "max_turnover"):
            if self.current is None and getattr(self, key) is not None:
                mistakes.add(f"{key}: this needs today's mix; give strategy.current.")

    def holding(self, phases: list[dict[str, object]], hedge: Mapping[str, float]) -> "Strategy":
        """Return this strategy with other fixed phases, and with given hedges."""
        return Strategy.of(self.given | {"fixed": phases, "hedge": hedge})


def _assets(value: object) -> object:
    labelled = isinstance(value, Mapping) or v.is_pandas(value, "Series")
    found = v.each(v.rate)(value) if labelled else v.names(value)
    if not found:
        raise InputError("found nothing; name at least one asset or group.")
    return found


class Limit(InputSection):
    """A floor or cap on a weighted sum of weights: (163) of Dhaene et al. (2005).

    Parameters
    ----------
    name : str
        For results, and for changes by key.
    assets : list or dict
        Assets and groups, each counted once; or a coefficient for each.
    min, max : float
        The floor and the cap.
    trend : {"falling", "rising"}, optional
        The sum may only move that way from one review to the next. It needs no `min` or `max`.
    years : [int, int], optional
        By default all years that are not fixed.
    each : bool
        Bounds every asset separately; all assets, if none are listed.
    """

    name: v.Name | None = Field(default=None, kw_only=False)
    assets: Annotated[
        tuple[str, ...] | dict[str, float] | None,
        *v.kind(_assets, v.any_of(v.TEXT, v.list_of(v.TEXT), v.table_of(v.RATE))),
    ] = None
    min: v.Rate | None = None
    max: v.Rate | None = None
    years: v.Years | None = None
    each: v.Flag = False
    trend: Annotated[str | None, *v.choice("falling", "rising")] = None

    def _check(self, mistakes: Mistakes) -> None:
        if self.assets is None and not self.each:
            mistakes.add("assets: this key is missing; name assets or groups, or set each = true.")
        if self.min is None and self.max is None and self.trend is None:
            mistakes.add(": give `min`, `max` or both, or a `trend`.")
        if self.min is not None and self.max is not None and self.min > self.max:
            mistakes.add(f"min: found {self.min:g}, which is above the max of {self.max:g}.")

    def bare_percentages(self, short_selling: bool) -> list[str]:
        """Return a mistake for each bound that is a percentage without its sign."""
        weighted = isinstance(self.assets, dict) and set(map(abs, self.assets.values())) != {1.0}
        largest = np.inf if weighted else 10 if short_selling else 1
        bare = {key: self.given.get(key) for key in ("min", "max")}
        return [
            f"{key}: {v.as_percentage(value)}"
            for key, value in bare.items()
            if isinstance(value, int | float) and abs(value) > largest
        ]

    def rows(self, universe: Universe, hedges: bool) -> Floats:
        """Return the coefficients of the limit's sums, (sums, assets and then any hedges)."""
        added = [*HEDGES.values()] if hedges else []
        row = np.append(np.ones(len(universe.assets)), np.zeros(len(added)))
        universe = Universe([*universe.assets, *added], universe.groups) if added else universe
        if isinstance(self.assets, dict):
            row = universe.spread(self.assets)
        elif self.assets is not None:
            row = np.minimum(universe.spread(dict.fromkeys(self.assets, 1.0)), 1)
        return np.diag(row)[row != 0] if self.each else row[None, :]


def phases_of(weights: Any, years: int) -> list[dict[str, Any]]:
    """Return one mix, or a table with a mix for each year, as fixed phases."""
    if v.is_pandas(weights, "DataFrame"):
        if set(weights.index) == set(range(1, len(weights) + 1)):
            weights = weights.sort_index()
        weights = {name: column.tolist() for name, column in weights.items()}
    mistakes = Mistakes()
    paths = isinstance(weights, Mapping) and any(map(v.is_list, weights.values()))
    if paths and not all(v.is_list(path) and len(path) == years for path in weights.values()):
        raise InputError(
            f"weights: give each asset one weight, or one for each of the {years} years."
        )
    phases = []
    for year in range(1, years + 1) if paths else (None,):
        mix = weights if year is None else {name: path[year - 1] for name, path in weights.items()}
        with mistakes.caught("weights: " if year is None else f"weights in year {year}: "):
            phases.append({"weights": _mix(mix), "years": year})
    if mistakes.problems:
        raise InputError(*mistakes.problems[:20])
    return phases
