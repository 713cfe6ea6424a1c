"""The analytic figures of given weights, by the class that fits the problem's question."""

from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.analytic.evaluation.chance import ChanceEvaluation
from alm_opt.analytic.evaluation.contribution import LeastContribution
from alm_opt.analytic.evaluation.direct import DirectEvaluation
from alm_opt.analytic.evaluation.injection import InjectionAmount, InjectionChance
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.top_up.evaluation import TopUpAmount, TopUpChance
from alm_opt.maths import Floats
from alm_opt.maths.returns import without_rounding


def evaluation_kind(formulation: Formulation) -> type[Evaluation]:
    """Return the class that computes a problem's question."""
    description, top_up = formulation.description, formulation.description.top_up
    is_probability = description.goal.kind.is_probability
    if top_up is not None and top_up.in_two_stages(description.injection_context):
        return TopUpChance if is_probability else TopUpAmount
    if description.injection is None:
        return ChanceEvaluation if is_probability else DirectEvaluation
    if description.injection.clears_hurdles:
        return LeastContribution
    return InjectionChance if is_probability else InjectionAmount


def evaluate(formulation: Formulation, weights: Floats) -> Evaluation:
    """Return the figures of the blocks' weights, (..., blocks, assets and hedges), in floats."""
    law, by_stage = formulation.parameters.law, formulation.schedule.by_stage(weights)
    stages = law.stages(by_stage)
    stages = stages._replace(variance=without_rounding(stages.variance, by_stage, law.covariance))
    return evaluation_kind(formulation)(formulation, formulation.parameters, stages, weights)
