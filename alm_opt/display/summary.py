"""A result's tables, as plain text that any medium can lay out."""

from itertools import groupby

import numpy as np

from alm_opt.base.errors import share
from alm_opt.base.formatting import amount, chance, percentages
from alm_opt.base.records import Current, HurdleEntry, Validity, reserves_of
from alm_opt.checks.claims import are_applied
from alm_opt.display import position, risks
from alm_opt.display.sentences import figure
from alm_opt.display.text_table import NO_TABLE, TextTable, percent
from alm_opt.model.hedges import HEDGES
from alm_opt.model.limits import TREND
from alm_opt.model.specification import Specification
from alm_opt.optimisation.solution import Solution

_COLUMNS, _HURDLE_ROWS = 7, 12


def tables(result: Solution) -> list[TextTable]:
    """Return the tables of a result that has weights; none otherwise."""
    if result.validity is None:
        return []
    makers = [_figures, position.today, position.bases, _weights, _ranges, risks.own]
    makers += [_mixes, risks.candidates, _limits, _hurdles]
    found = [
        *(make(result) for make in makers),
        _estimates(result.problem),
        _checks(result.validity),
    ]
    return [table for table in found if table.rows]


def _ranges(result: Solution) -> TextTable:
    rows = [
        [each.name, percent(each.least), percent(each.greatest)] for each in result.ranges or ()
    ]
    title = f"Weights within {share(result.problem.method.ranges or 0.0)} of the best figure"
    return TextTable(title, ["Asset or group", "Least", "Greatest"], rows)


def _mixes(result: Solution) -> TextTable:
    rows = [
        [
            each.name,
            figure(result, each.value) + ("" if each.ok else " (unproven)"),
            amount(each.mean),
            amount(each.deviation),
            ", ".join(each.misses),
        ]
        for each in result.mixes
    ]
    header = ["Mix", result.problem.description.metric.name, "Mean", "Standard deviation", "Misses"]
    return TextTable("Candidates", header, rows, prose=(0, 4))


def _estimates(problem: Specification) -> TextTable:
    """Return the figures that were estimated from a history, where a slip in it shows."""
    market, history = problem.market.model, problem.market.history
    if history is None:
        return NO_TABLE
    figures = zip(market.assets, market.stated_return, market.stated_volatility, strict=True)
    rows = [
        [asset, f"{drift:.2%}", f"{np.expm1(drift):.2%}", f"{volatility:.2%}"]
        for asset, drift, volatility in figures
        if asset in history.assets
    ]
    amended = ", as amended" if problem.market.drift or problem.market.volatility else ""
    title = f"Yearly figures estimated from {history.origin}{amended}"
    return TextTable(title, ["Asset", "Drift", "Expected return", "Volatility"], rows)


