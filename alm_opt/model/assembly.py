"""Builds a description from the tables of a model, and reports all its mistakes at once."""

from collections.abc import Mapping
from typing import Any, TypeVar

from alm_opt.base.errors import InputError, Mistakes, suggestion
from alm_opt.model.consistency import check_names, check_parts, check_weights
from alm_opt.model.description import Description, labels
from alm_opt.model.goals.goal import Goal
from alm_opt.model.hurdles import Hurdle
from alm_opt.model.injections.contribution import Contribution
from alm_opt.model.injections.top_up import TopUp
from alm_opt.model.keys import values as v
from alm_opt.model.keys.curves import LoadedCurve
from alm_opt.model.keys.section import InputSection, reading, shown, within
from alm_opt.model.keys.universe import Universe
from alm_opt.model.keys.valuation_date import VALUATION_DATE, parse_date, valued_on
from alm_opt.model.markets.listed import CASH
from alm_opt.model.markets.market import Market
from alm_opt.model.method import Method
from alm_opt.model.plans.bases import Basis
from alm_opt.model.plans.obligations import Obligations
from alm_opt.model.plans.plan import Plan
from alm_opt.model.plans.policies import Policies
from alm_opt.model.plans.savings import Savings
from alm_opt.model.risks.keys import Risk
from alm_opt.model.strategy import Limit, Mix, Strategy
from alm_opt.tables import read_assumptions, read_history

PLANS: dict[str, type[Plan]] = {plan.key: plan for plan in (Savings, Obligations, Policies)}
TABLES: dict[str, type[InputSection]] = {
    "market": Market,
    **PLANS,
    "goal": Goal,
    "top_up": TopUp,
    "contribution": Contribution,
    "strategy": Strategy,
    "method": Method,
}
LISTS: dict[str, type[InputSection]] = {"limit": Limit, "hurdle": Hurdle}
#: The tables that hold sections under the user's own names.
NAMED: dict[str, type[InputSection]] = {"mix": Mix, "basis": Basis, "risk": Risk}
FORMAT = 1
_OTHERS = ("title", "unit", "valuation_date", "format", "scenario", "sweep")
KEYS = (*TABLES, *LISTS, *NAMED, *_OTHERS)

_S = TypeVar("_S", bound=InputSection)


def assemble(tables: Mapping[str, object]) -> Description:
    """Return the description that a model's top-level keys make, given as tables or objects."""
    mistakes = Mistakes()

    def built(section: type[_S], key: str, value: object) -> _S | None:
        try:
            return None if value is None else section.of(value)
        except InputError as error:
            mistakes.problems += [within(key, problem) for problem in error.problems]
            return None

    def listed(section: type[_S], key: str) -> dict[str, _S]:
        items = tables.get(key) or ()
        items = list(items) if v.is_list(items) else [items]
        found: dict[str, _S] = {}
        for label, item in zip(labels(key, items), items, strict=True):
            if (made := built(section, label, item)) is not None:
                # A repeated name is reported below; until then its label must not hide it.
                found[label if label not in found else f"{key}[{len(found) + 1}]"] = made
        return found

    def named(section: type[_S], key: str) -> dict[str, _S]:
        found = {}
        with mistakes.caught(f"{key}: "):
            for name, keys in v.by_name(lambda keys: keys)(tables.get(key) or {}).items():
                if (made := built(section, f'{key}."{name}"', _redated(keys))) is not None:
                    found[name] = made
        return found

    _check_top_level(tables, mistakes)
    day = None
    with mistakes.caught("valuation_date: "):
        day = None if (given := tables.get("valuation_date")) is None else parse_date(given)
    with valued_on(day):
        market = built(Market, "market", _redated(tables.get("market")))
        plans = [built(PLANS[key], key, _redated(tables[key])) for key in PLANS if key in tables]
    goal = built(Goal, "goal", tables.get("goal"))
    before = len(mistakes.problems)
    top_up = built(TopUp, "top_up", tables.get("top_up"))
    contribution = built(Contribution, "contribution", tables.get("contribution"))
    bases = named(Basis, "basis")
    with valued_on(day):
        risks = named(Risk, "risk")
    parts_valid = len(mistakes.problems) == before
    strategy = built(Strategy, "strategy", tables.get("strategy")) or _fallback(tables)
    method = built(Method, "method", tables.get("method")) or Method()
    limits, hurdles = listed(Limit, "limit"), listed(Hurdle, "hurdle")
    mixes = named(Mix, "mix")

    universe = market.model.universe if market else _names_only(tables.get("market"))
    check_weights(universe, strategy, limits, mistakes)
    check_names(list(limits.values()), list(hurdles.values()), mistakes)
    plan = plans[0] if len(plans) == 1 else None
    if market is None or goal is None or plan is None or not parts_valid:
        raise InputError(*mistakes.problems)
    if "bound" not in method.given and method.bound != market.model.default_method:
        method = method.model_copy(update={"bound": market.model.default_method})
    description = Description(
        market,
        plan,
        goal,
        strategy,
        (*limits.values(),),
        (*hurdles.values(),),
        top_up,
        method,
        contribution,
        mixes,
        str(tables.get("unit", "")),
        bases,
        day,
        risks,
    )
    check_parts(description, mistakes)
    mistakes.refuse()
    return description


