"""What the model was told: the plan, the goal, the strategy and the market."""

import numpy as np

from alm_opt.base.errors import in_a_sentence
from alm_opt.maths import Floats
from alm_opt.model.hedges import HEDGES
from alm_opt.reports import scenarios
from alm_opt.reports.content import (
    Cell,
    Content,
    Number,
    ReportTable,
    Section,
    percent,
    plain,
    share,
    span,
)
from alm_opt.reports.subject import Subject

_RETURNS = {
    "drift": ("Drift", "Drift is the continuously compounded expected return."),
    "arithmetic_return": ("Average return", "The return is the arithmetic average for a year."),
    "geometric_return": ("Compound return", "The return is the geometric, or compound, rate."),
    "excess_return": (
        "Return above cash",
        "The return is the mean log return above the short rate.",
    ),
}
_SIMPLE = ("arithmetic_return", "geometric_return")
_PAGE_CORRELATIONS = 16


def _goal(subject: Subject) -> str:
    verb = "Minimise" if subject.metric.improves(-1) else "Maximise"
    return f"{verb if subject.recommends else 'Evaluate'} {subject.question.aim()}"


def _strategy(subject: Subject) -> str:
    strategy = subject.description.strategy
    words = [
        "One mix for all years that are not fixed" if strategy.fixed else "One mix for all years"
    ]
    if not subject.recommends:
        return "Given, not optimised"
    if strategy.rebalancing == "variable":
        every = "year" if strategy.review_every == 1 else f"{strategy.review_every} years"
        words = [f"A glide path, reviewed every {every}"]
    if fixed := [span(*phase.years) for phase in strategy.fixed if phase.years]:
        words.append(f"fixed in {in_a_sentence(fixed)}")
    if strategy.max_step is not None:
        words.append(f"no share moves by more than {strategy.max_step * 100:.10g} points at a time")
    if strategy.max_turnover is not None:
        words.append(f"at most {share(strategy.max_turnover)} of the assets are traded at first")
    words.append("short selling allowed" if strategy.short_selling else "no short selling")
    return "; ".join(words)


def _liabilities(subject: Subject) -> list[list[str]]:
    """Return how obligations are hedged, valued and ended."""
    flows, rows = subject.flows, []
    for name, (least, most) in subject.schedule.hedges.items():
        chosen = f"Chosen from {share(least)} to {share(most)}" if least < most else share(least)
        if most:
            rows.append([HEDGES[name].capitalize(), str(chosen)])
    rows += [
        ["Liabilities" if named is None else f"Basis: {named}", f"Valued at {basis.words}"]
        for named, basis in flows.bases.items()
    ]
    if (buyout := flows.buyout) is not None:
        price = f"for {share(buyout.funding)} of the liabilities"
        price += "" if buyout.basis is None else f' on the basis "{buyout.basis}"'
        rows.append(["Buy-out", f"At the end of year {flows.years}, {price}"])
    return rows


def _fees(subject: Subject) -> list[list[str]]:
    fees, assets = subject.market.fee, np.array(subject.problem.assets)
    each = [
        f"{share(fee)} a year on "
        + ("all assets" if (fees == fee).all() else in_a_sentence(assets[fees == fee].tolist()))
        for fee in dict.fromkeys(fees.tolist())
        if fee
    ]
    return [["Fee", "; ".join(each)]] if each else []


def _settings(subject: Subject) -> ReportTable:
    description = subject.description
    plan, goal, method = description.plan, description.goal, description.method
    injection = description.injection
    years = plain(plan.flows.steps / plan.flows.per_year)
    rows = [
        ["Plan", f"{plan.key.capitalize()} over {years} years"],
        ["Goal", _goal(subject)],
        ["Mix", _strategy(subject)],
    ]
    for name, amount in (
        ("Capital", description.capital),
        ("Target", None if description.capital == goal.target else goal.target),
        ("Largest standard deviation", goal.max_deviation),
        *(injection.settings() if injection else ()),
    ):
        if isinstance(amount, int | float):
            rows.append([name, subject.with_unit(plain(amount))])
    rows += map(list, plan.settings(lambda amount: subject.with_unit(plain(amount))))
    rows += [*_liabilities(subject), *map(list, subject.market_view.settings()), *_fees(subject)]
    if not goal.kind.by_moments or description.hurdles:
        how = method.kind.label.format(conditioning=method.conditioning)
        rows.append(["Method", how + (injection.method_label(method) if injection else "")])
    return ReportTable("The model", ["Setting", "Value"], rows)