def _figures(result: Solution) -> TextTable:
    problem, current, verified = result.problem, result.current, result.verified
    metric, outcome = problem.description.metric, problem.plan.outcome.label
    mixes: list[Solution | Current] = [result, current] if current else [result]
    rows = [
        [metric.name, *(figure(result, each.value) for each in mixes)],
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
    if result.accuracy:
        error = f"{metric.format_error(result.accuracy)} {metric.change_unit}".strip()
        rows.insert(1, ["  its standard error", error])
    if result.scale is not None:
        rows.append(
            [f"Factor on all amounts to reach {problem.goal.target:,.10g}", amount(result.scale)]
        )
    if result.funded_ratio is not None:
        rows.append(["Funded ratio (capital over reserve)", f"{result.funded_ratio:.1%}"])
    if current and current.misses:
        rows.append(["Misses", "", ", ".join(current.misses)])
    header = [problem.unit, "This mix", *(["Current mix"] if current else [])]
    return TextTable("Figures", header, [row + [""] * (len(header) - len(row)) for row in rows])


def _weights(result: Solution) -> TextTable:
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
    for name, label in HEDGES.items() if result.hedge is not None else ():
        hedges = [result.hedge] * len(runs) + ([result.current.hedge] if result.current else [])
        shares = [getattr(each, name) for each in hedges]
        if any(shares) or result.problem.description.hedges.get(name, (0, 0))[1]:
            rows.append([f"{label} (swaps)", *(f"{100 * each:.1f}" for each in shares)])
    return TextTable(title, ["Asset", *header], rows)


def _limits(result: Solution) -> TextTable:
    description = result.problem.description
    limits = {limit.name: limit for limit in description.schedule.limits}
    in_points = all(limit.moves_by_a_point for limit in limits.values())

    def row(name: str, binds: bool, price: float | None, step: float) -> list[str]:
        if not binds or price is None:
            return [name, "yes" if binds else "no", "", ""]
        effect = description.metric.format_effect(price * step, result.value)
        return [name, "yes", f"{price:.5g}", effect if in_points else f"{effect} for +{step:g}"]

    rows = []
    for each in result.limits:
        limit, sides = limits[each.name], each.sides
        if limit.trend and limit.bounds and each.shadow_price is not None:
            rows.append(row(each.name, bool(sides.keys() - {TREND}), each.shadow_price, limit.step))
            rows.append(row(f"{each.name} (trend)", TREND in sides, sides.get(TREND), limit.step))
        else:
            rows.append(row(each.name, each.binding, each.shadow_price, limit.step))
    effect = "Effect of +1 point" if in_points else "Effect of a rise"
    return TextTable("Limits", ["Limit", "Binds", "Shadow price", effect], rows)


def hurdle_level(level: float, funding: float | None, basis: str | None) -> str:
    """Return what a hurdle asks of the assets."""
    on_basis = "" if basis is None else f" on {basis}"
    parts = [] if funding is None else [f"{share(funding)} funded{on_basis}"]
    if level or funding is None:
        parts.append(f"{level:,.10g}")
    return " + ".join(parts)


def _attainable(hurdle: HurdleEntry, result: Solution) -> str:
    """Return the highest level that is cleared. With a funding ratio, it comes on top of that."""
    if hurdle.funding is None or result.funding is None or hurdle.attainable is None:
        return amount(hurdle.attainable, hurdle.level or None)
    margin = amount(abs(hurdle.attainable), result.funding.liabilities or result.mean)
    short = hurdle.attainable < 0 and margin.strip("0.")
    return f"{share(hurdle.funding)} funded {'-' if short else '+'} {margin}"


def _hurdles(result: Solution) -> TextTable:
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
            hurdle_level(each.level, each.funding, each.basis),
            share(each.confidence),
            chance(each.probability),
            _attainable(each, result),
            *(amount(need, result.value) for need in reserves_of([each])),
            "yes" if each.binding else "no",
        ]
        for each in shown
    ]
    return TextTable(
        title,
        ["Hurdle", "Year", "Level", "Asked", "Chance", "Attainable", *reserves, "Binds"],
        rows,
    )


def _level_error(validity: Validity) -> str:
    """Return the level error without the machine's rounding."""
    error = validity.level_error
    return "n/a" if error is None else f"{round(error, 12) + 0.0:.2g}"


def _checks(validity: Validity) -> TextTable:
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
        if not are_applied(validity.theorems):
            reason = next(iter(validity.theorems.values())).reason
            return TextTable("Checks", [], [*rows, ["Theorems", reason]], prose=(0, 1))
        for number, theorem in validity.theorems.items():
            verdict = "Holds" if theorem.holds else "Does not apply" if number in "36" else "Fails"
            rows.append([f"Theorem {number}", f"{verdict}. {theorem.reason}"])
        if validity.min_drift:
            rows.append(
                ["Least drift", f"{validity.min_drift:.2%} keeps every expected surplus positive."]
            )
    return TextTable("Checks", [], rows, prose=(0, 1))
