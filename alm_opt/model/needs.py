"""Keys that need an economy, or a kind of plan, in order to mean anything."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from alm_opt.base.errors import fold
from alm_opt.model.hedges import HEDGES, Hedge, HedgeChoice
from alm_opt.model.strategy import Limit


def hedges_asked(
    choice: HedgeChoice, given: Mapping[str, Hedge | None], limits: Mapping[str, Limit]
) -> Iterator[tuple[str, str]]:
    """Yield each key that asks for a hedge, with the hedge's name."""
    yield from (
        (f"strategy.hedge.{name}", name) for name, span in choice.spans().items() if span[1]
    )
    for key, hedge in given.items():
        yield from ((f"{key}.{name}", name) for name in HEDGES if getattr(hedge, name, None))
    for label, limit in limits.items():
        named = set(map(fold, limit.assets or ()))
        yield from ((f"{label}.assets", name) for name, words in HEDGES.items() if words in named)


def unclear_names(kind: str, names: Collection[str]) -> Iterator[str]:
    """Yield a mistake if other keys could not tell the bases, or the risks, apart by name."""
    if len({*map(fold, names)}) < len(names) or not all(map(fold, names)):
        yield f"{kind}: a name is empty or given twice; give each {kind} its own."


def unmet(needs: Sequence[tuple[str, str]], offers: Sequence[str]) -> Iterator[str]:
    """Yield a mistake for each key that needs a table of the market which is not there."""
    for key, table in needs:
        if table not in offers:
            tables = (
                "[market.rates] and [market.inflation]" if table != "rates" and not offers else ""
            )
            yield (
                f"{key}: this needs an economy with {tables or f'[market.{table}]'}. Add that, or "
                "leave the key out."
            )
