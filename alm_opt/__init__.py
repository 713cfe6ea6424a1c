"""Asset-liability management on Pyomo and Ipopt.

The names are imported when they are first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from alm_opt.version import __version__ as __version__

if TYPE_CHECKING:
    from alm_opt.description.events import Contribution, Hurdle, TopUp
    from alm_opt.description.strategy import Limit, Mix, Strategy
    from alm_opt.errors import InputError
    from alm_opt.goals.goal import Goal
    from alm_opt.markets.economy.keys import Bond, Inflation, Rates, Slope
    from alm_opt.markets.keys import Shock
    from alm_opt.markets.market import Market
    from alm_opt.markets.short_rate import ShortRate
    from alm_opt.methods.method import Method
    from alm_opt.plans.known import Buyout, Obligations, Savings
    from alm_opt.plans.policies import Policies
    from alm_opt.problem import Problem, load
    from alm_opt.reporting import report
    from alm_opt.result import Result
    from alm_opt.studies.run import study

__all__ = [
    "Bond",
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
    "description.events": ("Contribution", "Hurdle", "TopUp"),
    "goals.goal": ("Goal",),
    "markets.economy.keys": ("Bond", "Inflation", "Rates", "Slope"),
    "markets.keys": ("Shock",),
    "markets.market": ("Market",),
    "markets.short_rate": ("ShortRate",),
    "methods.method": ("Method",),
    "plans.known": ("Buyout", "Obligations", "Savings"),
    "plans.policies": ("Policies",),
    "description.strategy": ("Limit", "Mix", "Strategy"),
    "errors": ("InputError",),
    "problem": ("Problem", "load"),
    "reporting": ("report",),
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