def _correlation(value: float) -> Cell:
    return "" if np.isnan(value) else Number(float(value), f"{round(value, 2) + 0.0:.2f}")


def _returns(subject: Subject) -> ReportTable:
    market, view, assets = subject.market, subject.market_view, subject.problem.assets
    heading, note = _RETURNS[market.convention]

    rows: list[list[Cell]] = [
        [
            asset,
            ", ".join(name for name, members in market.universe.groups.items() if asset in members),
            percent(float(market.stated_return[at]), 2),
            percent(float(market.stated_volatility[at]), 2),
            *(_correlation(each[at]) for each in view.factor_correlations().values()),
        ]
        for at, asset in enumerate(assets)
        if (own := view.sensitivity(at)) and not (market.curves() and own.side_effects)
    ]
    kind = "return" if market.convention in _SIMPLE else "log return"
    note += f" Volatility is the standard deviation of a year's {kind}."
    if market.fee.any():
        note += " The returns are before the fee."
    if subject.description.market.history is not None:
        note += " Both were estimated from past returns, which need not repeat."
    header = [
        "Asset",
        "Group",
        heading,
        "Volatility",
        *(f"Correlation with {each}" for each in view.factor_correlations()),
    ]
    return ReportTable("Yearly returns", header, rows, note).without_empty_columns()


def _correlations(subject: Subject) -> ReportTable:
    """Return the correlations of the risky assets, of the kind of return that was given."""
    market = subject.market
    simple = market.convention in _SIMPLE
    risky = np.flatnonzero(np.diag(market.covariance) > 0)
    covariance = (np.expm1(market.covariance) if simple else market.covariance)[
        np.ix_(risky, risky)
    ]
    deviations = np.sqrt(np.diag(covariance))
    matrix = covariance / np.outer(deviations, deviations)
    rows: list[list[Cell]] = [
        [
            f"{row + 1}. {subject.problem.assets[at]}",
            *map(_correlation, matrix[row, : row + 1].tolist()),
            *[""] * (len(risky) - row - 1),
        ]
        for row, at in enumerate(risky)
    ]
    return ReportTable(
        "Correlations",
        ["Asset", *map(str, range(1, len(risky) + 1))],
        rows if len(risky) > 1 else [],
        "At 1, two assets move in step; at 0, they are unrelated.",
        None if len(risky) <= _PAGE_CORRELATIONS else [],
    )


def _shocks(subject: Subject) -> ReportTable:
    rows: list[list[Cell]] = []
    assets = np.array(subject.problem.assets)
    for first, last, shifts, factors in subject.market.shocks:
        pairs: Floats = np.column_stack([shifts, factors])
        for shift, factor in dict.fromkeys(map(tuple, pairs.tolist())):
            if (shift, factor) != (0, 1):
                names = assets[(pairs == (shift, factor)).all(axis=1)].tolist()
                words = "all" if len(names) == len(assets) else ", ".join(names)
                rows.append([span(first, last).capitalize(), words, share(shift), plain(factor)])
    return ReportTable("Shocks", ["When", "Assets", "Added to the drift", "Volatility times"], rows)


def section(subject: Subject) -> Section:
    """Return the section on the assumptions."""
    correlations = _correlations(subject)
    blocks: list[Content] = [_settings(subject), _returns(subject), _shocks(subject), correlations]
    if correlations.page_rows is not None:
        blocks.append("The correlations are too many to print. The workbook has them.")
    blocks.append(scenarios.definitions(subject.problem))
    return Section("Assumptions", "Assumptions", blocks, appendix=True)
