"""What a result says: its sentences and tables, as plain text that any medium can lay out."""

from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from alm_opt.display.numbers import amount, chance, percentages, share

if TYPE_CHECKING:
    from alm_opt.result import Result

STATUS = {
    "optimal": "Optimal",
    "evaluated": "Evaluated",
    "unproven": "Unproven: do not rely on this figure",
    "infeasible": "Infeasible: no mix meets all that is asked",
    "unbounded": "Unbounded: there is no finite optimum",
    "failed": "Failed: no answer was found",
}
_COLUMNS, _HURDLE_ROWS = 7, 12


class Table(NamedTuple):
    """A titled table of text. The columns in `prose` are words; the others are figures."""

    title: str
    header: list[str]
    rows: list[list[str]]
    prose: tuple[int, ...] = (0,)


def figure_name(result: "Result") -> str:
    """Return what the goal's figure is called."""
    problem = result.problem
    objective, owing = problem.goal.objective, problem.plan.flows.discounting
    if objective == "probability":
        return "Probability"
    if problem.top_up is not None:
        return "Top-up"
    names = {"deviation": "Standard deviation", "utility": "Certainty equivalent"}
    names["mean"] = "Expected cost" if owing else "Expected wealth"
    wealth = "Wealth" if objective == "quantile" else "Risk-adjusted wealth"
    return names.get(objective, "Reserve" if owing else wealth)


def figure(result: "Result", value: float | None) -> str:
    """Return a value of the goal's figure, with the digits of the result's own."""
    return (
        chance(value)
        if result.problem.goal.objective == "probability"
        else amount(value, result.value)
    )


def meaning(result: "Result") -> str:
    """Return one sentence that gives the figure and says what it means."""
    problem, goal, top_up = result.problem, result.problem.goal, result.problem.top_up
    flows = problem.plan.flows

    def money(value: Any) -> str:
        return f"{amount(value)} {problem.unit}".strip()

    value, sure = money(result.value), share(goal.confidence or 0)
    capital, end = (
        money(problem._description.capital),
        f"after {flows.steps / flows.per_year:g} years",
    )
    outcome = "the present value of the obligations" if flows.discounting else f"the wealth {end}"
    worst = f"the worst {share(round(1 - (goal.confidence or 0), 12))} of outcomes"
    if goal.objective == "probability":
        if goal.target == "risk_free":
            event = "this mix does at least as well as all cash"
        elif not flows.discounting:
            event = f"{outcome} is at least {money(goal.target)}"
        else:
            added = (
                f", with {money(top_up.amount)} added at year {top_up.year},"
                if top_up and top_up.amount
                else ""
            )
            event = f"a capital of {capital}{added} pays all the obligations"
        return f"The probability that {event} is {chance(result.value)}."
    if top_up is not None:
        change = f"{money(abs(result.value or 0))} at year {top_up.year}"
        pays = f"a capital of {capital} pays all the obligations with {sure} confidence"
        return (
            f"{'With a top-up of' if (result.value or 0) >= 0 else 'Even after releasing'} "
            f"{change}, {pays}."
        )
    raised = [hurdle for hurdle in result.hurdles if hurdle.binding and "reserve" in hurdle]
    if raised:
        return (
            f"A reserve of {value} clears every hurdle, each at "
            f'its own confidence; "{raised[0].name}" '
            f"in year {raised[0].year} sets it."
        )
    if goal.objective == "quantile" and flows.discounting:
        return f"A reserve of {value} pays all the obligations with {sure} confidence."
    sign = "plus" if flows.discounting else "less"
    return {
        "quantile": f"With {sure} confidence, {outcome} is at least {value}.",
        "tail_mean": f"In {worst}, {outcome} averages {value}.",
        "mean_deviation": (
            f"The mean of {outcome}, {sign} {goal.k or 0:g} standard deviation"
            f"{'' if goal.k == 1 else 's'}, is {value}."
        ),
        "mean": f"The mean of {outcome} is {value}.",
        "deviation": f"The standard deviation of {outcome} is {value}.",
        "distortion": f"With extra weight on bad outcomes, {outcome} is valued at {value}.",
        "utility": (
            f"At a risk aversion of {goal.risk_aversion or 0:g}, {outcome} is worth a sure {value}."
        ),
    }[goal.objective]


def tables(result: "Result") -> list[Table]:
    """Return the tables of a result that has weights; none otherwise."""
    if result.value is None:
        return []
    found = (_figures(result), _weights(result), _limits(result), _hurdles(result), _checks(result))
    return [table for table in found if table.rows]


