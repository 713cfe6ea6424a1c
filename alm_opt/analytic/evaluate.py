"""Which question a problem asks, and its answer for given weights."""

from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.analytic.evaluation.chance import ChanceEvaluation
from alm_opt.analytic.evaluation.contribution import LeastContribution
from alm_opt.analytic.evaluation.direct import DirectEvaluation
from alm_opt.analytic.evaluation.injection import InjectionAmount, InjectionChance
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.top_up.evaluation import TopUpAmount, TopUpChance
from alm_opt.maths import Floats


def question_of(formulation: Formulation) -> type[Evaluation]:
    """Return the class that poses a problem's question and answers it."""
    in_chance = formulation.parameters.objective.in_chance
    if formulation.description.in_two_stages:
        return TopUpChance if in_chance else TopUpAmount
    if formulation.description.contribution is not None:
        return LeastContribution
    if formulation.paid is not None:
        return InjectionChance if in_chance else InjectionAmount
    return ChanceEvaluation if in_chance else DirectEvaluation


def evaluate(formulation: Formulation, weights: Floats) -> Evaluation:
    """Return the outcome of the blocks' weights, (..., blocks, assets and hedges), in floats."""
    law, by_stage = formulation.parameters.law, formulation.schedule.by_stage(weights)
    stages = law.stages(by_stage)
    stages = stages._replace(variance=law.rounded(stages.variance, by_stage))
    return question_of(formulation)(formulation, formulation.parameters, stages, weights)
