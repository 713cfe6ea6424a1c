"""Warnings about the risks."""

from collections.abc import Iterator

from alm_opt.base.errors import in_a_sentence, share
from alm_opt.model.description import Description
from alm_opt.model.keys.curves import Curve
from alm_opt.model.risks.keys import Risk
from alm_opt.model.risks.register import label
from alm_opt.tables import Loaded

#: A round cap below this share of the capital, and below 1, was more likely meant as a share.
_TINY_CAP = 0.002


def risk_warnings(description: Description) -> Iterator[str]:
    """Yield a warning for each key of a risk that is more likely a slip than meant."""
    for name, risk in description.risks.items():
        yield from (f"{label(name)}.{words}" for words in _warnings(description, risk))
    if description.risks:
        yield from description.register.warnings
        capital = description.capital
        if capital is not None and (held := description.flows.invested(capital)) <= 0:
            yield (
                f"risk: the fund holds {held:.6g} after any payments at time "
                "0. Risks are those of today's assets, so they say nothing of the mix in which "
                "later money is invested, and a max does not limit that as it should."
            )


def _warnings(description: Description, risk: Risk) -> Iterator[str]:
    universe = description.market.model.universe
    for name, change in (risk.assets or {}).items():
        if change > 0:
            yield (
                f'assets: "{name}" rises by {share(change)} in this stress. For a fall write '
                f"{-change:g}."
            )
    for name, change in (risk.credit_spread or {}).items():
        if change < 0:
            yield (
                f'credit_spread: that of "{name}" narrows, so its value rises. For a widening '
                f"write {-change:g}."
            )
    for key in ("assets", "credit_spread"):
        if twice := [f'"{asset}"' for asset in universe.covered_twice(getattr(risk, key) or ())]:
            yield (
                f"{key}: more than one entry covers {in_a_sentence(twice)}, and those entries are "
                "added up. To replace a group's figure, list its assets one by one."
            )
        for name in getattr(risk, key) or ():
            if not universe.members(name):
                yield f'{key}: the group "{name}" has no assets, so that entry has no effect.'
    for key in ("curve", "correlation"):
        if isinstance(table := getattr(risk, key), Curve | Loaded):
            yield from (f"{key}: {each}" for each in table.warnings)
    if risk.collateral and not any(most for _, most in description.hedges.values()):
        held = [description.strategy.current_hedge, *(m.hedge for m in description.mixes.values())]
        if not any(held):
            yield "collateral: no mix holds swaps, so nothing is called. Give strategy.hedge."
    tiny = min(1, _TINY_CAP * (description.capital or 0.0))
    if risk.max is not None and 0 < risk.max < tiny and risk.max == round(risk.max, 3):
        yield (
            f"max: it is an amount of money, and {risk.max:g} is tiny beside the capital. For "
            f"{share(risk.max)} of the capital write {risk.max * (description.capital or 0.0):.6g}."
        )
