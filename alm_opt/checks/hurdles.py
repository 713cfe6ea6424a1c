"""How a solution stands against each year of each hurdle."""

from itertools import compress

import numpy as np
from scipy.special import ndtr

from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.base.records import HurdleEntry, ReserveHurdleEntry
from alm_opt.checks.checker import Checker, percent
from alm_opt.maths import Floats

_EXACT_SLACK = 2e-5


def _slack(evaluation: Evaluation) -> Floats:
    """Return the room within which each hurdle year counts as just cleared."""
    size = np.maximum(
        abs(evaluation.hurdle_quantiles), abs(evaluation.hurdles.terms.amounts).max(axis=1)
    )
    # The exact figure is integrated anew at each point, so the search leaves it more room.
    return np.asarray(np.maximum(1e-7 * size, _EXACT_SLACK * evaluation.formulation.corrected))


def hurdles_missed(evaluation: Evaluation) -> list[str]:
    """Return the names of the hurdles that some weights miss. One that raises the figure is met."""
    if not evaluation.formulation.hurdles or evaluation.hurdles.thresholds is None:
        return []
    missed = evaluation.hurdle_slack(evaluation.hurdles.thresholds) < -_slack(evaluation)
    return [*dict.fromkeys(each.name for each in compress(evaluation.formulation.hurdles, missed))]


def hurdle_entries(checker: Checker, given: bool) -> tuple[list[HurdleEntry], list[str]]:
    """Return the result's `hurdles`, and a warning for each that a `given` mix misses."""
    evaluation, formulation = checker.evaluation, checker.formulation
    if not formulation.hurdles:
        return [], []
    quantiles, raises = evaluation.hurdle_quantiles, formulation.description.sets_reserve
    if formulation.flows.discounting:
        thresholds = np.full(len(quantiles), evaluation.opening_capital)
        attainable = evaluation.attainable_levels(evaluation.opening_capital)
    else:
        thresholds, attainable = evaluation.hurdles.thresholds, quantiles
    slack = evaluation.hurdle_slack(evaluation.level if raises else thresholds)
    tolerance, exact = _slack(evaluation), np.array([level.exact for level in checker.hurdles])
    sure = evaluation.hurdle_slack(thresholds) >= -tolerance
    chances = np.where(exact, sure, ndtr(evaluation.hurdle_laws.score_of(thresholds)))

    entries: list[HurdleEntry] = []
    missed: dict[str, list[HurdleEntry]] = {}
    for index, (hurdle, level) in enumerate(zip(formulation.hurdles, checker.hurdles, strict=True)):
        reserve = {"reserve": quantiles[index] * formulation.unit} if raises else {}
        entry = (ReserveHurdleEntry if raises else HurdleEntry)(
            **hurdle._asdict(),
            probability=float(chances[index]),
            binding=bool(abs(slack[index]) <= tolerance[index]),
            attainable=float(attainable[index] * formulation.unit),
            level_error=level.error,
            failure_chance=level.failure,
            **reserve,
        )
        entries.append(entry)
        if given and slack[index] < -tolerance[index]:
            missed.setdefault(hurdle.name, []).append(entry)

    warnings = []
    for name, misses in missed.items():
        worst = min(misses, key=lambda entry: entry.probability)
        others = f", and in {len(misses) - 1} more of its years" if len(misses) > 1 else ""
        warnings.append(
            f'This mix misses the hurdle "{name}" in year '
            f"{worst.year}{others}: it clears it with "
            f"a chance of {percent(worst.probability)}, where "
            f"{worst.confidence * 100:g}% is asked for."
        )
    return entries, warnings
