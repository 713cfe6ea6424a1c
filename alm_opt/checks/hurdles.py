"""How a solution stands against each year of each hurdle."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from alm_opt.checks.checker import Checker, percent


def hurdle_entries(checker: Checker, given: bool) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the result's `hurdles`, and a warning for each that a `given` mix misses."""
    evaluation, setup, form = checker.evaluation, checker.setup, checker.form
    if not setup.hurdles:
        return [], []
    quantiles = evaluation.hurdle_quantiles
    if form.discounting:
        bars = np.full(len(quantiles), evaluation.opening_capital)
        attainable = evaluation.attainable_levels(evaluation.opening_capital)
    else:
        bars, attainable = setup.numbers["hurdle_bars"], quantiles
    room = evaluation.hurdle_room(evaluation.level if form.sets_reserve else bars)
    slack = 1e-7 * np.maximum(abs(quantiles), abs(setup.numbers["hurdle_amounts"]).max(axis=1))
    exact = np.array([level.exact for level in checker.hurdles])
    sure = evaluation.hurdle_room(bars) >= -slack
    chances = np.where(exact, sure, ndtr(evaluation.hurdle_roots(bars)))

    entries = []
    missed: dict[str, list[dict[str, Any]]] = {}
    for index, (hurdle, level) in enumerate(zip(setup.hurdles, checker.hurdles, strict=True)):
        entry = hurdle._asdict() | {
            "probability": float(chances[index]),
            "binding": bool(abs(room[index]) <= slack[index]),
            "attainable": float(attainable[index] * setup.unit),
            "level_error": level.error,
            "failure_chance": level.failure,
        }
        if form.sets_reserve:
            entry["reserve"] = float(quantiles[index] * setup.unit)
        entries.append(entry)
        if given and room[index] < -slack[index]:
            missed.setdefault(hurdle.name, []).append(entry)

    warnings = []
    for name, misses in missed.items():
        worst = min(misses, key=lambda entry: entry["probability"])
        others = f", and in {len(misses) - 1} more of its years" if len(misses) > 1 else ""
        warnings.append(
            f'This mix misses the hurdle "{name}" in year '
            f"{worst['year']}{others}: it clears it with "
            f"a chance of {percent(worst['probability'])}, where "
            f"{worst['confidence'] * 100:g}% is asked for."
        )
    return entries, warnings
