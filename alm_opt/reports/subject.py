"""The result that a report is about, with what all its sections ask of it."""

from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import cycle
from typing import NamedTuple, TypeVar, cast

import numpy as np

from alm_opt.base.errors import InputError
from alm_opt.base.records import Current, Funding, Validity, Verified
from alm_opt.checks.answer import Answer
from alm_opt.display import sentences
from alm_opt.display.charts import style
from alm_opt.maths import Floats
from alm_opt.model.markets.balance_sheet import BalanceSheet
from alm_opt.model.schedule import Schedule
from alm_opt.model.specification import Specification
from alm_opt.optimisation import solving
from alm_opt.optimisation.solution import Solution
from alm_opt.reports.content import Cell, Number, signed
from alm_opt.reports.markets import VIEWS

_T = TypeVar("_T")
#: A weight below this is the solver's rounding, not a holding.
HELD = 1e-7
#: Beyond this many free weights, solving gets slow.
_MANY_WEIGHTS = 150
_NO_FIGURE = {"infeasible": "no mix fits", "unbounded": "no optimum", "failed": "not solved"}


def has_choice(schedule: Schedule) -> bool:
    """Say whether a problem leaves anything to optimise."""
    return bool(schedule.free_hedges or (schedule.free and len(schedule.assets) > 1))


def attempt(
    problem: Specification,
    changes: Mapping[str, object],
    weights: object = None,
    hedge: object = None,
) -> Solution:
    """Solve a changed problem, or evaluate weights in it. A refusal is a failed result."""
    try:
        problem = problem.override(changes) if changes else problem
        if weights is None:
            return solving.solve(problem, extras=False)
        return solving.evaluate(problem, weights, hedge=hedge, extras=False)
    except InputError as error:
        return Solution(problem, "failed", warnings=error.problems)


def figure_of(result: Solution, like: float | None = None) -> Cell:
    """Return a result's figure, marked if unproven; or in a few words why it has none."""
    if result.value is None:
        return _NO_FIGURE[result.status]
    number = Number(result.value, result.problem.description.metric.format(result.value, like))
    return number.marked(result.status == "unproven")


class ComparedMix(NamedTuple):
    """A mix that the report compares with others."""

    name: str
    result: Solution
    colour: str

    def mix(self, year: int) -> Floats:
        """Return its weights in a year from 0."""
        assert self.result.by_year is not None
        return np.asarray(self.result.by_year[year])

    @property
    def answer(self) -> Answer:
        """The figures of its weights."""
        assert self.result.answer is not None
        return self.result.answer

    def under(self, changes: Mapping[str, object]) -> Solution:
        """Return the solution of a changed problem that keeps its weights and its hedges."""
        weights, problem = self.answer.by_year, self.result.problem
        mix = weights[0] if (weights == weights[0]).all() else weights.T
        by_asset = dict(zip(problem.assets, mix.tolist(), strict=True))
        return attempt(problem, changes, by_asset, self.result.hedge)


