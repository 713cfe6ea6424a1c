"""Given mixes beside the answer: today's, and the candidates. Each is held in every year."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm_opt.analytic.answer import AnalyticAnswer
from alm_opt.analytic.formulation import Formulation
from alm_opt.base.records import Candidate, Current
from alm_opt.checks.answer import Answer
from alm_opt.checks.checker import Checker
from alm_opt.checks.limits import limits_missed
from alm_opt.model.description import Description
from alm_opt.model.hedges import Hedge
from alm_opt.model.strategy import mix_vector


def held(description: Description, mix: Mapping[str, float], hedge: Hedge | None) -> Answer:
    """Return the figures of one mix. A hedge that is not given is zero."""
    shares = {name: getattr(hedge, name, None) or 0.0 for name in description.hedges}
    strategy = description.strategy.holding([{"weights": mix}], shares)
    return AnalyticAnswer.of_given(Formulation(replace(description, strategy=strategy)))


def _figures(
    description: Description,
    capital: float | None,
    mix: Mapping[str, float],
    hedge: Hedge | None,
    what: str,
) -> tuple[Current, list[str]]:
    universe = description.market.model.universe
    weights, warnings = mix_vector(mix, universe, what[0].upper() + what[1:])
    with np.errstate(all="ignore"):
        answer = held(description, mix, hedge)
        finite = bool(np.isfinite(answer.value))
        proven = finite and not Checker(answer.description, answer.claims).objections()
        figures = Current(
            value=answer.value,
            mean=answer.moments[0],
            deviation=answer.moments[1],
            weights=dict(zip(universe.assets, weights.tolist(), strict=True)),
            ok=proven,
            hedge=answer.hedge_shares(),
            funding=answer.funding(),
            misses=limits_missed(answer, description.schedule) + answer.missed_hurdles(),
            risks=answer.risks(capital),
        )
    if not proven:
        warnings.append(f"The figure of {what} is unproven; evaluate that mix to see why.")
    return figures, warnings


def compared(
    description: Description, capital: float | None
) -> tuple[Current | None, list[Candidate], list[str]]:
    """Return the figures of today's mix and of each candidate, and any warnings.

    Their risks are those of the `capital`, if one is known for all of them.
    """
    strategy, current, candidates, warnings = description.strategy, None, [], list[str]()
    if strategy.current is not None:
        today = strategy.current, strategy.current_hedge
        current, warnings = _figures(description, capital, *today, "the current mix")
    for name, mix in description.mixes.items():
        figures, own_warnings = _figures(
            description, capital, mix.weights, mix.hedge, f'the mix "{name}"'
        )
        candidates.append(Candidate(name=name, **figures))  # type: ignore[arg-type]
        warnings += own_warnings
    return current, candidates, warnings
