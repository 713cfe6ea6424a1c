"""Which years share a mix, which mixes are given, and which limits apply to each."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from alm_opt.description.description import Description, names_of
from alm_opt.description.strategy import mix_vector
from alm_opt.formulas import Floats, Indices, Mask

STEP = "strategy.max_step"


@dataclass(frozen=True)
class Rule:
    """A limit in numbers: `bounds` (`min`, `max`) on `rows @ weights` in some years (from 0)."""

    name: str
    rows: Floats
    bounds: dict[str, float]
    years: slice


class Layout:
    """The years of a plan, gathered into blocks and stages.

    A block is a set of years that hold one mix. A stage is the part of a block that also shares
    one market, so one drift and one variance.

    Attributes
    ----------
    block, stage : (years,) of int
    first_year : (blocks,) of int
        From 1; it labels the block in the Pyomo model.
    fixed : dict
        The given weights of some blocks.
    stage_year, stage_block, free_stages : (stages,)
        Each stage's first year, from 0; its block; and whether that is free.
    steps : list
        The pairs of neighbouring blocks that `max_step` ties together.
    """

    def __init__(self, description: Description) -> None:
        market, strategy = description.market.calibration, description.strategy
        years = description.plan.flows.years
        self.assets = market.universe.assets
        self.short_selling, self.max_step = strategy.short_selling, strategy.max_step
        self.warnings: list[str] = []

        phase, mixes = np.full(years, -1), []
        for number, given in enumerate(strategy.fixed):
            weights, notes = mix_vector(given.weights, market.universe, "A fixed mix")
            phase[self._years(given.years, years, "A fixed phase")] = number
            mixes.append(weights)
            self.warnings += notes
        label = phase.copy()
        if strategy.rebalancing == "variable":
            review = np.arange(years) // strategy.review_every
            changes = (np.diff(review, prepend=0) != 0) | (np.diff(phase, prepend=0) != 0)
            label = np.where(phase >= 0, phase, -1 - np.cumsum(changes))
        self.block, starts = _numbered(label)
        self.first_year = starts + 1
        self.fixed = {b: mixes[phase[year]] for b, year in enumerate(starts) if phase[year] >= 0}
        self.free = [block for block in range(len(starts)) if block not in self.fixed]
        self.stage, self.stage_year = _numbered(self.block * years + market.regimes(years))
        self.stage_block = self.block[self.stage_year]
        self.free_stages = np.array(
            [block not in self.fixed for block in self.stage_block.tolist()]
        )

        self.steps: list[tuple[int, int]] = []
        if self.max_step is not None:
            pairs = dict.fromkeys(
                zip(self.block[:-1].tolist(), self.block[1:].tolist(), strict=True)
            )
            self.steps = [(a, b) for a, b in pairs if a != b and {a, b} - self.fixed.keys()]
        self.rules = self._rules(description, years)
        for first, last, _, _ in market.shocks:
            self._years((first, last), years, "A shock")

    def _years(self, span: tuple[int, int] | None, years: int, what: str) -> slice:
        first, last = span or (1, years)
        if first > years:
            self.warnings.append(
                f"{what} starts in year {first}, after the plan's last year ({years}), so it has "
                "no effect."
            )
        return slice(first - 1, last)

    def _rules(self, description: Description, years: int) -> list[Rule]:
        market, rules = description.market.calibration, []
        for name, limit in zip(
            names_of("limit", description.limits), description.limits, strict=True
        ):
            bounds = {"min": limit.min, "max": limit.max}
            rules.append(
                Rule(
                    name,
                    limit.rows(market.universe),
                    {side: bound for side, bound in bounds.items() if bound is not None},
                    self._years(limit.years, years, f'The limit "{name}"'),
                )
            )
        for asset, pair in market.bounds.items():
            rules.append(
                Rule(
                    f"{asset} (assumptions)",
                    market.universe.vector({asset: 1.0}, 0.0)[None, :],
                    {
                        side: b
                        for side, b in zip(("min", "max"), pair, strict=True)
                        if not np.isnan(b)
                    },
                    slice(0, years),
                )
            )
        return rules

    @property
    def free_years(self) -> Mask:
        """A mask of the years that are not fixed; of all years, if all are."""
        return np.isin(self.block, self.free or self.block)

    @property
    def first_free_year(self) -> int:
        """The year whose mix stands for the answer in a table; 1 if every year is fixed."""
        return int(self.first_year[(self.free or [0])[0]])

    def bound_by(self, rule: Rule) -> list[int]:
        """Return the blocks that a limit binds: the free ones that reach into its years."""
        return sorted(set(self.block[rule.years].tolist()) - self.fixed.keys())

    def given_weights(self) -> Floats:
        """Return the weights of all blocks, (blocks, assets); equal where none are given."""
        equal = np.full(len(self.assets), 1 / len(self.assets))
        return np.array([self.fixed.get(block, equal) for block in range(len(self.first_year))])

    def structure(self) -> Hashable:
        """Return all that decides the rows and columns of the Pyomo model, but no bound."""
        rules = tuple(
            (rule.name, rule.rows.tobytes(), *rule.bounds, rule.years.start, rule.years.stop)
            for rule in self.rules
        )
        blocks = (self.block.tobytes(), self.stage.tobytes(), tuple(self.fixed), tuple(self.steps))
        return self.assets, self.short_selling, blocks, rules


def _numbered(labels: Indices) -> tuple[Indices, Indices]:
    """Number labels in the order in which they first occur, and return those first places."""
    numbers: dict[int, int] = {}
    numbered = np.array([numbers.setdefault(label, len(numbers)) for label in labels.tolist()])
    return numbered, np.unique(numbered, return_index=True)[1]
