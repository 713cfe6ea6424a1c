"""Warnings about income and future service, and about income entered as negative obligations."""

from collections.abc import Iterator
from dataclasses import replace

from alm_opt.base.formatting import amount
from alm_opt.model.description import Description
from alm_opt.model.keys import values as v
from alm_opt.model.plans.amounts import dated
from alm_opt.model.plans.obligations import ACCRUAL, INCOME, Obligations


def income_warnings(description: Description) -> Iterator[str]:
    """Yield the warnings about the signs of the amounts of obligations, and about their accrual."""
    if not isinstance(plan := description.plan, Obligations):
        return
    yield from _netted(description)
    meanings = dict.fromkeys(INCOME, "are paid out of the fund, but are not among the liabilities")
    meanings[ACCRUAL] = "lower the liabilities"
    for key, amounts in plan.given_amounts().items():
        if key in meanings and (dated(amounts, plan.per_year, 1)[1] < 0).any():
            yield (
                f"{plan.key}.{key}: its negative amounts {meanings[key]}. Write contributions as "
                "positive income, and benefits as positive amounts."
            )
    accrual = plan.accrual
    if accrual is not None and not v.is_list(accrual.given["years"]) and accrual.years[0] > 1:
        yield (
            f"{plan.key}.accrual.years = {accrual.years[0]} is that year alone; for service in "
            f"each year up to then, write [1, {accrual.years[0]}]."
        )


def _netted(description: Description) -> Iterator[str]:
    """Yield a warning with the liabilities and the funding ratio both ways, if there are any."""
    plan, market, flows = description.plan, description.market.model, description.flows
    if not flows.bases or (unnetted := plan.without_negative_amounts()) is None:
        return
    basis = next(iter(flows.bases))
    net, gross = (
        market.valuation(each).on(basis).liabilities
        for each in (flows, market.resolved(replace(unnetted, bases=flows.bases)))
    )
    if gross <= 0:
        return
    without = f"the liabilities are {amount(gross)}"
    if (capital := description.capital) is not None:
        without += f" and the fund is {flows.invested(capital) / gross:.1%} funded"
    yield (
        f"{plan.key}: the negative amounts lower the liabilities, to {amount(net)}. If they are "
        f"contributions, which are no part of them, give them as {plan.key}.income: then "
        f"{without}. The funding ratio, funding hurdles, a buy-out and the swaps all use the net "
        "amounts."
    )
