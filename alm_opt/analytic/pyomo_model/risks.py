"""The limits on risks that are not linear in the weights, as smooth rows of the Pyomo model.

A combination floors each loss at zero, and a part may be the worst of several. Such a part becomes
a variable that is at least zero and at least each case. That is right only if overstating the part
cannot lower the total, so under a negative correlation the kinks are smoothed instead.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
import pyomo.core as pyo

from alm_opt.analytic.evaluation.base import Constraints
from alm_opt.analytic.formulation import Formulation, Parameters
from alm_opt.analytic.pyomo_model.rows import add_rows
from alm_opt.analytic.risk_limits import NonlinearRisks
from alm_opt.analytic.risks import AnalyticLosses
from alm_opt.maths import TINY, Values
from alm_opt.model.risks.kinds import Losses, RiskMeasure, ValueAtRisk
from alm_opt.nlp.arrays import Expression


class _SmoothLosses(Losses):
    """Losses as smooth formulas of the weights, with each value at risk as it is given."""

    def __init__(self, weights: Values, at_risk: Mapping[str, Values], smoothing: Values) -> None:
        super().__init__(weights)
        self.at_risk, self.smoothing = at_risk, smoothing

    def value_at_risk(self, risk: ValueAtRisk) -> Values:
        return self.at_risk[risk.name]

    def greater(self, one: Values, other: Values) -> Values:
        return (one + other + self.root((one - other) ** 2)) / 2

    def root(self, square: Values) -> Values:
        # Unlike the root of a smoothed square, this is exact at zero, where optima often lie.
        return square / np.sqrt(np.absolute(square) + self.smoothing**2 + TINY)


class _WithParts(_SmoothLosses):
    """The same, with variables for the parts in which the total is monotone."""

    def __init__(self, direct: _SmoothLosses, parts: Mapping[str, Values]) -> None:
        super().__init__(direct.weights, direct.at_risk, direct.smoothing)
        self.direct, self.parts = direct, parts

    def floored(self, risk: RiskMeasure, monotone: bool) -> Values:
        return self.parts[risk.name] if monotone else self.direct.floored(risk, monotone)


def add_risks(
    model: pyo.Block, formulation: Formulation, parameters: Parameters, mixes: list[list[pyo.Var]]
) -> None:
    """Add `risk[name, year, case]`, and `risk_part[risk, year]` with the rows that define it."""
    risks, smoothing = formulation.risks, Expression.of(model.smoothing)
    if parameters.risks is None:
        return
    weights = _weights(model, risks, [mixes[block] for block in risks.blocks])
    year = formulation.in_model().first_year()
    options = replace(year.options, smoothing=smoothing)
    year = replace(year, law=parameters.law, unit=parameters.unit, options=options)
    by_bound = AnalyticLosses(weights, year, partial(risks.gains, parameters.risks))
    at_risk = {risk.name: by_bound.of(risk) for risk in risks.values_at_risk}
    if formulation.corrects_risks:
        at_risk = _corrected(model, at_risk, weights)
    losses = _SmoothLosses(weights, at_risk, risks.scale * smoothing)
    if risks.parts:
        losses = _add_parts(model, formulation, losses)
    caps = parameters.risks.caps
    if risks.has_kinks:
        # Smoothing a kink moves a loss by a fraction of the smoothing, in either direction. So
        # that much is kept in hand, unless the cap itself is as small.
        room, size = losses.smoothing, np.absolute(caps)
        caps = caps - room * size / (size + 4 * room + TINY)
    add_rows(model, "risk", Constraints(risks.slacks(losses, caps), 0, None), risks.row_keys)


def _weights(model: pyo.Block, risks: NonlinearRisks, mixes: list[list[pyo.Var]]) -> Expression:
    """Return the weights of the blocks that are bound, with any copies of the hedges."""
    if risks.hedges:
        model.risk_hedge = pyo.Var(risks.hedges, risks.years, initialize=0.0)
        keys = [*model.risk_hedge]
        copies = Expression.of(*model.risk_hedge.values(), shape=(len(keys),))
        hedges = Expression.of(*(model.hedge[name] for name, _ in keys), shape=(len(keys),))
        add_rows(model, "risk_hedge_of_mix", Constraints(copies - hedges, 0, 0), keys)
        mixes = [
            [*mix[: -len(risks.hedges)], *(model.risk_hedge[name, year] for name in risks.hedges)]
            for mix, year in zip(mixes, risks.years, strict=True)
        ]
    return Expression.of(*chain(*mixes), shape=(len(mixes), len(mixes[0])))


def _add_parts(model: pyo.Block, formulation: Formulation, direct: _SmoothLosses) -> _WithParts:
    risks = formulation.risks
    names = [part.name for part in risks.parts]
    model.risk_part = pyo.Var(names, risks.years, bounds=(0, None), initialize=0.0)
    stacked = Expression.of(*model.risk_part.values(), shape=(len(names), len(risks.years)))
    losses = _WithParts(direct, {name: risks.scale * stacked[at] for at, name in enumerate(names)})
    rows = [
        stacked[at] - losses.of(case) / risks.scale
        for at, part in enumerate(risks.parts)
        for case in part.cases
    ]
    keys = [key for part in risks.parts for key in risks.keys(part, part.name)]
    add_rows(model, "risk_part_of_mix", Constraints(np.concatenate(rows, axis=-1), 0, None), keys)
    return losses


def _corrected(model: pyo.Block, at_risk: dict[str, Values], weights: Values) -> dict[str, Values]:
    """Add a term to each value at risk that is linear in its mix, and zero in the model itself."""
    block, terms = model.correction, []
    for name, shape in (("risk_intercept", weights.shape[:1]), ("risk_gradient", weights.shape)):
        block.add_component(name, pyo.Param([*at_risk], mutable=True, within=pyo.Any))
        block.component(name).store_values({risk: np.zeros(shape) for risk in at_risk}, check=False)
        terms.append([Expression.of(block.component(name)[risk], shape=shape) for risk in at_risk])
    return {
        risk: bound + intercept + np.sum(gradient * weights, axis=-1)
        for (risk, bound), intercept, gradient in zip(at_risk.items(), *terms, strict=True)
    }
