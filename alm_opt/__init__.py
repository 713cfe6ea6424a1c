"""Asset-liability management on Pyomo and Ipopt.

The names are imported when they are first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from alm_opt.base.version import __version__ as __version__

if TYPE_CHECKING:
    from alm_opt.base.errors import InputError
    from alm_opt.model.goals.goal import Goal
    from alm_opt.model.hurdles import Hurdle
    from alm_opt.model.injections.contribution import Contribution
    from alm_opt.model.injections.top_up import TopUp
    from alm_opt.model.markets.bond import Bond
    from alm_opt.model.markets.economy.keys import Inflation, Rates, Slope
    from alm_opt.model.markets.keys import Shock
    from alm_opt.model.markets.market import Market
    from alm_opt.model.markets.short_rate import ShortRate
    from alm_opt.model.method import Method
    from alm_opt.model.plans.accrual import Accrual
    from alm_opt.model.plans.bases import Basis
    from alm_opt.model.plans.book import Book
    from alm_opt.model.plans.obligations import Buyout, Obligations
    from alm_opt.model.plans.policies import Policies
    from alm_opt.model.plans.savings import Savings
    from alm_opt.model.risks.keys import Risk
    from alm_opt.model.strategy import Limit, Mix, Strategy
    from alm_opt.problem import Problem, load, report
    from alm_opt.result import Result
    from alm_opt.studies.run import study

__all__ = [
    "Accrual",
    "Basis",
    "Bond",
    "Book",
    "Buyout",
    "Contribution",
    "Goal",
    "Hurdle",
    "Inflation",
    "InputError",
    "Limit",
    "Market",
    "Method",
    "Mix",
    "Obligations",
    "Policies",
    "Problem",
    "Rates",
    "Result",
    "Risk",
    "Savings",
    "Shock",
    "ShortRate",
    "Slope",
    "Strategy",
    "TopUp",
    "load",
    "report",
    "study",
]
_HOMES = {
    "model.hurdles": ("Hurdle",),
    "model.injections.contribution": ("Contribution",),
    "model.injections.top_up": ("TopUp",),
    "model.goals.goal": ("Goal",),
    "model.markets.bond": ("Bond",),
    "model.markets.economy.keys": ("Inflation", "Rates", "Slope"),
    "model.markets.keys": ("Shock",),
    "model.markets.market": ("Market",),
    "model.markets.short_rate": ("ShortRate",),
    "model.method": ("Method",),
    "model.plans.accrual": ("Accrual",),
    "model.plans.bases": ("Basis",),
    "model.plans.book": ("Book",),
    "model.plans.obligations": ("Buyout", "Obligations"),
    "model.plans.savings": ("Savings",),
    "model.plans.policies": ("Policies",),
    "model.risks.keys": ("Risk",),
    "model.strategy": ("Limit", "Mix", "Strategy"),
    "base.errors": ("InputError",),
    "problem": ("Problem", "load", "report"),
    "result": ("Result",),
    "studies.run": ("study",),
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