def _redated(part: object) -> object:
    """Return part of a model with its curves left to be read again, if their date has changed.

    A section that has such a curve becomes its keys. Anything else is returned as it is.
    """
    if isinstance(part, LoadedCurve):
        current = "date" in part.reference or part.table.valuation_date == VALUATION_DATE.get()
        return part if current else part.reference
    keys = part.given if isinstance(part, InputSection) else part
    if not isinstance(keys, Mapping):
        return part
    new = {key: _redated(value) for key, value in keys.items()}
    return part if all(new[key] is keys[key] for key in keys) else new


def _check_top_level(tables: Mapping[str, object], mistakes: Mistakes) -> None:
    version = tables.get("format", FORMAT)
    if version != FORMAT or isinstance(version, bool):
        raise InputError(
            f"format: found {shown(version)}; this version of alm-opt reads format {FORMAT}."
        )
    for key in tables:
        if key not in KEYS:
            mistakes.add(f"{key}: there is no such key or table. {suggestion(key, KEYS)}")
    for key in ("title", "unit"):
        if not isinstance(tables.get(key, ""), str):
            mistakes.add(f"{key}: found {shown(tables[key])}; write text in quotes.")
    for key in ("market", "goal"):
        if tables.get(key) is None:
            mistakes.add(f"{key}: this table is missing.")
    plans = [key for key in PLANS if tables.get(key) is not None]
    if len(plans) != 1:
        mistakes.add(
            "plan: give exactly one of [savings], [obligations] and [policies]; found "
            f"{' and '.join(plans) or 'none'}."
        )


def _fallback(tables: Mapping[str, object]) -> Strategy:
    """Return the default strategy, or as much of a faulty one as the limits' checks need."""
    given = tables.get("strategy")
    return Strategy(short_selling=isinstance(given, Mapping) and given.get("short_selling") is True)


def _names_only(market: Any) -> Universe | None:
    """Return the names in a faulty market, so that misspelt ones elsewhere are reported too."""
    try:
        groups: dict[str, object] = {}
        if "assumptions" in market:
            table = reading(read_assumptions)(market["assumptions"])
            assets, groups = table.assets, dict(table.groups)
        elif "history" in market:
            assets = reading(read_history)(market["history"]).assets
        else:
            assets = v.names(market.get("assets", ()) if "rates" in market else market["assets"])
        names = dict.fromkeys([*groups, *market.get("groups", {})], ())
        return Universe(list(dict.fromkeys([*assets, *market.get("bonds", ()), CASH])), names)
    except (InputError, KeyError, TypeError):
        return None
