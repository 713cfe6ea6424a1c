"""Changes to a model by key: what `--set`, scenarios, sweeps and `override` have in common."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from alm_opt.base.errors import InputError, Mistakes, fold, in_a_sentence, suggestion
from alm_opt.model.assembly import KEYS, LISTS, PLANS, TABLES
from alm_opt.model.goals.objective import OBJECTIVES
from alm_opt.model.keys import values as v
from alm_opt.model.keys.curves import has_terms
from alm_opt.model.keys.section import InputSection, shown
from alm_opt.model.markets.listed import CONVENTIONS, listed_assets
from alm_opt.model.markets.market import Market
from alm_opt.model.plans.obligations import Obligations
from alm_opt.model.risks.keys import BY_TERM
from alm_opt.tables import Loaded

Path = tuple[str, ...]
_Tables = Mapping[str, object]

#: Tables that are one value: merging two mixes would give a third that nobody wrote.
_WHOLE = ("current", "weights", "assets")
_CURVES = ("curve", "assumed_inflation", "spread")
#: The keys by which the cost of future service is valued.
_COSTED_ON = {
    *(("obligations", key) for key in ("discount_rate", "spread")),
    *(("market", table, "curve") for table in ("rates", "inflation")),
}
_WHOLE_ITEM = {"limit": {"assets", "each"}, "hurdle": {"years"}}


def split_key(key: object) -> Path:
    """Return the parts of a dotted key. A name with a dot in it needs quotes, as in TOML."""
    if not isinstance(key, str) or not key.strip():
        raise InputError(f'found the key {shown(key)}; write one such as "goal.confidence".')
    if '"' not in key and "'" not in key:
        return tuple(part.strip() for part in key.split("."))
    try:
        nested, parts = tomllib.loads(f"{key} = 0"), []
    except tomllib.TOMLDecodeError:
        raise InputError(f'{key}: write a key such as limit."equity cap".max.') from None
    while isinstance(nested, dict):
        parts.append(next(iter(nested)))
        nested = nested[parts[-1]]
    return tuple(parts)


def join_key(path: Sequence[str]) -> str:
    """Return a dotted key as TOML writes it."""
    plain = (part.isascii() and part.replace("_", "a").replace("-", "a").isalnum() for part in path)
    return ".".join(p if bare else f'"{p}"' for p, bare in zip(path, plain, strict=True))


def is_wrong_key(problem: str) -> bool:
    """Say whether one of an `InputError`'s sentences is about a key or name that does not exist."""
    return any(
        words in problem for words in (": there is no ", "which has no key", "has no use for it")
    )


def changed(tables: _Tables, changes: _Tables) -> tuple[dict[str, object], list[str]]:
    """Return a model's top-level tables with changes made, and warnings of keys that are lost.

    Keys may be dotted. Tables merge, limits and hurdles merge by name, and other values replace.
    The key `unset` lists keys to take away first; a value of None does the same.
    """
    if not isinstance(changes, Mapping):
        raise InputError(f'found {shown(changes)}; write changes as {{"goal.confidence": 0.99}}.')
    result, mistakes = dict(tables), Mistakes()
    warnings: list[str] = []
    unset = changes.get("unset", ())
    gone = unset if v.is_list(unset) else [unset]
    edits: list[tuple[object, object]] = [(_named(tables, key), None) for key in gone]
    edits += [(key, value) for key, value in changes.items() if key != "unset"]
    touched: set[Path] = set()
    for key, value in edits:
        with mistakes.caught():
            for path, leaf in _leaves(split_key(key), value):
                touched |= {path[:2], path[:3]}
                warnings += _losses(result, path, leaf)
                result = _with(result, path, leaf, tables.get("market"))
    mistakes.refuse()
    for kind in ("basis", "risk"):
        warnings += _misspelt(kind, tables.get(kind), result.get(kind))
    warnings += _recosted(tables.get("obligations"), touched)
    if ("goal", "objective") in touched and isinstance(goal := result.get("goal"), Mapping):
        result["goal"] = _without_leftovers(goal, touched)
    return result, warnings


def _losses(tables: _Tables, path: Path, value: object) -> list[str]:
    """Warn of a reference or a curve that is replaced by one with fewer keys.

    TOML reads `amounts.file = ...` as such a table, though one key was meant to change.
    """
    if not isinstance(value, Mapping) or path[-1] in _WHOLE or not _is_whole(path, value):
        return []
    old: object = tables
    for key in path:
        old = _keys_of(old)
        old = old.get(key) if isinstance(old, Mapping) else None
    before = {*map(str, old)} if isinstance(old := _keys_of(old), Mapping) else set()
    after = {*map(str, value)}
    if len(after) >= len(before) or ("file" in after) != ("file" in before):
        return []
    example = join_key((*path, str(next(iter(value)))))
    return [
        f"{join_key(path)}: it was replaced whole, and no longer has "
        f"{in_a_sentence(sorted(before - after))}. To change one key and keep the rest, write it "
        f'in quotes: "{example}" = ... To drop them without this warning, unset them too.'
    ]