class Subject:
    """A result and its problem.

    Attributes
    ----------
    question, metric, outcome
        What is solved for, its unit and format, and the amount that the goal measures.
    recommends : bool
        False if the mix was given, or there is only one asset.
    slow : bool
        True if each solve takes long enough that the report makes fewer of them.
    funding : Funding or None
        Today's position, if the obligations have a basis of their own and anything is owed.
    liabilities : float
        Those of that position.
    """

    def __init__(self, result: Solution) -> None:
        self.result, self.problem = result, result.problem
        self.description = description = self.problem.description
        self.question, self.metric = description.question, description.metric
        self.outcome, self.flows = description.plan.outcome, description.flows
        self.market = description.market.model
        self.market_view = VIEWS[type(self.market)](self.market)
        # Given weights have a schedule of their own, in which every year is fixed.
        solved = description if result.answer is None else result.answer.description
        self.schedule = solved.schedule
        self.recommends = has_choice(self.schedule)
        self.large = len(self.schedule.free) * len(self.schedule.assets) > _MANY_WEIGHTS
        self.slow = self.large or (result.answer is not None and result.answer.is_slow)
        self.liabilities = 0.0 if result.funding is None else result.funding.liabilities or 0.0
        self.funding: Funding | None = result.funding if self.liabilities > 0 else None
        self.unproven = result.status == "unproven"
        self._known: dict[object, object] = {}

    def once(self, compute: Callable[["Subject"], _T]) -> _T:
        """Return what a function makes of this subject, computed only for the first who asks."""
        if compute not in self._known:
            self._known[compute] = compute(self)
        return cast(_T, self._known[compute])

    @cached_property
    def weights(self) -> Floats:
        """The weights, (years, assets), of a result that has them."""
        weights = self.result.by_year
        assert weights is not None
        return weights

    @property
    def validity(self) -> Validity:
        """The checker's findings on a result that has weights."""
        assert self.result.validity is not None
        return self.result.validity

    @property
    def verified(self) -> Verified:
        """The simulated figure of a result that has weights."""
        assert self.result.verified is not None
        return self.result.verified

    @cached_property
    def held(self) -> list[int]:
        """The places of the assets that are held in some year."""
        return [int(at) for at in np.flatnonzero(abs(self.weights).max(axis=0) > HELD)]

    @cached_property
    def current(self) -> Floats | None:
        """Today's weights, if they were given."""
        current = self.result.current
        return np.array([*current.weights.values()]) if current else None

    @property
    def own(self) -> ComparedMix:
        """The result's own mix."""
        return ComparedMix(self.mix_name, self.result, style.BLUE)

    def kept(self, changes: Mapping[str, object]) -> Solution:
        """Return the solution of a changed problem that keeps the result's mix."""
        return self.own.under(changes)

    def _held(self, name: str, mix: Current, colour: str) -> ComparedMix:
        return ComparedMix(name, attempt(self.problem, {}, mix.weights, mix.hedge), colour)

    @cached_property
    def today(self) -> ComparedMix | None:
        """Today's mix, held in every year, if it was given and has a figure."""
        current = self.result.current
        found = self._held("Current mix", current, style.ORANGE) if current else None
        return None if found is None or found.result.value is None else found

    @property
    def pair(self) -> list[ComparedMix]:
        """The result's own mix, and today's if there is one."""
        return [self.own, self.today] if self.today else [self.own]

    @cached_property
    def compared_mixes(self) -> list[ComparedMix]:
        """That pair, then the candidates that have a figure."""
        pairs = zip(self.result.mixes, cycle(style.PALETTE[2:]))
        found = [self._held(mix.name, mix, colour) for mix, colour in pairs]
        return [*self.pair, *(each for each in found if each.result.value is not None)]

    @property
    def capital(self) -> float:
        """The money that obligations start from."""
        return self.own.answer.opening_capital

    def balance_sheet(self, mix: ComparedMix, year: int = 0) -> BalanceSheet:
        """Return today's balance sheet, with that money in what a mix holds in a year from 0."""
        hedges = mix.answer.hedges
        return self.market.balance_sheet(self.flows, self.capital, mix.mix(year), hedges)

    def name_today(self, mix: ComparedMix) -> str:
        """Return the name of what a mix holds today, which may be fixed and not recommended."""
        return "Fixed mix of year 1" if self._starts_fixed(mix) else mix.name

    def name_throughout(self, mix: ComparedMix) -> str:
        """Return the name of all that a mix holds over the years."""
        return f"Fixed, then {mix.name.lower()}" if self._starts_fixed(mix) else mix.name

    def _starts_fixed(self, mix: ComparedMix) -> bool:
        return mix.result is self.result and self.first_free > 0

    @property
    def injected(self) -> float:
        """The amount of the result's top-up or contribution."""
        return self.own.answer.injected

    @property
    def mix(self) -> Floats:
        """The first mix that is chosen."""
        return np.asarray(self.weights[self.first_free])

    @property
    def advises(self) -> bool:
        """Whether the result's mix is one to act on."""
        return self.recommends and not self.unproven and not self.hopeless

    @property
    def first_free(self) -> int:
        """The first year, from 0, whose mix is not fixed; 0 if all are."""
        return self.schedule.first_free_year - 1

    @property
    def hopeless(self) -> bool:
        """Whether even the best mix has no real chance of meeting a probability goal."""
        return self.recommends and self.question.is_hopeless(self.result.value or 0.0)

    @property
    def mix_name(self) -> str:
        """What the result's mix is called. An unproven or hopeless one is not recommended."""
        if not self.recommends:
            return "Given mix"
        if self.unproven:
            return "Unproven mix"
        return "Mix found" if self.hopeless else "Recommended mix"

    def figure(self, value: float) -> Number:
        """Return a value of the goal's figure, with the digits of the result's own."""
        return Number(value, sentences.figure(self.result, value))

    def change(self, difference: float) -> Number:
        """Return a change in the goal's figure: money, or percentage points of probability."""
        decimals = self.figure(self.result.value or 0.0).decimals
        metric = self.metric
        return signed(difference * metric.change_scale, max(decimals, metric.change_decimals))

    def change_to(self, other: Solution) -> Cell:
        """Return how far another result's figure is from this one's."""
        if other.value is None or self.result.value is None:
            return figure_of(other)
        unproven = self.unproven or other.status == "unproven"
        return self.change(other.value - self.result.value).marked(unproven)

    def size_of(self, difference: float) -> str:
        """Return the size of a change in the goal's figure in words, without its sign."""
        return self.metric.change_with_unit(self.change(abs(difference)).digits.lstrip("+"))

    def in_words(self, value: float) -> str:
        """Return a value of the goal's figure as a sentence gives it, with its unit."""
        return self.metric.with_unit(self.figure(value))

    def with_unit(self, amount: object) -> str:
        """Return an amount followed by the label for money."""
        return f"{amount} {self.problem.unit}".strip()

    def in_money(self, words: str) -> str:
        """Return a heading with the label for money."""
        return f"{words} ({self.problem.unit})" if self.problem.unit else words
