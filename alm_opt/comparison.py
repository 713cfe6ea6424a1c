"""Given mixes beside the answer: today's, and the candidates. Each is held in every year."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm_opt.checks.checker import Checker
from alm_opt.checks.hurdles import hurdles_missed
from alm_opt.checks.limits import limits_missed
from alm_opt.description.description import Description
from alm_opt.description.hedges import Hedge
from alm_opt.description.strategy import mix_vector
from alm_opt.formulation.evaluation import evaluate
from alm_opt.formulation.layout import Layout
from alm_opt.formulation.outcome import Outcome
from alm_opt.formulation.setup import Setup
from alm_opt.records import Candidate, Current


def held(description: Description, mix: Mapping[str, float], hedge: Hedge | None) -> Outcome:
    """Return the outcome of one mix. A hedge that is not given is zero."""
    shares = {name: getattr(hedge, name, None) or 0.0 for name in description.hedges}
    setup = Setup(
        replace(description, strategy=description.strategy.holding([{"weights": mix}], shares))
    )
    return evaluate(setup, setup.layout.given_weights())


def _figures(
    description: Description, mix: Mapping[str, float], hedge: Hedge | None, what: str
) -> tuple[Current, list[str]]:
    weights, warnings = mix_vector(
        mix, description.market.calibration.universe, what[0].upper() + what[1:]
    )
    with np.errstate(all="ignore"):
        outcome = held(description, mix, hedge)
        sound = bool(np.isfinite(outcome.value)) and not Checker(outcome).objections()
        figures = Current(
            value=outcome.value,
            mean=outcome.moments[0],
            deviation=outcome.moments[1],
            weights=dict(zip(outcome.setup.layout.assets, weights.tolist(), strict=True)),
            ok=sound,
            hedge=outcome.hedge_shares(),
            funding=outcome.funding(),
            misses=limits_missed(outcome, Layout(description)) + hurdles_missed(outcome),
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
