"""What a result says in words."""

from alm_opt.base.errors import share
from alm_opt.base.formatting import day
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


def valued_at(problem: Specification) -> str:
    """Return the valuation date as a line of its own; empty if there is none."""
    return (
        "" if problem.valuation_date is None else f"Valuation date: {day(problem.valuation_date)}"
    )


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
    """Return the sentences without which the figure of obligations would be misread."""
    problem, funding, flows = result.problem, result.funding, result.problem.description.flows
    money, found = problem.description.question.money, []
    if flows.income is not None:
        year = -(-flows.income.last_due // flows.per_year)
        total = money(float(flows.income.amounts.sum()))
        found.append(f"That counts on income of {total} in all, up to year {year}.")
    if flows.service is not None:
        year = len(flows.service.earned.amounts) - 1
        found.append(f"The obligations include the benefits of future service, up to year {year}.")
    if funding is None or result.value is None:
        return found
    if (buyout := flows.buyout) is not None:
        on_basis = "" if buyout.basis is None else f', on the basis "{buyout.basis}"'
        found.append(
            f"The obligations end in a buy-out after {flows.years} years, for "
            f"{share(buyout.funding)} of the liabilities then{on_basis}."
        )
    if words := due_today(result):
        found.append(words)
    if problem.description.question.sets_reserve and funding.market_value is not None:
        price = problem.market.model.valuation(flows).price_of(flows.net)
        owed = "the liabilities" + (" and future service" if flows.service else "")
        owed += " less the income" if flows.income else ""
        if (gap := price - flows.invested(result.value)) > _ROUNDING * abs(price):
            found.append(
                f"{'What is left of the' if words else 'The'} reserve is {money(gap)} below the "
                f"market value of {owed}, {money(price)}: that gap is return hoped for and not "
                "yet earned."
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
