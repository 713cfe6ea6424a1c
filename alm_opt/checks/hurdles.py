"""How a solution stands against each year of each hurdle."""

from itertools import compress

import numpy as np
from scipy.special import ndtr

from alm_opt.checks.checker import Checker, percent
from alm_opt.formulas import Floats
from alm_opt.formulation.outcome import Outcome
from alm_opt.records import HurdleEntry, ReserveHurdleEntry

_EXACT_SLACK = 2e-5


def _slack(outcome: Outcome) -> Floats:
    """Return the room within which each hurdle year counts as just cleared."""
    size = np.maximum(abs(outcome.hurdle_quantiles), abs(outcome.hurdles.terms.amounts).max(axis=1))
    # The exact figure is integrated anew at each point, so the search leaves it more room.
    return np.asarray(np.maximum(1e-7 * size, _EXACT_SLACK * outcome.setup.corrected))


def hurdles_missed(outcome: Outcome) -> list[str]:
    """Return the names of the hurdles that some weights miss. One that raises the figure is met."""
    if not outcome.setup.hurdles or outcome.hurdles.bars is None:
        return []
    missed = outcome.hurdle_room(outcome.hurdles.bars) < -_slack(outcome)
    return [*dict.fromkeys(each.name for each in compress(outcome.setup.hurdles, missed))]


def hurdle_entries(checker: Checker, given: bool) -> tuple[list[HurdleEntry], list[str]]:
    """Return the result's `hurdles`, and a warning for each that a `given` mix misses."""
    outcome, setup = checker.outcome, checker.setup
    if not setup.hurdles:
        return [], []
    quantiles, raises = outcome.hurdle_quantiles, setup.description.sets_reserve
    if setup.flows.discounting:
        bars = np.full(len(quantiles), outcome.opening_capital)
        attainable = outcome.attainable_levels(outcome.opening_capital)
    else:
        bars, attainable = outcome.hurdles.bars, quantiles
    room = outcome.hurdle_room(outcome.level if raises else bars)
    slack, exact = _slack(outcome), np.array([level.exact for level in checker.hurdles])
    sure = outcome.hurdle_room(bars) >= -slack
    chances = np.where(exact, sure, ndtr(outcome.hurdle_laws.score_of(bars)))

    entries: list[HurdleEntry] = []
    missed: dict[str, list[HurdleEntry]] = {}
    for index, (hurdle, level) in enumerate(zip(setup.hurdles, checker.hurdles, strict=True)):
        reserve = {"reserve": quantiles[index] * setup.unit} if raises else {}
        entry = (ReserveHurdleEntry if raises else HurdleEntry)(
            **hurdle._asdict(),
            probability=float(chances[index]),
            binding=bool(abs(room[index]) <= slack[index]),
            attainable=float(attainable[index] * setup.unit),
            level_error=level.error,
            failure_chance=level.failure,
            **reserve,
        )
        entries.append(entry)
        if given and room[index] < -slack[index]:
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
