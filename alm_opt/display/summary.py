"""What a result says: its sentences and tables, as plain text that any medium can lay out."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from alm_opt.description.specification import Specification
from alm_opt.display.numbers import amount, chance, percentages
from alm_opt.errors import share
from alm_opt.goals.objective import Words
from alm_opt.records import Current, Validity, reserves_of
from alm_opt.solution import Solution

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


def figure_name(problem: Specification) -> str:
    """Return what the goal's figure is called."""
    if problem.top_up is not None and not problem.goal.kind.in_chance:
        return problem.top_up.label
    return problem.goal.kind.label(problem.plan.flows.discounting)


def figure(result: Solution, value: float | None) -> str:
    """Return a value of the goal's figure, with the digits of the result's own."""
    return chance(value) if result.problem.goal.kind.in_chance else amount(value, result.value)


def words(result: Solution) -> Words:
    """Return the phrases from which the goal makes its sentences."""
    problem, goal, top_up = result.problem, result.problem.goal, result.problem.top_up
    flows, confidence = problem.plan.flows, goal.confidence or 0.0

    def money(value: float | None) -> str:
        return f"{amount(value)} {problem.unit}".strip()

    wealth = f"the wealth after {flows.steps / flows.per_year:g} years"
    added = (
        f", with {money(top_up.amount)} added {top_up.when}," if top_up and top_up.amount else ""
    )
    return Words(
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
    goal, top_up, phrases = result.problem.goal.kind, result.problem.top_up, words(result)
    if top_up is not None and not goal.in_chance:
        return top_up.meaning(phrases, result.value or 0.0)
    if raised := [hurdle for hurdle in result.hurdles if hurdle.binding and "reserve" in hurdle]:
        return (
            f"A reserve of {phrases.value} clears every hurdle, each at its own confidence; "
            f'"{raised[0].name}" in year {raised[0].year} sets it.'
        )
    return goal.meaning(phrases)


def tables(result: Solution) -> list[Table]:
    """Return the tables of a result that has weights; none otherwise."""
    if result.validity is None:
        return []
    checks = _checks(result.validity)
    found = (_figures(result), _weights(result), _limits(result), _hurdles(result))
    return [table for table in (*found, _estimates(result.problem), checks) if table.rows]


def _estimates(problem: Specification) -> Table:
    """Return the figures that were estimated from a history, where a slip in it shows."""
    market, history = problem.market.calibration, problem.market.history
    if history is None:
        return Table("", [], [])
    figures = zip(market.assets, market.stated_return, market.stated_volatility, strict=True)
    rows = [
        [asset, f"{drift:.2%}", f"{np.expm1(drift):.2%}", f"{volatility:.2%}"]
        for asset, drift, volatility in figures
        if asset in history.assets
    ]
    amended = ", as amended" if problem.market.drift or problem.market.volatility else ""
    title = f"Yearly figures estimated from {history.origin}{amended}"
    return Table(title, ["Asset", "Drift", "Expected return", "Volatility"], rows)


def _figures(result: Solution) -> Table:
    problem, current, verified = result.problem, result.current, result.verified
    outcome = "Present value" if problem.plan.flows.discounting else "Final wealth"
    mixes: list[Solution | Current] = [result, current] if current else [result]
    rows = [
        [figure_name(problem), *(figure(result, each.value) for each in mixes)],
        [f"{outcome}: mean", *(amount(each.mean) for each in mixes)],
        [f"{outcome}: standard deviation", *(amount(each.deviation) for each in mixes)],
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


def _weights(result: Solution) -> Table:
    weights = result.by_year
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


def _limits(result: Solution) -> Table:
    def worth(price: float | None) -> list[str]:
        if price is None:
            return ["", ""]
        in_chance = result.problem.goal.kind.in_chance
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


def _hurdles(result: Solution) -> Table:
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
            *(amount(need, result.value) for need in reserves_of([each])),
            "yes" if each.binding else "no",
        ]
        for each in shown
    ]
    return Table(
        title,
        ["Hurdle", "Year", "Level", "Asked", "Chance", "Attainable", *reserves, "Binds"],
        rows,
    )


def _level_error(validity: Validity) -> str:
    """Return the level error without the machine's rounding."""
    error = validity.level_error
    return "n/a" if error is None else f"{round(error, 12) + 0.0:.2g}"


def _checks(validity: Validity) -> Table:
    rows = []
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
