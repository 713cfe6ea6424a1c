"""The checks between the parts of a problem."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from alm_opt.base.capacity import MAX_WEIGHTS
from alm_opt.base.errors import Mistakes, fold
from alm_opt.model.basis_checks import check_bases
from alm_opt.model.description import Description, labels, names_of
from alm_opt.model.hedges import HEDGES, NO_HEDGE, Hedge
from alm_opt.model.hurdles import Hurdle
from alm_opt.model.keys.universe import Universe
from alm_opt.model.needs import hedges_asked, unmet
from alm_opt.model.risk_checks import check_risks
from alm_opt.model.strategy import Limit, Strategy


def check_parts(description: Description, mistakes: Mistakes) -> None:
    """Note what is wrong between the market, the plan and the goal."""
    _check_needs(description, mistakes)
    if not _can_be_valued(description, mistakes):
        return
    description.goal.kind.check(description.question.context, mistakes)
    _check_hurdles(description, mistakes)
    _check_injections(description, mistakes)
    check_risks(description, mistakes)
    years, assets = description.plan.flows.years, len(description.market.model.drift)
    if description.strategy.rebalancing == "variable":
        reviews = -(-years // description.strategy.review_every)
        if reviews * assets > MAX_WEIGHTS:
            mistakes.add(
                f"strategy.rebalancing: {reviews} reviews of {assets} assets make "
                f"{reviews * assets:,} weights; the limit is "
                f"{MAX_WEIGHTS:,}. Raise review_every."
            )


def check_hedges(
    description: Description, asked: Sequence[tuple[str, str]], mistakes: Mistakes
) -> None:
    """Note the keys that ask for a hedge, each with its name, where there can be none."""
    if not description.plan.flows.discounting:
        mistakes.problems += [f"{key}: hedges are for obligations only." for key, _ in asked]
    else:
        mistakes.problems += unmet(asked, description.market.model.offers)


def _can_be_valued(description: Description, mistakes: Mistakes) -> bool:
    """Note what stops the plan's flows from being valued in the market, and say if nothing does."""
    own = Mistakes()
    check_bases(description, own)
    if not own.problems:
        with own.caught(f"{description.plan.key}."):
            today = description.market.model.valuation(description.flows)
            today.mortality_volatility  # noqa: B018 (reading it runs the checks)
    mistakes.problems += own.problems
    return not own.problems


def _check_needs(description: Description, mistakes: Mistakes) -> None:
    strategy, universe = description.strategy, description.market.model.universe
    needs = [(f"{description.plan.key}.{key}", table) for key, table in description.plan.needs()]
    for label, hurdle in zip(
        labels("hurdle", description.hurdles), description.hurdles, strict=True
    ):
        if hurdle.funding is not None and not description.plan.flows.discounting:
            mistakes.add(f"{label}.funding: this is for obligations only; give a level.")
    mistakes.problems += unmet(needs, description.market.model.offers)
    given: dict[str, Hedge | None] = {"strategy.current_hedge": strategy.current_hedge}
    for name, mix in description.mixes.items():
        given[f'mix."{name}".hedge'] = mix.hedge
        with mistakes.caught(f'mix."{name}".weights: '):
            universe.vector(mix.weights, 0.0)
    limits = dict(zip(labels("limit", description.limits), description.limits, strict=True))
    taken = {fold(name) for name in (*universe.assets, *universe.groups)} & {*HEDGES.values()}
    if taken and description.hedges:
        mistakes.add(f'market: "{taken.pop()}" is what limits call a swap; rename that asset.')
    check_hedges(
        description,
        [*hedges_asked(strategy.hedge or NO_HEDGE, given, {} if taken else limits)],
        mistakes,
    )


def _check_injections(description: Description, mistakes: Mistakes) -> None:
    if not description.plan.flows.discounting:
        mistakes.problems += [injection.misplaced for injection in description.injections]
        return
    if len(description.injections) > 1:
        mistakes.add("contribution: it and a top-up are each the amount solved for; keep one.")
    for injection in description.injections:
        injection.check(description.injection_context, mistakes)


def _check_hurdles(description: Description, mistakes: Mistakes) -> None:
    flows = description.plan.flows
    horizon = flows.steps // flows.per_year
    for label, hurdle in zip(
        labels("hurdle", description.hurdles), description.hurdles, strict=True
    ):
        first, last = hurdle.years
        if last > horizon:
            mistakes.add(f"{label}.years: found year {last}, but the plan ends at year {horizon}.")
        if first == 0 and not flows.discounting:
            mistakes.add(f"{label}.years: year 0 is for obligations only; start at year 1.")
    if (
        description.hurdles
        and flows.discounting
        and not description.question.hurdles_raise
        and description.capital is None
    ):
        mistakes.add(
            f"obligations.capital: this key is missing; under the goal "
            f'"{description.goal.objective}" the hurdles are cleared from a given capital.'
        )


def check_names(limits: Sequence[Limit], hurdles: Sequence[Hurdle], mistakes: Mistakes) -> None:
    """Note names that two limits or hurdles share."""
    seen = set()
    for kind, items in (("limit", limits), ("hurdle", hurdles)):
        for name in names_of(kind, items):
            if fold(name) in seen:
                mistakes.add(f'{kind}."{name}".name: this name is used twice; give each its own.')
            seen.add(fold(name))


def check_weights(
    universe: Universe | None,
    strategy: Strategy,
    limits: Mapping[str, Limit],
    mistakes: Mistakes,
) -> None:
    """Note what is wrong with the limits, by their labels, and with the given mixes."""
    for label, limit in limits.items():
        for problem in limit.bare_percentages(strategy.short_selling):
            mistakes.add(f"{label}.{problem}")
        if universe is not None:
            with mistakes.caught(f"{label}.assets: "):
                limit.rows(
                    universe, hedges=bool(set(map(fold, limit.assets or ())) & {*HEDGES.values()})
                )
    mixes = {f"fixed[{n}].weights": phase.weights for n, phase in enumerate(strategy.fixed, 1)}
    for key, mix in (mixes | {"current": strategy.current or {}}).items():
        if universe is not None:
            with mistakes.caught(f"strategy.{key}: "):
                universe.vector(mix, 0.0)
    spans = sorted(phase.years or (1, np.inf) for phase in strategy.fixed)
    for earlier, later in pairwise(spans):
        if later[0] <= earlier[1]:
            mistakes.add(
                f"strategy.fixed: two phases both cover year {later[0]}; give each its own."
            )
