"""What the model leaves out, as far as it is true of the model at hand."""

from alm_opt.description.goal import MOMENT_GOALS
from alm_opt.plans.known import Savings
from alm_opt.plans.policies import Policies
from alm_opt.reports.content import Points, Section
from alm_opt.reports.subject import Subject


def section(subject: Subject) -> Section:
    """Return the section on the model's omissions."""
    description, rate = subject.description, subject.market.short_rate is not None
    plan, book = description.plan, isinstance(description.plan, Policies)
    several = len(subject.problem.assets) > 1
    spends = book or subject.owes or bool(plan.flows.amounts.min() < 0)
    points = [
        (
            True,
            "No yield curve.",
            "The short rate moves, but there are no rates for longer terms, so a bond cannot be "
            "matched to a payment."
            if rate
            else "Interest rates are not modelled. A bond is an asset with a return and a "
            "volatility like any other, and cannot be matched to a payment.",
        ),
        (
            not isinstance(plan, Savings),
            "Liabilities are not marked to market.",
            "The payments are met from the mix's own returns, not valued at market interest "
            "rates. The figure is not an accounting or regulatory value, and gives no credit for "
            "hedging one.",
        ),
        (
            several,
            "Continuous rebalancing.",
            "The mix is kept at its shares at every moment, which cannot be done with assets that "
            "are hard to sell.",
        ),
        (
            True,
            "No costs.",
            "There are no fees, trading costs or taxes, unless the inputs are net of them.",
        ),
        (
            True,
            "Lognormal returns.",
            "Real markets crash more often, and more together, than this allows. "
            + ("Apart from the short rate, one" if rate else "One")
            + " year's return says nothing about the next.",
        ),
        (
            not book,
            "The payments are taken as certain.",
            "Surprises in inflation, or in how long people live, are not modelled.",
        ),
        (
            book,
            "The life table is taken as certain.",
            "Lives are independent, and there are no lapses, expenses or new policies."
            + (
                ""
                if description.goal.objective in MOMENT_GOALS
                else " The formula uses expected deaths; only the checks count their randomness."
            ),
        ),
        (
            several,
            "Nobody reacts.",
            "The mix for every year is set today, and does not respond to how things turn out.",
        ),
        (
            spends,
            "Running out does not stop the plan.",
            "A deficit is carried on at the mix's return, and later income can make it good.",
        ),
        (
            bool(subject.market.shocks),
            "Shocks are foreseen.",
            "Their years and their size are known today.",
        ),
        (
            description.strategy.short_selling and several,
            "Borrowing is easy.",
            "A short position costs only that asset's return, and is never called in.",
        ),
    ]
    items = [(lead, text) for applies, lead, text in points if applies]
    return Section("Left out", "What the model leaves out", [Points(items)])
