"""Which years share a mix, which mixes are given, and which limits apply to each."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from alm_opt.maths import Floats, Indices, Mask, Values
from alm_opt.model.hedges import HEDGES
from alm_opt.model.limits import TURNOVER, AppliedLimit, RiskLimit, TurnoverLimit
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.strategy import Limit, Strategy, mix_vector


class Schedule:
    """The years of a plan, gathered into blocks and stages.

    A block is a set of years that hold one mix. A stage is the part of a block that also shares
    one market, so one drift and one variance. A block's weights are those of its assets and then
    the hedges, which are the same in all blocks.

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
    limits, risks : list
        All the limits, and those among them that cap a risk.
    hedges : dict
        The least and the greatest of each.
    names : tuple
        Of the weights.
    free_hedges : list
        The places among the weights of the hedges that are chosen.
    """

    def __init__(
        self,
        market: MarketModel,
        strategy: Strategy,
        limits: Mapping[str, Limit],
        hedges: dict[str, tuple[float, float]],
        years: int,
        risks: Sequence[RiskLimit],
    ) -> None:
        self.assets, self.hedges = market.universe.assets, hedges
        self.names = (*self.assets, *(HEDGES[name] for name in self.hedges))
        spans = enumerate(self.hedges.values(), len(self.assets))
        self.free_hedges = [place for place, (least, most) in spans if least < most]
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
            self.steps = [*self.reviews(slice(None)).values()]
        self.turnover = self._turnover(market, strategy)
        self.limits = self._linear_limits(market, limits, years)
        if self.turnover:
            self.limits.append(self.turnover)
        self.risks = risks
        self.limits += risks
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

    def _linear_limits(
        self, market: MarketModel, limits: Mapping[str, Limit], years: int
    ) -> list[AppliedLimit]:
        linear = []
        for name, limit in limits.items():
            bounds = {"min": limit.min, "max": limit.max}
            linear.append(
                AppliedLimit(
                    name,
                    limit.rows(market.universe, bool(self.hedges)),
                    {side: bound for side, bound in bounds.items() if bound is not None},
                    self._years(limit.years, years, f'The limit "{name}"'),
                    trend=limit.trend,
                )
            )
        for asset, pair in market.bounds.items():
            linear.append(
                AppliedLimit(
                    f"{asset} (assumptions)",
                    self._row(asset),
                    {
                        side: b
                        for side, b in zip(("min", "max"), pair, strict=True)
                        if not np.isnan(b)
                    },
                    slice(0, years),
                )
            )
        for place in self.free_hedges:
            name, (least, most) = [*self.hedges.items()][place - len(self.assets)]
            span = {"min": least, "max": most} if least else {"max": most}
            row = self._row(self.names[place])
            linear.append(AppliedLimit(f"strategy.hedge.{name}", row, span, slice(0, years)))
        return linear

    def _row(self, *names: str) -> Floats:
        return np.array([[float(name in names) for name in self.names]])

    def _turnover(self, market: MarketModel, strategy: Strategy) -> TurnoverLimit | None:
        year = self.first_free_year
        if strategy.max_turnover is None or strategy.current is None:
            return None
        current = mix_vector(strategy.current, market.universe, "")[0]
        bounds = {"max": strategy.max_turnover}
        return TurnoverLimit(
            TURNOVER, self._row(*self.assets), bounds, slice(year - 1, year), current
        )

    @property
    def has_choice(self) -> bool:
        """Whether there is anything to optimise."""
        return bool(self.free or self.free_hedges)

    @property
    def first_free(self) -> int:
        """The block whose mix stands for the answer; the first, if all are fixed."""
        return (self.free or [0])[0]

    def by_stage(self, weights: Values) -> Values:
        """Return each stage's assets from the blocks' weights."""
        by_stage = weights[..., self.stage_block, :]
        return by_stage[..., : len(self.assets)] if self.hedges else by_stage

    @property
    def free_years(self) -> Mask:
        """A mask of the years that are not fixed; of all years, if all are."""
        return np.isin(self.block, self.free or self.block)

    @property
    def first_free_year(self) -> int:
        """The year whose mix stands for the answer in a table; 1 if every year is fixed."""
        return int(self.first_year[self.first_free])

    def reviews(self, years: slice) -> dict[int, tuple[int, int]]:
        """Return each change to or from a free block within some years, by its year from 1."""
        first: dict[tuple[int, int], int] = {}
        for before, year in pairwise(range(len(self.block))[years]):
            pair = int(self.block[before]), int(self.block[year])
            if pair[0] != pair[1] and {*pair} - self.fixed.keys():
                first.setdefault(pair, year + 1)
        return {year: pair for pair, year in first.items()}

    def trend_reviews(self, limit: AppliedLimit) -> dict[int, tuple[int, int]]:
        """Return those at which a limit's trend binds."""
        moves = limit.trend and limit.uses[: len(self.assets)].any()
        return self.reviews(limit.years) if moves else {}

    def bound_by(self, limit: AppliedLimit) -> list[int]:
        """Return the blocks that a limit binds: the free ones that reach into its years.

        One on a free hedge may bind the fixed ones too, as the swaps are held in every year. One
        on hedges alone needs stating only once.
        """
        blocks = set(self.block[limit.years].tolist())
        hedging = limit.uses[self.free_hedges].any() and limit.binds_fixed_phases(bool(self.free))
        bound = sorted(blocks - self.fixed.keys())
        if hedging and not limit.uses[: len(self.assets)].any():
            return bound[:1] or sorted(blocks)[:1]
        return sorted(blocks) if hedging else bound

    def given_weights(self, hedge: Mapping[str, float] | None = None) -> Floats:
        """Return the weights of all blocks: equal where none are given, and the least hedges."""
        equal = np.full(len(self.assets), 1 / len(self.assets))
        shares = [least if hedge is None else hedge[n] for n, (least, _) in self.hedges.items()]
        blocks = range(len(self.first_year))
        return np.array([[*self.fixed.get(block, equal), *shares] for block in blocks])

    def structure(self) -> Hashable:
        """Return all that decides the rows and columns of the Pyomo model, but no bound."""
        limits = tuple(
            (
                limit.name,
                limit.rows.tobytes(),
                *limit.bounds,
                limit.years.start,
                limit.years.stop,
                limit.trend,
                limit.scale,
            )
            for limit in self.limits
        )
        risks = tuple(limit.risk for limit in self.risks)
        blocks = (self.block.tobytes(), self.stage.tobytes(), tuple(self.fixed), tuple(self.steps))
        return self.names, tuple(self.free_hedges), self.short_selling, blocks, limits, risks


def _numbered(labels: Indices) -> tuple[Indices, Indices]:
    """Number labels in the order in which they first occur, and return those first places."""
    listed = labels.tolist()
    numbers = {label: number for number, label in enumerate(dict.fromkeys(listed))}
    return np.array([numbers[label] for label in listed]), np.array([*map(listed.index, numbers)])
