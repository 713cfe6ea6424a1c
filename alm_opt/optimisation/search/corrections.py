"""Corrections that give the analytic model the exact figure's values and gradients at a point."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm_opt.analytic.evaluation.base import Auxiliaries, Evaluation
from alm_opt.analytic.pyomo_model.build import SMOOTHING, SR1_PAIRS
from alm_opt.maths import Floats, Indices
from alm_opt.nlp import adjoint
from alm_opt.nlp.program import Instance
from alm_opt.nlp.solve import Linearisation, SolverResult
from alm_opt.optimisation.search.local_search import LocalSearch
from alm_opt.optimisation.search.point import Point

#: The slack that is asked of a corrected constraint, so that the next point's own correction still
#: leaves some.
_MARGIN = 3e-7
#: Skip the SR1 update when its denominator is near zero: below this share of its factors' norms.
_SR1_SKIP_TOLERANCE = 1e-4

#: A step, and the change in the gradient over it.
SecantPair = tuple[Floats, Floats]


class FirstOrderCorrection(NamedTuple):
    """The model's coordinates at a point, and each row's exact value and gradient less its own.

    `risks` has the parameters that do the same for the values at risk.
    """

    anchor: Floats
    values: Floats
    gradients: Floats
    risks: dict[object, Floats]


@dataclass(frozen=True)
class CorrectedSearch(LocalSearch):
    """Evaluates points by the exact figure, and builds the corrected model around them."""

    _evaluations: dict[tuple[object, ...], Evaluation] = field(default_factory=dict, init=False)

    def evaluation(self, weights: Floats) -> Evaluation:
        key = (weights.tobytes(),)
        if key not in self._evaluations:
            while len(self._evaluations) > 3:
                del self._evaluations[next(iter(self._evaluations))]
            self._evaluations[key] = super().evaluation(weights)
        return self._evaluations[key]

    @cached_property
    def _rows(self) -> dict[str, Indices]:
        """The places among the program's rows of those that are corrected; -1 if inactive."""
        model, program = self.compiled.model, self.program
        return {
            name: np.array(
                [[*program.rows([row]), -1][0] for row in model.component(name).values()]
            )
            for name in (model.correction.value_correction if self.formulation.corrected else ())
        }

    def _with_corrections(self, instance: Instance, values: Mapping[object, Floats]) -> Instance:
        parameters = instance.parameters
        for key, value in values.items():
            name, index = key if isinstance(key, tuple) else (key, None)
            whole = self.compiled.model.correction.component(name)
            parameter = whole if index is None else whole[index]
            parameters = self.program.changed(parameters, parameter, value)
        return replace(instance, parameters=parameters)

    def _by_row(self, name: str, stacked: Floats) -> dict[object, Floats]:
        parts = np.split(stacked, np.cumsum([len(rows) for rows in self._rows.values()])[:-1])
        return {(name, key): part for key, part in zip(self._rows, parts, strict=True)}

    def _value_corrections(self, evaluation: Evaluation, plain: Linearisation) -> Floats:
        rows = evaluation.rows(evaluation.auxiliary_values())
        differences = [rows[name].values - plain.rows[at] for name, at in self._rows.items()]
        return np.asarray(np.nan_to_num(np.hstack(differences), posinf=0.0, neginf=0.0))

    def linearisation(self, evaluation: Evaluation, x: Floats) -> Linearisation:
        instance = self.unsmoothed
        needed = self.compiled.nonlinear_constraints.size or self.is_user_model
        if self._rows and (needed or "hurdle" in self._rows):
            value_corrections = self._value_corrections(
                evaluation, Linearisation(self.program, instance, x)
            )
            instance = self._with_corrections(
                instance, self._by_row("value_correction", value_corrections)
            )
        instance = self._with_corrections(instance, self._risk_corrections(evaluation, False))
        return Linearisation(self.program, instance, x)

    def _risk_corrections(self, evaluation: Evaluation, sloped: bool) -> dict[object, Floats]:
        """Return the parameters that make the values at risk exact, to first order if `sloped`."""
        found: dict[object, Floats] = {}
        for risk in (
            self.formulation.risks.values_at_risk if self.formulation.corrects_risks else ()
        ):
            losses = evaluation.losses
            gradient = losses.gradient_beyond_bound(risk) if sloped else 0 * losses.weights
            gradient = np.nan_to_num(gradient, posinf=0.0, neginf=0.0)
            along = np.sum(gradient * losses.weights, axis=-1)
            found["risk_intercept", risk.name] = losses.beyond_bound(risk) - along
            found["risk_gradient", risk.name] = gradient
        return found

    def _correction(self, point: Point) -> FirstOrderCorrection:
        evaluation, coordinates = point.evaluation, self.compiled.coordinates
        risks = self._risk_corrections(evaluation, True)
        if not self._rows:
            return FirstOrderCorrection(np.zeros(0), np.zeros(0), np.zeros((0, 0)), risks)
        x = self.compiled.lift(evaluation, point.x, SMOOTHING)
        plain = Linearisation(self.program, self.instance, x)
        value_corrections = self._value_corrections(evaluation, plain)
        leaves = {name: adjoint.leaf(x[columns]) for name, columns in coordinates.items()}
        auxiliaries = Auxiliaries(
            *(leaves[n][0] if n in leaves else None for n in Auxiliaries._fields)
        )
        rows = evaluation.linearised(leaves).rows(auxiliaries)
        exact = np.vstack(
            [adjoint.jacobian(rows[n].values, [*leaves.values()]) for n in self._rows]
        )
        columns = np.hstack([*coordinates.values()])
        gradient_corrections = (
            exact - plain.jacobian()[np.hstack([*self._rows.values()])][:, columns].toarray()
        )
        return FirstOrderCorrection(
            x[columns],
            value_corrections,
            np.nan_to_num(gradient_corrections, posinf=0.0, neginf=0.0),
            risks,
        )

    def _subproblem(
        self, at: Point, correction: FirstOrderCorrection, hessian_updates: Floats, radius: float
    ) -> LocalSearch:
        """Return the trust-region subproblem: the corrected model, near a point."""
        values = dict(correction.risks)
        if self._rows:
            values["anchor"] = correction.anchor
            values["sr1_coefficients"] = hessian_updates[:, 0]
            values["sr1_directions"] = hessian_updates[:, 1:]
            values |= self._by_row("value_correction", correction.values)
            values |= self._by_row("gradient_correction", correction.gradients)
        instance, mix = self._with_corrections(self.instance, values), self.compiled.mix
        lower = instance.lower.copy()
        upper = instance.upper.copy()
        floors = instance.row_lower.copy()
        inside = np.clip(at.weights, self.region.lower[mix], self.region.upper[mix])
        lower[mix] = np.maximum(lower[mix], inside - radius)
        upper[mix] = np.minimum(upper[mix], inside + radius)
        enforced = self.enforced_constraints()
        floors[self.compiled.nonlinear_constraints[enforced]] += self.margins[enforced]
        model = self.on(replace(instance, lower=lower, upper=upper, row_lower=floors))
        model._evaluations.update(self._evaluations)  # noqa: SLF001 (our own class)
        return model

    @cached_property
    def margins(self) -> Floats:
        """The slack that is asked of each of the model's nonlinear constraints."""
        formulation, rows = self.formulation, self.compiled.nonlinear_constraints
        names = ["hurdle"] * formulation.corrected + ["risk"] * formulation.corrects_risks
        return np.where(
            np.isin(rows, np.concatenate([*map(self.compiled.rows, names)])), _MARGIN, 0.0
        )

    @property
    def _coordinate_count(self) -> int:
        return sum(map(len, self.compiled.coordinates.values())) if self._rows else 0

    def _prices(self, solution: SolverResult) -> Floats:
        """Return the loss for each unit that a corrected row rises."""
        rows = np.hstack([np.zeros(0, dtype=np.intp), *self._rows.values()])
        return np.where(rows >= 0, -solution.prices[rows], 0.0)


def sr1_updates(secant_pairs: list[SecantPair], size: int) -> Floats:
    """Return the symmetric rank-one (SR1) updates to the Hessian that fit some secant pairs.

    Each row is a coefficient, and then a unit direction.
    """
    hessian_updates = np.zeros((SR1_PAIRS, 1 + size))
    coefficients, directions = hessian_updates[:, 0], hessian_updates[:, 1:]
    for row, (step, gradient_change) in zip(hessian_updates, secant_pairs, strict=False):
        residual = gradient_change - (coefficients * (directions @ step)) @ directions
        length = np.linalg.norm(residual)
        if abs(residual @ step) > _SR1_SKIP_TOLERANCE * length * np.linalg.norm(step):
            row[:] = length**2 / (residual @ step), *residual / length
    return hessian_updates
