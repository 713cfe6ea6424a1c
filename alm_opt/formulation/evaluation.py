"""Which question a problem asks, and its answer for given weights."""

from alm_opt.formulas import Floats
from alm_opt.formulation.outcome import Outcome
from alm_opt.formulation.questions.chance import Chance
from alm_opt.formulation.questions.contribution import LeastContribution
from alm_opt.formulation.questions.payment import PaymentAmount, PaymentChance
from alm_opt.formulation.questions.reading import Reading
from alm_opt.formulation.questions.two_stages import TopUpAmount, TopUpChance
from alm_opt.formulation.setup import Setup


def question_of(setup: Setup) -> type[Outcome]:
    """Return the class that poses a problem's question and answers it."""
    in_chance = setup.numbers.objective.in_chance
    if setup.description.in_two_stages:
        return TopUpChance if in_chance else TopUpAmount
    if setup.description.contribution is not None:
        return LeastContribution
    if setup.paid is not None:
        return PaymentChance if in_chance else PaymentAmount
    return Chance if in_chance else Reading


def evaluate(setup: Setup, weights: Floats) -> Outcome:
    """Return the outcome of the blocks' weights, (..., blocks, assets and hedges), in floats."""
    law, by_stage = setup.numbers.law, setup.layout.by_stage(weights)
    stages = law.stages(by_stage)
    stages = stages._replace(variance=law.rounded(stages.variance, by_stage))
    return question_of(setup)(setup, setup.numbers, stages, weights)
