"""What a result says in words."""

from alm_opt.base.errors import share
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


def figure(result: Solution, value: float | None) -> str:
    """Return a value of the goal's figure, with the digits of the result's own."""
    return result.problem.description.metric.format(value, result.value)


def meaning(result: Solution) -> str:
    """Return one sentence that gives the figure and says what it means."""
    return result.problem.description.question.meaning(
        result.value or 0.0, result.hurdles, result.funding
    )


def due_today(result: Solution) -> str:
    """Return a sentence on the payments at time 0, if today's balance sheet leaves out any."""
    description = result.problem.description
    if result.funding is None or not (due := float(description.flows.amounts[0])):
        return ""
    what = f"{description.question.money(abs(due))} that is {'paid' if due > 0 else 'received'}"
    return f"Today's assets and liabilities are those after the {what} at time 0."


def remarks(result: Solution) -> list[str]:
    """Return the sentences without which an economy's figure would be misread."""
    problem, funding, found = result.problem, result.funding, []
    money = problem.description.question.money
    if funding is None or result.value is None:
        return []
    if (buyout := problem.plan.flows.buyout) is not None:
        year = buyout.step // problem.plan.flows.per_year
        found.append(
            f"The obligations end in a buy-out after {year} years, for {share(buyout.funding)} of "
            "the liabilities then."
        )
    if words := due_today(result):
        found.append(words)
    gap = funding.market_value - (result.value - problem.description.flows.amounts[0])
    if problem.description.question.sets_reserve and gap > _ROUNDING * abs(funding.market_value):
        found.append(
            f"{'What is left of the' if words else 'The'} reserve is {money(gap)} below the market "
            "value of the liabilities, "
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
