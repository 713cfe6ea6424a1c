"""How a given mix stands against the limits."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from alm_opt.base.records import LimitEntry, RiskEntry
from alm_opt.checks.answer import Answer
from alm_opt.maths import Floats, Indices, Mask
from alm_opt.model.limits import STEP, AppliedLimit
from alm_opt.model.risks.kinds import Losses
from alm_opt.model.schedule import Schedule

#: A limit binds if it has less slack than this.
BINDING = 1e-8


def excess(sums: Floats, side: str, bound: float) -> Floats:
    """Return how far a limit's sums lie beyond its `min` or its `max`."""
    return sums - bound if side == "max" else bound - sums


def step_too_large(schedule: Schedule, weights: Floats) -> float | None:
    """Return the largest change in yearly weights, if it is beyond `max_step`."""
    step = float(np.max(abs(np.diff(weights, axis=0)), initial=0.0))
    return step if schedule.max_step is not None and step > schedule.max_step + BINDING else None


def judged_sums(answer: Answer, own: Schedule, limit: AppliedLimit) -> tuple[Indices, Floats]:
    """Return the years, from 0, in which a limit judges some weights, and its sums then.

    `own` is the schedule of the problem itself. Limits do not bind years that hold its fixed
    phases, unless these are all that there is to judge.
    """
    weights = answer.weights[answer.description.schedule.block]
    years = np.arange(len(weights))[limit.years]
    judged = years[_judged(answer, own)[years] | np.isin(own.block[years], own.bound_by(limit))]
    return judged, limit.measured(weights[judged], losses_of(answer))


def losses_of(answer: Answer) -> Callable[[Floats], Losses]:
    """Return the way to the losses that limits are judged by."""
    return partial(answer.losses, capital=answer.description.capital or 0.0)


def moves_against_trend(
    answer: Answer, own: Schedule, limit: AppliedLimit
) -> tuple[Indices, Floats]:
    """Return the years, from 0, whose change a limit's trend judges, and the moves against it."""
    if limit.trend is None:
        return np.zeros(0, np.intp), np.zeros((0, 0))
    weights, judged = answer.weights[answer.description.schedule.block], _judged(answer, own)
    years = np.arange(len(weights))[limit.years][1:]
    changes = np.any(weights[years] != weights[years - 1], axis=1)
    years = years[changes & (judged[years] | judged[years - 1])]
    return years, (weights[years] - weights[years - 1]) @ limit.against_trend.T


def _judged(answer: Answer, own: Schedule) -> Mask:
    given = own.given_weights()[own.block, : len(own.assets)]
    return np.asarray(own.free_years | np.any(abs(answer.by_year - given) > BINDING, axis=1))


def _misses(answer: Answer, own: Schedule) -> Iterator[tuple[str, str]]:
    """Yield the name of each limit that some weights miss, with a warning."""
    for limit in own.limits:
        years, sums = judged_sums(answer, own, limit)
        for side, bound in limit.bounds.items():
            if np.any((beyond := excess(sums, side, bound)) > BINDING * limit.scale):
                year, row = np.unravel_index(np.argmax(beyond), beyond.shape)
                found = f"it {limit.verb} {sums[year, row]:.6g} in year {years[year] + 1}"
                words = f'the limit "{limit.name}": {found}, against a {side} of {bound:g}'
                yield limit.name, f"This mix misses {words}."
        years, moves = moves_against_trend(answer, own, limit)
        if np.any(moves > BINDING):
            found = f"it moves the other way by {moves.max():.6g} in year "
            found += str(years[moves.max(axis=1).argmax()] + 1)
            yield limit.name, f'This mix misses the {limit.trend} trend of "{limit.name}": {found}.'
    if not own.short_selling and np.any(answer.by_year[_judged(answer, own)] < -BINDING):
        key = "strategy.short_selling"
        yield key, f"This mix has a negative weight, though {key} is false."
    if (step := step_too_large(own, answer.by_year)) is not None:
        yield STEP, f"This mix moves by {step:.6g} in one step, beyond {STEP}."
    if (cap := answer.description.cap) is not None and answer.misses_cap():
        yield cap, f"This mix misses {cap}."


def limits_missed(answer: Answer, own: Schedule) -> list[str]:
    """Return the names of the limits that some weights miss."""
    return [*dict(_misses(answer, own))]


def limits_of_given(answer: Answer, own: Schedule) -> tuple[list[LimitEntry], list[str]]:
    """Return the result's `limits`, which have no prices, and a warning for each that is missed."""
    entries = []
    for limit in own.limits:
        sums = judged_sums(answer, own, limit)[1]
        gaps = [sums - bound for bound in limit.bounds.values()]
        gaps.append(moves_against_trend(answer, own, limit)[1])
        binding = any(np.any(abs(gap) <= BINDING * limit.scale) for gap in gaps)
        entries.append(LimitEntry(name=limit.name, binding=binding, shadow_price=None, sides={}))
    return entries, [warning for _, warning in _misses(answer, own)]


def fixed_mix_warnings(risks: Sequence[RiskEntry], own: Schedule) -> list[str]:
    """Return a warning for each limit on a risk that today's mix misses, as it is a fixed one."""
    exempt = {limit.risk.name for limit in own.risks if 0 not in own.bound_by(limit)}
    return [
        f'The fixed mix of year 1 loses {each.loss:.6g} in "{each.name}", above its max of '
        f"{each.max:g}. That limit binds only the mixes that are chosen."
        for each in risks
        if own.free and each.name in exempt and each.max is not None and each.loss > each.max
    ]
