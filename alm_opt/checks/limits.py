"""How a given mix stands against the limits."""

from typing import Any

import numpy as np

from alm_opt.formulation.evaluation import Evaluation
from alm_opt.formulation.layout import Layout

#: A limit binds if it has less room than this.
BINDING = 1e-8


def limits_of_given(evaluation: Evaluation, own: Layout) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the result's `limits`, which have no prices, and a warning for each that is missed.

    `own` is the layout of the problem itself. Limits do not bind years that hold its fixed
    phases, unless these are all that there is to judge.
    """
    setup, layout = evaluation.setup, evaluation.setup.layout
    weights, entries, warnings = evaluation.weights[layout.block], [], []
    as_fixed = np.all(abs(weights - own.given_weights()[own.block]) <= BINDING, axis=1)
    judged = ~(as_fixed & ~np.isin(own.block, own.free or own.block))
    for rule in layout.rules:
        years = np.arange(len(weights))[rule.years][judged[rule.years]]
        sums, binding = weights[years] @ rule.rows.T, False
        for side, bound in rule.bounds.items():
            excess = (sums - bound) * (1 if side == "max" else -1)
            binding |= bool(np.any(abs(excess) <= BINDING))
            if np.any(excess > BINDING):
                year, row = np.unravel_index(np.argmax(excess), excess.shape)
                warnings.append(
                    f'This mix misses the limit "{rule.name}": it '
                    f"holds {sums[year, row]:.6g} in year "
                    f"{years[year] + 1}, against a {side} of {bound:g}."
                )
        entries.append({"name": rule.name, "binding": binding, "shadow_price": None, "sides": {}})
    if not layout.short_selling and np.any(weights[judged] < -BINDING):
        warnings.append("This mix has a negative weight, though strategy.short_selling is false.")
    step = np.max(abs(np.diff(weights, axis=0)), initial=0.0)
    if layout.max_step is not None and step > layout.max_step + BINDING:
        warnings.append(f"This mix moves by {step:.6g} in one step, beyond strategy.max_step.")
    if setup.cap is not None and evaluation.cap_room() < -BINDING:
        warnings.append(f"This mix misses {setup.cap}.")
    return entries, warnings
