"""How a given mix stands against the limits."""

import numpy as np

from alm_opt.formulas import Floats
from alm_opt.formulation.layout import Layout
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


def misses_cap(outcome: Outcome) -> bool:
    """Say whether the goal has a constraint of its own, and the weights miss it."""
    return outcome.setup.cap is not None and bool(outcome.cap_room() < -BINDING)


def limits_of_given(outcome: Outcome, own: Layout) -> tuple[list[LimitEntry], list[str]]:
    """Return the result's `limits`, which have no prices, and a warning for each that is missed.

    `own` is the layout of the problem itself. Limits do not bind years that hold its fixed
    phases, unless these are all that there is to judge.
    """
    setup, layout = outcome.setup, outcome.setup.layout
    weights, entries, warnings = outcome.weights[layout.block], [], []
    as_fixed = np.all(abs(weights - own.given_weights()[own.block]) <= BINDING, axis=1)
    judged = own.free_years | ~as_fixed
    for rule in layout.rules:
        years = np.arange(len(weights))[rule.years][judged[rule.years]]
        sums, binding = weights[years] @ rule.rows.T, False
        for side, bound in rule.bounds.items():
            beyond = excess(sums, side, bound)
            binding |= bool(np.any(abs(beyond) <= BINDING))
            if np.any(beyond > BINDING):
                year, row = np.unravel_index(np.argmax(beyond), beyond.shape)
                warnings.append(
                    f'This mix misses the limit "{rule.name}": it '
                    f"holds {sums[year, row]:.6g} in year "
                    f"{years[year] + 1}, against a {side} of {bound:g}."
                )
        entries.append(LimitEntry(name=rule.name, binding=binding, shadow_price=None, sides={}))
    if not layout.short_selling and np.any(weights[judged] < -BINDING):
        warnings.append("This mix has a negative weight, though strategy.short_selling is false.")
    if (step := step_too_large(layout, weights)) is not None:
        warnings.append(f"This mix moves by {step:.6g} in one step, beyond strategy.max_step.")
    if misses_cap(outcome):
        warnings.append(f"This mix misses {setup.cap}.")
    return entries, warnings
