"""From the weights that were found to a solution with the checker's verdict, by any method."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alm_opt.base.records import LimitEntry, Remedy
from alm_opt.checks.answer import Answer
from alm_opt.checks.checker import Checker
from alm_opt.checks.hurdles import hurdle_entries
from alm_opt.checks.limits import fixed_mix_warnings
from alm_opt.checks.ties import tie_warnings
from alm_opt.checks.verification import Verification, disagreement
from alm_opt.model.specification import Specification
from alm_opt.optimisation.solution import Solution


class Finding(NamedTuple):
    """What a search ends with, before any check. Without weights there is no `answer`."""

    status: str
    answer: Answer | None = None
    limits: Sequence[LimitEntry] = ()
    warnings: Sequence[str] = ()
    conflict: Sequence[str] | None = None
    remedies: Sequence[Remedy] = ()


def checked_solution(problem: Specification, found: Finding, seed: int | None) -> Solution:
    """Return the figures and the checker's verdict; with a `seed`, the simulation's too."""
    if (answer := found.answer) is None:
        return Solution(problem, found.status, conflict=found.conflict, remedies=found.remedies)
    description, value = answer.description, answer.value
    if not np.isfinite(value):
        advice = "Check the returns and the leverage."
        too_large = f"The figure is too large to compute at these weights. {advice}"
        return Solution(problem, "failed", warnings=[too_large])
    verified, claims = (
        (None, answer.claims) if seed is None else Verification(answer, seed).verify()
    )
    checker = Checker(description, claims, converged=found.status != "unproven")
    hurdles, missed = hurdle_entries(answer, claims)
    validity, goal, capital = checker.validity(), description.goal, description.capital
    funding, risks = answer.funding(), answer.risks()
    funded = description.question.sets_reserve and value > 0
    return Solution(
        problem,
        found.status if validity.ok else "unproven",
        value,
        *answer.moments,
        scale=None if hurdles else goal.kind.scale(goal, value),
        funded_ratio=capital / value if funded and capital is not None else None,
        validity=validity,
        verified=verified,
        limits=found.limits,
        hurdles=hurdles,
        warnings=[
            *checker.warnings(),
            *(missed if found.status == "evaluated" else ()),
            *description.question.warnings(value, funding),
            *fixed_mix_warnings(risks, description.schedule),
            *(tie_warnings(answer) if found.status == "optimal" else ()),
            *(disagreement(answer, verified) if verified else ()),
        ],
        answer=answer,
        accuracy=claims.accuracy,
        hedge=answer.hedge_shares(),
        funding=funding,
        risks=risks,
    )
