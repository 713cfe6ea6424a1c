"""The interface of a goal. A subclass with a `name` is an objective that models can ask for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from alm_opt.base.errors import Mistakes
from alm_opt.maths import Floats, Values
from alm_opt.maths.numeric import Numeric
from alm_opt.model.goals.distribution import Distribution
from alm_opt.model.goals.keys import GoalKeys
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.model.plans.outcomes import Outcome
from alm_opt.model.plans.plan import Plan

OBJECTIVES: dict[str, type["Objective"]] = {}


class GoalContext(NamedTuple):
    """A goal's keys, with the market, the plan and the plan's flows in that market."""

    keys: GoalKeys
    market: MarketModel
    plan: Plan
    flows: CashFlows


class Phrases(NamedTuple):
    """The phrases from which a goal makes its sentences.

    Attributes
    ----------
    value, capital : str
        The figure and the capital, each with its unit.
    confidence, tail : str
        The confidence and its complement, as percentages.
    money : callable
        Writes an amount with its unit.
    """

    keys: GoalKeys
    outcome: Outcome
    value: str
    capital: str
    confidence: str
    tail: str
    money: Callable[[float], str]


@dataclass(frozen=True)
class Objective(Numeric):
    """A goal's numbers, with money in the problem's unit. They may be Pyomo's parameters.

    Attributes
    ----------
    score : float
        The normal score of the confidence.
    target, k, parameter : float
        The keys of those names.
    cap : float
        The bound of the goal's own constraint.
    """

    name: ClassVar[str]
    #: The keys that it must have, and those that it may have.
    needs: ClassVar[tuple[str, ...]] = ()
    allows: ClassVar[tuple[str, ...]] = ()
    #: The key that bounds its own constraint.
    cap_key: ClassVar[str | None] = None
    #: The figure is a probability, not money.
    is_probability: ClassVar[bool] = False
    #: The figure is the outcome at one level, so money paid in later can be solved for.
    at_one_level: ClassVar[bool] = False
    #: The figure needs only the exact mean and deviation.
    by_moments: ClassVar[bool] = False
    #: For obligations the figure is a reserve, which hurdles raise.
    is_reserve: ClassVar[bool] = True
    #: More drift and less variance are always better, where amounts have one sign.
    on_frontier: ClassVar[bool] = False

    score: Values = None
    target: Values = None
    k: Values = None
    parameter: Values = None
    cap: Values = None

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            OBJECTIVES[cls.name] = cls

    @classmethod
    def of(cls, context: GoalContext, unit: float) -> Self:
        """Return the numbers of a goal."""
        keys = context.keys
        cap = getattr(keys, cls.cap_key) if cls.cap_key else None
        return cls(
            None if keys.confidence is None else float(ndtri(keys.confidence)),
            keys.target / unit if isinstance(keys.target, float) else None,
            keys.k,
            keys.parameter,
            None if cap is None else cap / unit,
        )

    def against(self, target: float, loss_sign: int) -> Self:
        """Return this goal with another target."""
        # A deterministic outcome that equals the target meets it, however it is rounded.
        return replace(self, target=target + loss_sign * 1e-13 * abs(target))

    def figure(self, outcome: Distribution) -> Values:
        """Return the figure, from floats, Pyomo expressions or simulated paths alike."""
        raise NotImplementedError

    @classmethod
    def sense(cls, loss_sign: int) -> int:
        """Return +1 if the figure is minimised, and -1 if it is maximised."""
        return loss_sign

    @classmethod
    def solves_amount(cls) -> bool:
        """Say whether, with a top-up or a contribution, the figure is the amount of that."""
        return cls.at_one_level and not cls.is_probability

    def capped(self, outcome: Distribution) -> tuple[Values, int]:
        """Return what the goal's own constraint bounds, and +1 if from above or else -1."""
        raise NotImplementedError

    def log_mass(self, log_size: Floats, scores: Floats) -> Floats:
        """Return how much outcomes at these scores count, so that simulation can reach them."""
        return np.asarray(2 * log_size - scores**2 / 2)

    @classmethod
    def check_keys(cls, keys: GoalKeys, mistakes: Mistakes) -> None:
        """Note what is wrong with the values of the keys."""

    @classmethod
    def check(cls, context: GoalContext, mistakes: Mistakes) -> None:
        """Note what is wrong between the goal, the market and the plan."""

    @classmethod
    def capital(cls, keys: GoalKeys, plan: Plan) -> float | None:
        """Return the assets that obligations start from, if they are given."""
        return plan.opening

    @classmethod
    def scale(cls, keys: GoalKeys, value: float) -> float | None:
        """Return the factor on all amounts that reaches the target, if there is one."""
        return None

    @classmethod
    def label(cls, outcome: Outcome) -> str:
        """Return what the figure is called."""
        return outcome.risk_measure_label

    @classmethod
    def heading(cls, phrases: Phrases) -> str:
        """Return what stands over the figure on a report's first page."""
        return cls.label(phrases.outcome)

    @classmethod
    def meaning(cls, phrases: Phrases) -> str:
        """Return one sentence that gives the figure and says what it means."""
        return (
            f'By the goal "{cls.name}", {phrases.outcome.described} is valued at {phrases.value}.'
        )

    @classmethod
    def aim(cls, phrases: Phrases) -> str:
        """Return what is optimised, to follow "Minimise"."""
        return f'the {phrases.outcome.noun} as the goal "{cls.name}" values it'