def _figures(result: "Result") -> Table:
    problem, current, verified = result.problem, result.current, result.verified
    outcome = "Present value" if problem.plan.flows.discounting else "Final wealth"
    rows = [
        [label, *(show(source[key]) for source in (vars(result), current) if source)]
        for label, key, show in (
            (figure_name(result), "value", lambda value: figure(result, value)),
            (f"{outcome}: mean", "mean", amount),
            (f"{outcome}: standard deviation", "deviation", amount),
        )
    ]
    if verified:
        ends = f"{figure(result, verified.low)} to {figure(result, verified.high)}"
        rows[1:1] = [
            ["  by simulation", figure(result, verified.value)],
            ["  its 99% interval", ends],
        ]
        if verified.all_hurdles:
            rows.append(
                ["Simulated chance of clearing all hurdles", chance(verified.all_hurdles.value)]
            )
    if result.scale is not None:
        rows.append(
            [f"Factor on all amounts to reach {problem.goal.target:,.10g}", amount(result.scale)]
        )
    if result.funded_ratio is not None:
        rows.append(["Funded ratio (capital over reserve)", f"{result.funded_ratio:.1%}"])
    header = [problem.unit, "This mix", *(["Current mix"] if current else [])]
    return Table("Figures", header, [row + [""] * (len(header) - len(row)) for row in rows])


def _weights(result: "Result") -> Table:
    weights = result._by_year
    assert weights is not None
    runs = [
        list(run)
        for _, run in groupby(range(len(weights)), key=lambda year: weights[year].tobytes())
    ]
    title = "Weights, %"
    if len(runs) > _COLUMNS:
        runs = [
            runs[place] for place in np.linspace(0, len(runs) - 1, _COLUMNS).round().astype(int)
        ]
        title += " (some years; --json and Result.weights have all)"
    header = [
        f"Year {run[0] + 1}" if len(run) == 1 else f"Years {run[0] + 1}-{run[-1] + 1}"
        for run in runs
    ]
    mixes = [weights[run[0]] for run in runs]
    if result.current:
        header, mixes = [*header, "Current"], [*mixes, np.array([*result.current.weights.values()])]
    columns = np.array([percentages(mix) for mix in mixes])
    rows = [
        [asset, *(f"{w:.1f}" for w in row)]
        for asset, row in zip(result.problem.assets, columns.T, strict=True)
    ]
    return Table(title, ["Asset", *header], rows)


def _limits(result: "Result") -> Table:
    def worth(price: float | None) -> list[str]:
        if price is None:
            return ["", ""]
        in_chance = result.problem.goal.objective == "probability"
        return [
            f"{price:.5g}",
            f"{price:+.3g} points" if in_chance else amount(price / 100, result.value),
        ]

    rows = [
        [
            limit.name,
            "yes" if limit.binding else "no",
            *worth(limit.shadow_price if limit.binding else None),
        ]
        for limit in result.limits
    ]
    return Table("Limits", ["Limit", "Binds", "Shadow price", "Effect of +1 point"], rows)


def _hurdles(result: "Result") -> Table:
    shown, title = list(result.hurdles), "Hurdles"
    if len(shown) > _HURDLE_ROWS:
        tightest = sorted(
            shown, key=lambda each: (not each.binding, each.probability - each.confidence)
        )
        shown = [each for each in shown if each in tightest[:_HURDLE_ROWS]]
        title += f" (the {_HURDLE_ROWS} tightest of {len(result.hurdles)} years)"
    reserves = ["Reserve"] if shown and "reserve" in shown[0] else []
    rows = [
        [
            each.name,
            str(each.year),
            f"{each.level:,.10g}",
            share(each.confidence),
            chance(each.probability),
            amount(each.attainable, each.level or None),
            *(amount(each.reserve, result.value) for _ in reserves),
            "yes" if each.binding else "no",
        ]
        for each in shown
    ]
    return Table(
        title,
        ["Hurdle", "Year", "Level", "Asked", "Chance", "Attainable", *reserves, "Binds"],
        rows,
    )


def _level_error(validity: Any) -> str:
    """Return the level error without the machine's rounding."""
    error = validity.level_error
    return "n/a" if error is None else f"{round(error, 12) + 0.0:.2g}"


def _checks(result: "Result") -> Table:
    validity, rows = result.validity, []
    if validity.failure_chance is None:
        rows.append(["Figure", "Exact: a moment needs no bound."])
    else:
        how = "simulated" if validity.simulated else "estimated"
        rows.append(
            [
                "Chance of failure",
                f"{chance(validity.failure_chance)} ({how}), where "
                f"{chance(validity.failure_asked)} is claimed.",
            ]
        )
        rows.append(["Level error", f"{_level_error(validity)} (at most 0.0001 is allowed)."])
        for number, theorem in validity.theorems.items():
            verdict = "Holds" if theorem.holds else "Does not apply" if number in "36" else "Fails"
            rows.append([f"Theorem {number}", f"{verdict}. {theorem.reason}"])
        if validity.min_drift:
            rows.append(
                ["Least drift", f"{validity.min_drift:.2%} keeps every expected surplus positive."]
            )
    return Table("Checks", [], rows, prose=(0, 1))
