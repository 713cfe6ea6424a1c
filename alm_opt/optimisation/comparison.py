"""Given mixes beside the answer: today's, and the candidates. Each is held in every year."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm_opt.analytic.evaluate import evaluate
from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.analytic.formulation import Formulation
from alm_opt.base.records import Candidate, Current
from alm_opt.checks.checker import Checker
from alm_opt.checks.hurdles import hurdles_missed
from alm_opt.checks.limits import limits_missed
from alm_opt.model.description import Description
from alm_opt.model.hedges import Hedge
from alm_opt.model.schedule import Schedule
from alm_opt.model.strategy import mix_vector


def held(description: Description, mix: Mapping[str, float], hedge: Hedge | None) -> Evaluation:
    """Return the outcome of one mix. A hedge that is not given is zero."""
    shares = {name: getattr(hedge, name, None) or 0.0 for name in description.hedges}
    formulation = Formulation(
        replace(description, strategy=description.strategy.holding([{"weights": mix}], shares))
    )
    return evaluate(formulation, formulation.schedule.given_weights())


def _figures(
    description: Description, mix: Mapping[str, float], hedge: Hedge | None, what: str
) -> tuple[Current, list[str]]:
    weights, warnings = mix_vector(
        mix, description.market.model.universe, what[0].upper() + what[1:]
    )
    with np.errstate(all="ignore"):
        evaluation = held(description, mix, hedge)
        sound = bool(np.isfinite(evaluation.value)) and not Checker(evaluation).objections()
        figures = Current(
            value=evaluation.value,
            mean=evaluation.moments[0],
            deviation=evaluation.moments[1],
            weights=dict(
                zip(evaluation.formulation.schedule.assets, weights.tolist(), strict=True)
            ),
            ok=sound,
            hedge=evaluation.hedge_shares(),
            funding=evaluation.funding(),
            misses=limits_missed(evaluation, Schedule(description)) + hurdles_missed(evaluation),
        )
    if not sound:
        warnings.append(f"The figure of {what} is unproven; evaluate that mix to see why.")
    return figures, warnings


def compared(description: Description) -> tuple[Current | None, list[Candidate], list[str]]:
    """Return the figures of today's mix and of each candidate, and any warnings."""
    strategy, current, candidates, warnings = description.strategy, None, [], list[str]()
    if strategy.current is not None:
        today = strategy.current, strategy.current_hedge
        current, warnings = _figures(description, *today, "the current mix")
    for name, mix in description.mixes.items():
        figures, doubts = _figures(description, mix.weights, mix.hedge, f'the mix "{name}"')
        candidates.append(Candidate(name=name, **figures))  # type: ignore[arg-type]
        warnings += doubts
    return current, candidates, warnings
