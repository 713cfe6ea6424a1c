"""Warnings about the goal, the hurdles, the strategy and the method."""

from collections.abc import Iterator

from alm_opt.base.errors import share
from alm_opt.model.description import Description, labels
from alm_opt.model.plausibility.plans import rate_warnings
from alm_opt.model.risks import register

#: A capital beyond this many times the payments, or this fraction of them, is in another unit.
_OTHER_UNIT = 200


def choice_warnings(description: Description) -> Iterator[str]:
    """Yield the warnings about what is asked, and about keys that have no effect."""
    hurdles = description.hurdles
    asked = [description.goal.confidence, *(hurdle.confidence for hurdle in hurdles)]
    asked += [risk.confidence for risk in description.risks.values()]
    owners = ["goal", *labels("hurdle", hurdles), *map(register.label, description.risks)]
    for label, confidence in zip(owners, asked, strict=True):
        if confidence is not None and confidence < 0.5:
            rest = round(1 - confidence, 12)
            yield (
                f"{label}.confidence: a confidence of {share(confidence)} fails "
                f"{_times(rest)}. If {share(confidence)} is the chance of failure that you "
                f"accept, write {rest:g}."
            )
    if (contribution := description.contribution) is not None:
        yield from rate_warnings("contribution.growth", contribution.given.get("growth"))
    yield from _capital(description)
    yield from _dropped_hedges(description)
    yield from _without_effect(description)


def _times(chance: float) -> str:
    whole = [n for n in (4, 5, 10, 20, 40, 100, 200, 1000) if round(chance * n, 9).is_integer()]
    return (
        f"{chance * whole[0]:.0f} times in {whole[0]}" if whole else f"{share(chance)} of the time"
    )


def _capital(description: Description) -> Iterator[str]:
    capital, flows = description.capital, description.plan.flows
    owed = flows.payments.amounts.sum() if flows.discounting else 0
    turnover = flows.absolute_amounts.sum()
    if capital and owed > 0 and not owed / _OTHER_UNIT < capital < turnover * _OTHER_UNIT:
        yield (
            f"{description.plan.key}: the capital is {capital:,.6g}, and all the payments come to "
            f"{owed:,.6g}. If they are in different units, give both in the same."
        )


def _dropped_hedges(description: Description) -> Iterator[str]:
    strategy = description.strategy
    for name in description.hedges:
        today = getattr(strategy.current_hedge, name, None)
        if today and (strategy.hedge is None or name not in strategy.hedge.given):
            yield (
                f"strategy.hedge.{name}: it is not given, so the answer gives up today's {name} "
                f"hedge of {share(today)} without weighing it. Write {today:g} to keep it, "
                "{ min, max } to choose, or 0."
            )


def _without_effect(description: Description) -> Iterator[str]:
    strategy = description.strategy
    if strategy.rebalancing == "constant":
        # A constant mix still takes a step to or from a fixed phase.
        steps = any(phase.years for phase in strategy.fixed)
        keys = ["review_every"] if strategy.review_every != 1 else []
        if strategy.max_step is not None and not steps:
            keys.append("max_step")
        if keys:
            yield (
                f"strategy: {' and '.join(keys)} {'do' if keys[1:] else 'does'} nothing while the "
                'mix is constant. For a glide path add rebalancing = "variable".'
            )
    if description.method.top_up != "independent" and description.top_up is None:
        yield "method.top_up: it does nothing, as the model has no [top_up]. Remove it."