def _misspelt(kind: str, before: object, after: object) -> list[str]:
    """Warn of a basis or a risk that a change adds under nearly the name of another."""
    if not (isinstance(before, Mapping) and isinstance(after, Mapping)):
        return []
    kept = {fold(name): name for name in before if name in after}
    return [
        f'{join_key((kind, name))}: this adds a {kind}, and leaves "{kept[near]}" as it is.'
        for name in after.keys() - before.keys()
        for near in get_close_matches(fold(name), kept, n=1)
    ]


def _recosted(plan: object, touched: set[Path]) -> list[str]:
    """Warn of a change in the basis on which a given cost of future service buys its benefits."""
    costed = isinstance(plan, Obligations) and plan.accrual and plan.accrual.cost is not None
    changes = sorted(join_key(path) for path in touched & _COSTED_ON)
    if not (costed and changes) or ("obligations", "accrual", "cost") in touched:
        return []
    return [
        f"{in_a_sentence(changes)}: obligations.accrual.cost stays as it is, so this also changes "
        "the benefits of future service. To keep those, change the cost too, or give the amounts "
        "without one."
    ]


def _keys_of(table: object) -> object:
    """Return the keys that a section, or a table that has been read, was given."""
    if isinstance(table, InputSection):
        return table.given
    return table.reference if isinstance(table, Loaded) else table


def _named(tables: Mapping[str, Any], key: object) -> object:
    """Return the full key of a limit or hurdle that is given by its name alone."""
    for kind in LISTS if key not in KEYS else ():
        if any(item.name and fold(item.name) == fold(key) for item in tables.get(kind, ())):
            return join_key((kind, str(key)))
    return key


def _leaves(path: Path, value: object) -> Iterator[tuple[Path, object]]:
    if len(path) == 1 and path[0] in LISTS and v.is_list(value):
        for item in value:
            keys = item.given if isinstance(item, InputSection) else item
            if not isinstance(keys, Mapping):
                raise InputError(f"{path[0]}: found {shown(item)}; write a table of keys.")
            # One without a name merges with nothing, and is added.
            yield (*path, str(keys.get("name", ""))), dict(keys)
    elif len(path) == 2 and path[0] in LISTS:
        yield path, value
    elif isinstance(value, Mapping) and value and not _is_whole(path, value):
        for key, inner in value.items():
            yield from _leaves((*path, str(key)), inner)
    else:
        yield path, value


def _is_whole(path: Path, table: Mapping[object, object]) -> bool:
    """Say whether a table replaces the one before it, and does not merge with it."""
    by_term = len(table) > 1 and has_terms(table)
    if path[0] == "risk":
        # A risk may have any name, and its changes by asset are no mix.
        return len(path) > 2 and ("file" in table or (by_term and path[2] in (*BY_TERM, "curve")))
    return path[-1] in _WHOLE or "file" in table or (by_term and path[-1] in _CURVES)


def _with(tables: dict[str, Any], path: Path, value: object, market: object) -> dict[str, Any]:
    top = path[0]
    if top not in KEYS:
        raise InputError(f"{join_key(path)}: there is no table {top}. {suggestion(top, KEYS)}")
    if top in LISTS and len(path) > 1:
        return tables | {top: _with_item(top, tables.get(top) or (), path, value)}
    if value is None and _is_at_its_default(tables, path):
        return tables
    if len(path) == 1 and isinstance(value, InputSection) and top in PLANS:
        tables = {key: table for key, table in tables.items() if key not in PLANS}
    if top == "market" and isinstance(market, Market):
        path, tables = _by_asset(path, tables, market)
    return dict(_edited(tables, path, 0, value))


def _is_at_its_default(tables: _Tables, path: Path) -> bool:
    """Say whether a path is a real key that is not set, so that unsetting it changes nothing."""
    table = tables.get(path[0])
    if len(path) == 2 and path[0] in TABLES and path[1] in TABLES[path[0]].model_fields:
        keys = table.given if isinstance(table, InputSection) else table or {}
        return isinstance(keys, Mapping) and path[1] not in keys
    return len(path) == 1 and table is None


