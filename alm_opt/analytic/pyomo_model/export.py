"""The model that a user is given: Pyomo's own scalar nodes only, at a consistent point."""

import warnings

import numpy as np
import pyomo.core as pyo

from alm_opt.analytic.evaluate import evaluate
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.pyomo_model.build import SMOOTHING, build
from alm_opt.analytic.pyomo_model.origin import Origin, origin_of
from alm_opt.base.errors import InputError
from alm_opt.nlp.lowering import lower
from alm_opt.nlp.support import UnsupportedModel

_BOUND_AT_RISK = (
    "In this Pyomo model a value at risk is that of the lower bound, as the exact one has no "
    "formula. Another solver may pass its max slightly; problem.solve(model) keeps the exact one."
)


def exported(formulation: Formulation) -> pyo.ConcreteModel:
    """Return the model of a problem in a form that Pyomo's writers and other solvers take."""
    model = build(formulation)
    _start(model, formulation)
    try:
        lower(model)
    except UnsupportedModel as error:
        advice = "Raise strategy.review_every, or use fewer assets, periods or hurdle years."
        raise InputError(f"to_pyomo: the model is too large. {error} {advice}") from None
    Origin.mark(model, formulation.structure())
    # A hurdle that raises a reserve or a contribution is part of that figure.
    hurdle_rows = ["hurdle"] if formulation.description.question.hurdles_raise else []
    origin_of(model).record_expressions(*hurdle_rows)
    at_risk = _BOUND_AT_RISK if formulation.corrects_risks else ""
    if caveat := formulation.search_method.model_caveat or at_risk:
        model.name, model.doc = "alm_opt (analytic)", caveat
        warnings.warn(caveat, stacklevel=3)
    return model


def _start(model: pyo.Block, formulation: Formulation) -> None:
    """Give the other variables the values that the first weights imply, where those are numbers."""
    hedge = {each.index(): each.value for each in origin_of(model).members("hedge")}
    with np.errstate(all="ignore"):
        evaluation = evaluate(formulation.in_model(), formulation.schedule.given_weights(hedge))
        implied = formulation.parameters.law.variables(evaluation.stages, SMOOTHING)
        implied |= evaluation.auxiliary_values()._asdict()
        if formulation.risks.limits:
            implied |= formulation.risks.variables(evaluation.losses)
    for name, values in implied.items():
        for variable, value in zip(origin_of(model).members(name), np.ravel(values), strict=False):
            if np.isfinite(value):
                variable.set_value(float(value), skip_validation=True)
