"""All that is wrong with the lower or the upper bound's figures for obligations in a given mix."""

import numpy as np
from scipy.special import ndtri

from benchmarks.truth.faults import Verdict, weights_of

#: The error that a bound's figure may have. The reference integrates two stages less finely.
ONE_SUM, TWO_STAGES = 1e-6, 1e-4


def in_two_stages(law):
    """Say whether the years before a top-up and those after it each get a bound."""
    market, year = law.model["market"], law.model.get("top_up", {}).get("year", law.years)
    independent = not {"rates", "short_rate"} & {*market} and not law.trend_volatility
    return independent and year < law.years


def _figures(law, result, weights):
    """Yield the name of each figure, the result's claim, the truth, and the error allowed."""
    goal, sums = law.goal, law.sums(weights)
    in_chance, is_paid = goal["objective"] == "probability", sums[0].paid is not None
    money = law.model.get("top_up", {}).get("amount", 0.0) if in_chance else result.value
    bounds = [
        law.bound(
            each.amounts - (0 if each.paid is None else money * each.paid),
            each.mean,
            each.covariance,
        )
        for each in sums
    ]
    quantiles = [
        law.at(bound, ndtri(confidence))
        for bound, (_, _, confidence) in zip(bounds[1:], law.hurdles, strict=True)
    ]
    # A figure near zero is a difference of large terms, and is only as exact as they are.
    gross = abs(sums[0].amounts) @ np.exp(sums[0].mean)
    size = 1.0 if in_chance else abs(result.value) + 0.01 * gross
    if in_two_stages(law):
        # The reference inverts a stage's bound, which it cannot where that has turned back.
        if result.status != "unproven":
            true = law.two_stage_top_up(law.returns(weights))
            yield "the figure", result.value, true, TWO_STAGES * size
    elif is_paid and in_chance:
        yield "the figure", result.value, law.chance(bounds[0], 0.0), ONE_SUM
    else:
        raises = law.sets_reserve or "contribution" in law.model
        true = max([law.figure_of(bounds[0]), *(quantiles if raises else ())])
        if is_paid:
            yield "the shortfall after what is paid in", 0.0, true, ONE_SUM * size
        else:
            yield "the figure", result.value, true, ONE_SUM * size
    for hurdle, total, bound in zip(result.hurdles, sums[1:], bounds[1:], strict=True):
        true = law.chance(bound, law.capital if total.paid is None else 0.0)
        yield f"the chance of clearing year {hurdle.year}", hurdle.probability, true, ONE_SUM


def judge_bound(law, result):
    """Return the verdict on a result, whose bound is worked out again from the dense law."""
    name = law.method["bound"]
    verdict = Verdict(f"{result.status} ({name})", result.solver.seconds)
    for what, claimed, true, allowed in _figures(law, result, weights_of(result, law)):
        if not abs(claimed - true) <= allowed:
            verdict.faults.append(f"{what} is {claimed}, and the truth's bound gives {true}")
    return verdict
