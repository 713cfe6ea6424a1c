"""The limits on risks that are not linear in the weights: their rows and parameters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from alm_opt.analytic.markets.law import LognormalSums
from alm_opt.analytic.risks import gain_terms
from alm_opt.analytic.terms import Terms
from alm_opt.maths import Floats, Values
from alm_opt.maths.numeric import Numeric
from alm_opt.model.risks.kinds import Losses, RiskMeasure, ValueAtRisk
from alm_opt.model.schedule import Schedule

#: The variables that these limits may add to the Pyomo model.
VARIABLES = ("risk_part", "risk_hedge")


@dataclass(frozen=True)
class RiskParameters(Numeric):
    """The `caps` of the nonlinear risk limits in money, and the `gains` of their values at risk."""

    caps: Values
    gains: Terms | None


class NonlinearRisks:
    """The limits on risks that are not linear in the weights.

    Each of their cases has a row for each block that they bind.

    Attributes
    ----------
    parts : list
        The combined risks that are variables of the model, each at least its loss and zero.
    hedges : list
        Those of which each block has a copy. That keeps the second derivatives of one block's
        value at risk apart from another's, so that all are found in a few sweeps.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.limits = [
            limit for limit in schedule.risks if not limit.is_linear and schedule.bound_by(limit)
        ]
        self.blocks = np.array(schedule.bound_by(self.limits[0]) if self.limits else [], np.intp)
        self.years: list[int] = schedule.first_year[self.blocks].tolist()
        self.scale = self.limits[0].scale if self.limits else 1.0
        self.parts = [
            *dict.fromkeys(
                part for each in self.limits for part in each.risk.parts(only_monotone=True)
            )
        ]
        within = (part for each in self.limits for part in (each.risk, *each.risk.parts()))
        cases = dict.fromkeys(case for risk in within for case in risk.cases)
        self.values_at_risk = [case for case in cases if isinstance(case, ValueAtRisk)]
        self.hedges = [*schedule.hedges] if self.values_at_risk and len(self.blocks) > 1 else []

    @property
    def has_kinks(self) -> bool:
        """Whether a negative correlation keeps some combined risk from being a variable."""
        return any(
            [*each.risk.parts()] != [*each.risk.parts(only_monotone=True)] for each in self.limits
        )

    def keys(self, risk: RiskMeasure, name: str) -> Iterator[tuple[str, int, int]]:
        """Yield the index of each row of a risk: a name, a block's first year, and the case."""
        return ((name, year, case) for case, _ in enumerate(risk.cases, 1) for year in self.years)

    @property
    def row_keys(self) -> list[tuple[str, int, int]]:
        """The index of each row, in the order of `slacks`."""
        return [key for limit in self.limits for key in self.keys(limit.risk, limit.name)]

    def parameters(self, sums: LognormalSums, capital: float, unit: float) -> RiskParameters | None:
        """Return the numbers of those rows, if there are any."""
        if not self.limits:
            return None
        risks = self.values_at_risk
        caps = np.array([limit.bounds["max"] for limit in self.limits])
        return RiskParameters(caps, gain_terms(sums, risks, capital, unit) if risks else None)

    def gains(self, parameters: RiskParameters, risk: ValueAtRisk) -> Terms:
        """Return the terms of one of their values at risk."""
        assert parameters.gains is not None
        return parameters.gains.row(self.values_at_risk.index(risk))

    def slacks(self, losses: Losses, caps: Values) -> Values:
        """Return by how much each row holds, as a share of the `scale`."""
        rows = [
            (caps[at] - losses.of(case)) / self.scale
            for at, limit in enumerate(self.limits)
            for case in limit.risk.cases
        ]
        return np.concatenate(rows, axis=-1)

    def variables(self, losses: Losses) -> dict[str, Floats]:
        """Return the values of the `VARIABLES`, each by its name and then by block."""
        parts = np.ravel([losses.floored(part, monotone=True) for part in self.parts]) / self.scale
        hedges = np.ravel(losses.weights.T[losses.weights.shape[-1] - len(self.hedges) :])
        return dict(zip(VARIABLES, (parts, hedges), strict=True))
