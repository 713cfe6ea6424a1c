"""How a given mix stands against the limits."""

from collections.abc import Iterator

import numpy as np

from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.base.records import LimitEntry
from alm_opt.maths import Floats, Indices, Mask
from alm_opt.model.schedule import STEP, LinearLimit, Schedule

#: A limit binds if it has less room than this.
BINDING = 1e-8


def excess(sums: Floats, side: str, bound: float) -> Floats:
    """Return how far a limit's sums lie beyond its `min` or its `max`."""
    return sums - bound if side == "max" else bound - sums


def step_too_large(schedule: Schedule, weights: Floats) -> float | None:
    """Return the largest change in yearly weights, if it is beyond `max_step`."""
    step = float(np.max(abs(np.diff(weights, axis=0)), initial=0.0))
    return step if schedule.max_step is not None and step > schedule.max_step + BINDING else None


def judged_sums(evaluation: Evaluation, own: Schedule, rule: LinearLimit) -> tuple[Indices, Floats]:
    """Return the years, from 0, in which a limit judges some weights, and its sums then.

    `own` is the layout of the problem itself. Limits do not bind years that hold its fixed
    phases, unless these are all that there is to judge.
    """
    weights = evaluation.weights[evaluation.formulation.schedule.block]
    years = np.arange(len(weights))[rule.years]
    judged = years[_judged(evaluation, own)[years] | np.isin(own.block[years], own.bound_by(rule))]
    return judged, rule.sums(weights[judged])


def _judged(evaluation: Evaluation, own: Schedule) -> Mask:
    given = own.given_weights()[own.block, : len(own.assets)]
    return np.asarray(own.free_years | np.any(abs(evaluation.by_year - given) > BINDING, axis=1))


def _misses(evaluation: Evaluation, own: Schedule) -> Iterator[tuple[str, str]]:
    """Yield the name of each limit that some weights miss, with a warning."""
    for rule in own.limits:
        years, sums = judged_sums(evaluation, own, rule)
        for side, bound in rule.bounds.items():
            if np.any((beyond := excess(sums, side, bound)) > BINDING):
                year, row = np.unravel_index(np.argmax(beyond), beyond.shape)
                verb = "trades" if rule is own.turnover else "holds"
                found = f"it {verb} {sums[year, row]:.6g} in year {years[year] + 1}"
                words = f'the limit "{rule.name}": {found}, against a {side} of {bound:g}'
                yield rule.name, f"This mix misses {words}."
    if not own.short_selling and np.any(evaluation.by_year[_judged(evaluation, own)] < -BINDING):
        key = "strategy.short_selling"
        yield key, f"This mix has a negative weight, though {key} is false."
    if (step := step_too_large(own, evaluation.by_year)) is not None:
        yield STEP, f"This mix moves by {step:.6g} in one step, beyond {STEP}."
    if evaluation.formulation.cap is not None and evaluation.cap_slack() < -BINDING:
        yield evaluation.formulation.cap, f"This mix misses {evaluation.formulation.cap}."


def limits_missed(evaluation: Evaluation, own: Schedule) -> list[str]:
    """Return the names of the limits that some weights miss."""
    return [*dict(_misses(evaluation, own))]


def limits_of_given(evaluation: Evaluation, own: Schedule) -> tuple[list[LimitEntry], list[str]]:
    """Return the result's `limits`, which have no prices, and a warning for each that is missed."""
    entries = []
    for rule in own.limits:
        sums = judged_sums(evaluation, own, rule)[1]
        binding = any(np.any(abs(sums - bound) <= BINDING) for bound in rule.bounds.values())
        entries.append(LimitEntry(name=rule.name, binding=binding, shadow_price=None, sides={}))
    return entries, [warning for _, warning in _misses(evaluation, own)]
