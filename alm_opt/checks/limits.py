"""How a given mix stands against the limits."""

from collections.abc import Iterator

import numpy as np

from alm_opt.formulas import Floats, Indices, Mask
from alm_opt.formulation.layout import STEP, Layout, Rule
from alm_opt.formulation.outcome import Outcome
from alm_opt.records import LimitEntry

#: A limit binds if it has less room than this.
BINDING = 1e-8


def excess(sums: Floats, side: str, bound: float) -> Floats:
    """Return how far a limit's sums lie beyond its `min` or its `max`."""
    return sums - bound if side == "max" else bound - sums


def step_too_large(layout: Layout, weights: Floats) -> float | None:
    """Return the largest change in yearly weights, if it is beyond `max_step`."""
    step = float(np.max(abs(np.diff(weights, axis=0)), initial=0.0))
    return step if layout.max_step is not None and step > layout.max_step + BINDING else None


def judged_sums(outcome: Outcome, own: Layout, rule: Rule) -> tuple[Indices, Floats]:
    """Return the years, from 0, in which a limit judges some weights, and its sums then.

    `own` is the layout of the problem itself. Limits do not bind years that hold its fixed
    phases, unless these are all that there is to judge.
    """
    weights = outcome.weights[outcome.setup.layout.block]
    years = np.arange(len(weights))[rule.years]
    judged = years[_judged(outcome, own)[years] | np.isin(own.block[years], own.bound_by(rule))]
    return judged, rule.sums(weights[judged])


def _judged(outcome: Outcome, own: Layout) -> Mask:
    given = own.given_weights()[own.block, : len(own.assets)]
    return np.asarray(own.free_years | np.any(abs(outcome.by_year - given) > BINDING, axis=1))


def _misses(outcome: Outcome, own: Layout) -> Iterator[tuple[str, str]]:
    """Yield the name of each limit that some weights miss, with a warning."""
    for rule in own.rules:
        years, sums = judged_sums(outcome, own, rule)
        for side, bound in rule.bounds.items():
            if np.any((beyond := excess(sums, side, bound)) > BINDING):
                year, row = np.unravel_index(np.argmax(beyond), beyond.shape)
                verb = "trades" if rule is own.turnover else "holds"
                found = f"it {verb} {sums[year, row]:.6g} in year {years[year] + 1}"
                words = f'the limit "{rule.name}": {found}, against a {side} of {bound:g}'
                yield rule.name, f"This mix misses {words}."
    if not own.short_selling and np.any(outcome.by_year[_judged(outcome, own)] < -BINDING):
        key = "strategy.short_selling"
        yield key, f"This mix has a negative weight, though {key} is false."
    if (step := step_too_large(own, outcome.by_year)) is not None:
        yield STEP, f"This mix moves by {step:.6g} in one step, beyond {STEP}."
    if outcome.setup.cap is not None and outcome.cap_room() < -BINDING:
        yield outcome.setup.cap, f"This mix misses {outcome.setup.cap}."


def limits_missed(outcome: Outcome, own: Layout) -> list[str]:
    """Return the names of the limits that some weights miss."""
    return [*dict(_misses(outcome, own))]


def limits_of_given(outcome: Outcome, own: Layout) -> tuple[list[LimitEntry], list[str]]:
    """Return the result's `limits`, which have no prices, and a warning for each that is missed."""
    entries = []
    for rule in own.rules:
        sums = judged_sums(outcome, own, rule)[1]
        binding = any(np.any(abs(sums - bound) <= BINDING) for bound in rule.bounds.values())
        entries.append(LimitEntry(name=rule.name, binding=binding, shadow_price=None, sides={}))
    return entries, [warning for _, warning in _misses(outcome, own)]
