"""What the model leaves out, as far as it is true of the model at hand."""

from alm_opt.reports.content import Points, Section
from alm_opt.reports.subject import Subject


def section(subject: Subject) -> Section:
    """Return the section on the model's omissions."""
    description, market_view, plan = subject.description, subject.market_view, subject.problem.plan
    several = len(subject.problem.assets) > 1
    spends = plan.liable or bool(plan.flows.amounts.min() < 0)
    exact_moments = description.goal.kind.by_moments and not description.hurdles
    uses_bound = description.method.kind.is_bound and not exact_moments
    charged = bool(subject.market.fee.any())
    points = [
        (
            several,
            "Continuous rebalancing.",
            "The mix is kept at its shares at every moment, which cannot be done with assets that "
            "are hard to sell.",
        ),
        (
            charged,
            "No costs beyond the fee.",
            "There are no trading costs or taxes, unless the inputs are net of them.",
        ),
        (
            not charged,
            "No costs.",
            "There are no fees, trading costs or taxes, unless the inputs are net of them.",
        ),
        (
            True,
            "Lognormal returns.",
            "Real markets crash more often, and more together, than this allows. "
            + market_view.years_are,
        ),
        *((True, *point) for point in plan.omissions(uses_bound)),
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
        *((True, *point) for each in description.injections for point in each.omissions()),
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
    return Section(
        "Left out",
        "What the model leaves out",
        [Points([*market_view.omissions(plan.liable), *items])],
    )
