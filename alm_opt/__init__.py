"""Asset-liability management on Pyomo and Ipopt.

The names are imported when they are first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from alm_opt.description.goal import Goal, Hurdle, Method, TopUp
    from alm_opt.description.strategy import Limit, Strategy
    from alm_opt.errors import InputError
    from alm_opt.files.model_file import load
    from alm_opt.markets.market import Market, Shock, ShortRate
    from alm_opt.plans.known import Obligations, Savings
    from alm_opt.plans.policies import Policies
    from alm_opt.problem import Problem
    from alm_opt.reports import report
    from alm_opt.result import Result
    from alm_opt.studies import study

__version__ = "0.1.0"
__all__ = [
    "Goal",
    "Hurdle",
    "InputError",
    "Limit",
    "Market",
    "Method",
    "Obligations",
    "Policies",
    "Problem",
    "Result",
    "Savings",
    "Shock",
    "ShortRate",
    "Strategy",
    "TopUp",
    "load",
    "report",
    "study",
]
_HOMES = {
    "description.goal": ("Goal", "Hurdle", "Method", "TopUp"),
    "markets.market": ("Market", "Shock", "ShortRate"),
    "plans.known": ("Obligations", "Savings"),
    "plans.policies": ("Policies",),
    "description.strategy": ("Limit", "Strategy"),
    "errors": ("InputError",),
    "files.model_file": ("load",),
    "problem": ("Problem",),
    "reports": ("report",),
    "result": ("Result",),
    "studies": ("study",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