def _with_item(kind: str, items: Sequence[Any], path: Path, value: object) -> list[object]:
    """Change, add or take away the limit or hurdle that a path names."""
    keys = [item.given if isinstance(item, InputSection) else item for item in items]
    names = [each.get("name") or f"{kind} {number}" for number, each in enumerate(keys, 1)]
    place = next((at for at, name in enumerate(names) if fold(name) == fold(path[1])), None)
    if place is None:
        # Only a whole one is added: a bound alone means that the name is misspelt.
        given = value.given if isinstance(value, InputSection) else value
        if len(path) == 2 and isinstance(given, Mapping) and given.keys() & _WHOLE_ITEM[kind]:
            return [*items, {"name": path[1] or None, **given}]
        raise InputError(
            f'{join_key(path)}: there is no {kind} "{path[1]}". {suggestion(path[1], names)}'
        )
    if len(path) > 2:
        item = _edited(keys[place], path, 2, value)
    elif value is None:
        return [*items[:place], *items[place + 1 :]]
    else:
        item = {**keys[place], **value} if isinstance(value, Mapping) else value
    return [*items[:place], item, *items[place + 1 :]]


def _edited(table: object, path: Path, depth: int, value: object) -> Any:
    key, last = path[depth], depth == len(path) - 1
    table = _keys_of(table)
    if v.is_list(table) and key.isdigit() and 1 <= int(key) <= len(table):
        items, place = list(table), int(key) - 1
        items[place] = value if last else _edited(items[place], path, depth + 1, value)
        return [item for item in items if item is not None]
    is_range = path[:2] == ("strategy", "hedge") and depth == 3
    by_term = path[-2:-1] == ("spread",) or (
        path[0] == "risk" and depth == 3 and path[2] in BY_TERM
    )
    if (is_range or (last and by_term)) and not isinstance(table, Mapping):
        # A range, or a table by term, takes the place of a number.
        table = {}
    if not isinstance(table, Mapping):
        raise InputError(
            f"{join_key(path)}: {join_key(path[:depth])} is {shown(table)}, which has no key {key}."
        )
    key = next((known for known in table if fold(known) == fold(key)), key)
    if value is None and key not in table:
        raise InputError(
            f"{join_key(path)}: this is not set, so it cannot be unset. {suggestion(key, table)}"
        )
    inner = value if last else _edited(table.get(key, {}), path, depth + 1, value)
    return {name: item for name, item in {**table, key: inner}.items() if item is not None}


def _by_asset(
    path: Path, tables: dict[str, object], market: Market
) -> tuple[Path, dict[str, object]]:
    """Label a list of values by asset, so that a path can name one of them."""
    if path[1:2] == ("fee",) and len(path) > 2:
        return (*path[:2], name := ".".join(path[2:])), _fee_by_name(tables, name, market)
    depth = 3 if path[2:3] == ("correlation",) else 2
    if len(path) <= depth or (depth == 2 and path[1] not in (*CONVENTIONS, "volatility")):
        return path, tables
    present: Any = tables
    for key in path[:depth]:
        present = (present.given if isinstance(present, InputSection) else present or {}).get(key)
    assets = listed_assets(market)
    if present is not None and not isinstance(present, Mapping):
        listed = present if v.is_list(present) else [present] * len(assets)
        tables = _edited(tables, path[:depth], 0, dict(zip(assets, listed, strict=False)))
    # Asset names such as equity.us.large need no quotes here.
    return (*path[:depth], ".".join(path[depth:])), tables


def _fee_by_name(tables: dict[str, object], name: str, market: Market) -> dict[str, object]:
    """Make room for the fee of an asset or a group: spell out the others', and drop its assets'."""
    keys, universe = _keys_of(tables["market"]), market.model.universe
    if not isinstance(keys, Mapping) or "fee" not in keys:
        return tables
    fee, replaced = keys["fee"], set[str]()
    with suppress(InputError):
        replaced = {fold(universe.assets[at]) for at in universe.members(name)} - {fold(name)}
    fees = fee if isinstance(fee, Mapping) else dict.fromkeys(universe.assets, fee)
    kept = {own: each for own, each in fees.items() if fold(own) not in replaced}
    return tables | {"market": {**keys, "fee": kept}}


def _without_leftovers(goal: _Tables, touched: set[Path]) -> _Tables:
    """Drop the keys that a goal inherited from another objective and has no use for."""
    if (kind := OBJECTIVES.get(fold(goal.get("objective")))) is None:
        return goal
    wanted = {"objective", "basis", *kind.needs, *kind.allows}
    return {key: value for key, value in goal.items() if key in wanted or ("goal", key) in touched}
