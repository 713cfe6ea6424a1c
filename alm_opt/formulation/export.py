"""The model that a user is given: Pyomo's own scalar nodes only, at a consistent point."""

import warnings

import numpy as np
import pyomo.core as pyo

from alm_opt.errors import InputError
from alm_opt.formulation.evaluation import evaluate
from alm_opt.formulation.model import SMOOTHING, build
from alm_opt.formulation.origin import Origin, origin_of
from alm_opt.formulation.setup import Setup
from alm_opt.solver.lowering import lower
from alm_opt.solver.support import UnsupportedModel

_ANALYTIC = (
    "This Pyomo model is the analytic one, as the exact figure has no formula. Another solver "
    "finds the analytic optimum; problem.solve(model) finds the exact one."
)


def exported(setup: Setup) -> pyo.ConcreteModel:
    """Return the model of a problem in a form that Pyomo's writers and other solvers take."""
    model = build(setup)
    _start(model, setup)
    try:
        lower(model)
    except UnsupportedModel as error:
        advice = "Raise strategy.review_every, or use fewer assets, periods or hurdle years."
        raise InputError(f"to_pyomo: the model is too large. {error} {advice}") from None
    Origin.mark(model, setup.structure())
    # A hurdle that raises a reserve or a contribution is part of that figure.
    origin_of(model).remember_meanings(*["hurdle"] * setup.description.hurdles_raise)
    if setup.corrected:
        model.name, model.doc = "alm_opt (analytic)", _ANALYTIC
        warnings.warn(_ANALYTIC, stacklevel=3)
    return model


def _start(model: pyo.Block, setup: Setup) -> None:
    """Give the other variables the values that the first weights imply, where those are numbers."""
    hedge = {each.index(): each.value for each in origin_of(model).members("hedge")}
    with np.errstate(all="ignore"):
        outcome = evaluate(setup.in_model(), setup.layout.given_weights(hedge))
        implied = setup.numbers.law.variables(outcome.stages, SMOOTHING)
        implied |= outcome.solved()._asdict()
    for name, values in implied.items():
        for variable, value in zip(origin_of(model).members(name), np.ravel(values), strict=False):
            if np.isfinite(value):
                variable.set_value(float(value), skip_validation=True)
