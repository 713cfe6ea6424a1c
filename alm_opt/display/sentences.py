"""What a result says in words."""

from alm_opt.base.errors import share
from alm_opt.base.formatting import amount, chance
from alm_opt.model.goals.objective import Phrases
from alm_opt.model.specification import Specification
from alm_opt.optimisation.solution import Solution

STATUS = {
    "optimal": "Optimal",
    "evaluated": "Evaluated",
    "unproven": "Unproven: do not rely on this figure",
    "infeasible": "Infeasible: no mix meets all that is asked",
    "unbounded": "Unbounded: there is no finite optimum",
    "failed": "Failed: no answer was found",
}
#: A reserve that is below the market value by less than this share is equal to it.
_ROUNDING = 1e-6


def figure_name(problem: Specification) -> str:
    """Return what the goal's figure is called."""
    if (payments := problem.description.injection) is not None and not problem.goal.kind.in_chance:
        return payments.label
    return problem.goal.kind.label(problem.plan.flows.discounting)


def figure(result: Solution, value: float | None) -> str:
    """Return a value of the goal's figure, with the digits of the result's own."""
    return chance(value) if result.problem.goal.kind.in_chance else amount(value, result.value)


def words(result: Solution) -> Phrases:
    """Return the phrases from which the goal makes its sentences."""
    problem, goal, top_up = result.problem, result.problem.goal, result.problem.top_up
    flows, confidence = problem.plan.flows, goal.confidence or 0.0

    def money(value: float | None) -> str:
        return f"{amount(value)} {problem.unit}".strip()

    wealth = (
        f"the wealth after {flows.steps / flows.per_year:g} years"
        + ", in today's money," * flows.real
    )
    added = (
        f", with {money(top_up.amount)} added {top_up.when}," if top_up and top_up.amount else ""
    )
    return Phrases(
        goal,
        flows.discounting,
        "the present value of the obligations" if flows.discounting else wealth,
        (chance if goal.kind.in_chance else money)(result.value),
        money(problem.description.capital) + added,
        share(confidence),
        share(round(1 - confidence, 12)),
        money,
    )


def meaning(result: Solution) -> str:
    """Return one sentence that gives the figure and says what it means."""
    goal, payments, phrases = (
        result.problem.goal.kind,
        result.problem.description.injection,
        words(result),
    )
    if payments is not None and not goal.in_chance:
        binding = [each for each in result.hurdles if each.binding and result.problem.contribution]
        why = "".join(
            f' The hurdle "{each.name}" in year {each.year} sets it.' for each in binding[:1]
        )
        return payments.meaning(phrases, result.value or 0.0) + why
    if raised := [hurdle for hurdle in result.hurdles if hurdle.binding and "reserve" in hurdle]:
        return (
            f"A reserve of {phrases.value} clears every hurdle, each at its own confidence; "
            f'"{raised[0].name}" in year {raised[0].year} sets it.'
        )
    return goal.meaning(phrases)


def remarks(result: Solution) -> list[str]:
    """Return the sentences without which an economy's figure would be misread."""
    problem, funding, money, found = result.problem, result.funding, words(result).money, []
    if funding is None or result.value is None:
        return []
    if (buyout := problem.plan.flows.buyout) is not None:
        year = buyout.step // problem.plan.flows.per_year
        found.append(
            f"The obligations end in a buy-out after {year} years, for {share(buyout.funding)} of "
            "the liabilities then."
        )
    gap = funding.market_value - result.value
    if problem.description.sets_reserve and gap > _ROUNDING * abs(funding.market_value):
        found.append(
            f"The reserve is {money(gap)} below the market value of the liabilities, "
            f"{money(funding.market_value)}: that gap is return hoped for and not yet earned."
        )
    if result.status == "optimal" and (result.funded_ratio or 1.0) < 1:
        found.append(
            "The mix is the best for a fund that holds this reserve. With less, it takes "
            "contributions to be as safe."
        )
    return found


def headline(result: Solution) -> str:
    """Return all the sentences about a result's figure; none if it has no figure."""
    return "" if result.value is None else " ".join([meaning(result), *remarks(result)])
