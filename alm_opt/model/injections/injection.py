"""The interface of money that is added to the capital."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from alm_opt.base.errors import Mistakes
from alm_opt.maths import Floats
from alm_opt.model.goals.goal import Goal
from alm_opt.model.hurdles import Hurdle
from alm_opt.model.keys.section import InputSection
from alm_opt.model.markets.market_model import MarketModel
from alm_opt.model.method import Method
from alm_opt.model.plans.cash_flows import CashFlows


class InjectionContext(NamedTuple):
    """The parts of a problem that an injection must fit. The hurdles are by their labels."""

    market: MarketModel
    flows: CashFlows
    capital: float | None
    goal: Goal
    hurdles: Mapping[str, Hurdle]
    method: Method


class Injection(InputSection):
    """Money that is added to the capital of obligations, in proportion to one amount."""

    #: What its amount is called.
    label: ClassVar[str]
    #: Whether the amount must also clear the hurdles. If not, they constrain the weights.
    clears_hurdles: ClassVar[bool] = False
    #: The mistake of asking for it with another plan than obligations.
    misplaced: ClassVar[str]

    def paid(self, flows: CashFlows) -> Floats:
        """Return what is paid in at each time, for each unit of the amount."""
        raise NotImplementedError

    @property
    def given_amount(self) -> float | None:
        """The amount, if it is given and not solved for."""
        return None

    @property
    def when(self) -> str:
        """When the amount is paid, in words."""
        raise NotImplementedError

    @property
    def is_yearly(self) -> bool:
        """Whether it is paid in more than one year."""
        return False

    @property
    def accumulation_years(self) -> int:
        """The first years, over which the capital is accumulated and nothing is discounted."""
        return 0

    @property
    def recovery_year(self) -> int:
        """The end of the recovery period, up to which a report follows the fund; 0 for none."""
        return 0

    def check(self, context: InjectionContext, mistakes: Mistakes) -> None:
        """Note what is wrong between it and the rest of a problem with obligations."""
        raise NotImplementedError

    def warnings(self, context: InjectionContext) -> list[str]:
        """Return what the user should know about how it was read."""
        return []

    def settings(self) -> list[tuple[str, float]]:
        """Return the amounts of money that a report lists of its keys."""
        return []

    def method_label(self, method: Method) -> str:
        """Return what it adds to the name of the method."""
        return ""

    def omissions(self) -> list[tuple[str, str]]:
        """Return what it takes as certain and is not."""
        return []
