"""The scenarios side by side, each with the mix kept and chosen afresh."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from alm_opt.base.errors import InputError, Mistakes, fold
from alm_opt.display.charts import style
from alm_opt.model.files.model_file import wrong_keys
from alm_opt.model.keys.section import shown
from alm_opt.model.overrides import join_key, split_key
from alm_opt.model.schedule import Schedule
from alm_opt.model.specification import Specification
from alm_opt.optimisation.solution import Solution
from alm_opt.reports.allocation import hedge_rows, mix_cells
from alm_opt.reports.comparison import changes_picture
from alm_opt.reports.content import Cell, Content, ReportTable, Section, plain, quoted, share
from alm_opt.reports.limits import missed_by
from alm_opt.reports.subject import HELD, Subject, attempt, figure_of, has_choice

_PAGE_ASSETS = 20


class _ScenarioRow(NamedTuple):
    name: str
    kept: Solution | None
    best: Solution | None
    comparable: bool
    remarks: list[str]


def refuse_wrong_keys(problem: Specification) -> None:
    """Refuse scenarios that name a key, a limit or an asset that does not exist."""
    mistakes = Mistakes()
    for name, changes in problem.variants.scenarios.items():
        for sentence in wrong_keys(problem, changes):
            mistakes.add(f"{join_key(('scenario', name))}: {sentence}")
    mistakes.refuse()


def _unlike(base: Specification, other: Specification) -> str | None:
    """Return how a scenario's figure measures something else than the base's, if it does."""

    def measure(problem: Specification) -> tuple[object, ...]:
        goal = problem.goal
        kind = (
            problem.plan.key,
            goal.objective,
            problem.description.injection is None,
            problem.plan.flows.real,
            problem.unit,
        )
        target = problem.description.question.target
        return kind, target, goal.k, goal.family, goal.parameter, goal.risk_aversion

    if (name := other.description.metric.name) != base.description.metric.name:
        return f"Its figure is the {name.lower()}"
    if measure(base) != measure(other):
        return "Another goal or measure"
    if base.goal.confidence != other.goal.confidence:
        theirs, own = (share(each.goal.confidence or 0.0) for each in (other, base))
        return f"At {theirs} confidence, not {own}"
    if base.plan.flows.opens_at_value and _repriced(base, other, "yield"):
        return "Its capital is the book's value on its own curve"
    ends = [problem.plan.outcome.years for problem in (base, other)]
    if ends[0] is not None and ends[1] is not None and ends[0] != ends[1]:
        return f"After {plain(ends[1])} years, not {plain(ends[0])}"
    paid = [problem.description.question.when for problem in (other, base)]
    if paid[0] != paid[1]:
        return f"Paid {paid[0]}, not {paid[1]}"
    return None


def _kept_weights(subject: Subject, schedule: Schedule) -> dict[str, list[float]]:
    """Return the base's mix in the years that a scenario leaves free, and its own in the others.

    Raises
    ------
    InputError
        With the reason, if the base has no mix for the scenario's assets or years.
    """
    places = {fold(asset): at for at, asset in enumerate(schedule.assets)}
    assets, chosen = subject.problem.assets, subject.schedule.free_years
    if gone := [assets[at] for at in subject.held if fold(assets[at]) not in places]:
        raise InputError(f"The mix cannot be kept without {quoted(gone)}.")
    path = np.zeros((len(chosen), len(places)))
    for at in subject.held:
        path[:, places[fold(assets[at])]] = subject.weights[:, at]
    weights = schedule.given_weights()[schedule.block, : len(places)]
    open_years = schedule.free_years
    if np.ptp(path[chosen], axis=0).max() <= HELD:
        weights[open_years] = path[subject.first_free]
    elif len(open_years) == len(chosen) and chosen[open_years].all():
        weights[open_years] = path[open_years]
    else:
        raise InputError("The glide path cannot be kept, as it was made for other years.")
    return dict(zip(schedule.assets, weights.T.tolist(), strict=True))


def _kept_hedge(subject: Subject, schedule: Schedule) -> dict[str, float]:
    """Return the base's hedges where a scenario leaves them free, and its own otherwise."""
    return {
        name: getattr(subject.result.hedge, name, 0.0) if least < most else least
        for name, (least, most) in schedule.hedges.items()
    }


def _repriced(base: Specification, other: Specification, *names: str) -> bool:
    """Say whether a scenario changes one of the base's curves of these names."""
    own, theirs = (each.market.model.curves() for each in (base, other))
    return any(own[n].quotes != theirs[n].quotes for n in names if n in own and n in theirs)


def _same_fixed(one: Schedule, other: Schedule) -> bool:
    def given(schedule: Schedule) -> list[object]:
        return [schedule.fixed[b].tolist() if b in schedule.fixed else None for b in schedule.block]

    return all(mine == theirs for mine, theirs in zip(given(one), given(other), strict=False))


def _row(subject: Subject, name: str, changes: Mapping[str, object]) -> _ScenarioRow:
    try:
        problem = subject.problem.override(changes)
    except InputError as error:
        return _ScenarioRow(name, None, None, False, list(error.problems))
    schedule, best, kept, remarks = problem.description.schedule, attempt(problem, {}), None, []
    method = subject.description.method.model_dump(exclude={"tolerance"})
    if unlike := _unlike(subject.problem, problem):
        remarks.append(f"{unlike}, so not compared.")
    if not _same_fixed(subject.schedule, schedule):
        remarks.append("The fixed part of the mix differs.")
    if problem.method.model_dump(exclude={"tolerance"}) != method:
        remarks.append("Computed by another method.")
    if _repriced(subject.problem, problem, *subject.market.curves()):
        remarks.append("The fund invests only after the move, so no bond or hedge gains from it.")
    if subject.result.value is not None:
        hedge = _kept_hedge(subject, schedule)
        if any(getattr(subject.result.hedge, name, 0.0) != own for name, own in hedge.items()):
            remarks.append("The hedges are the scenario's own.")
        try:
            unchanged = not (subject.recommends or has_choice(schedule))
            kept = (
                best if unchanged else attempt(problem, {}, _kept_weights(subject, schedule), hedge)
            )
        except InputError as error:
            remarks += error.problems
    if kept is not None and (missed := missed_by(kept)):
        remarks.append(f"The kept mix misses {quoted(missed)}.")
    if best.conflict:
        remarks.append(f"No mix meets {quoted(best.conflict)}.")
    elif best.value is None:
        remarks += best.warnings[-1:]
    return _ScenarioRow(name, kept, best, unlike is None, remarks)


def _mixes(subject: Subject, rows: list[_ScenarioRow]) -> ReportTable:
    """Return the first mix that each scenario chooses, by asset."""
    columns: dict[str, dict[str, Cell]] = {}
    used: dict[str, None] = {}
    solved: dict[str, Solution] = {}
    for name, result in (("Base", subject.result), *((row.name, row.best) for row in rows)):
        if result is not None and result.value is not None:
            own = Subject(result)
            cells = [cell.marked(own.unproven) for cell in mix_cells(own.weights[own.first_free])]
            columns[name] = dict(zip(result.problem.assets, cells, strict=True))
            pairs = zip(result.problem.assets, cells, strict=True)
            used |= {asset: None for asset, cell in pairs if abs(cell.value) > HELD}
            solved[name] = result
    hedges: list[list[Cell]] = [[name, *cells] for name, cells in hedge_rows([*solved.values()])]
    return ReportTable(
        "The best mix in each scenario",
        ["Asset", *columns],
        [[asset, *(column.get(asset, "") for column in columns.values())] for asset in used]
        + hedges,
        "Where a mix changes over the years, this is the first that is not fixed.",
        None if len(used) <= _PAGE_ASSETS else [],
    )


def _parts(key: object) -> tuple[str, ...]:
    try:
        return split_key(str(key))
    except InputError:
        return (str(key),)


def _settings(value: object, path: tuple[str, ...] = ()) -> Iterator[str]:
    """Yield a scenario's changes, as the model file has them."""
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _settings(inner, (*path, str(key)) if path else _parts(key))
    elif isinstance(value, list) and value and all(isinstance(v, Mapping) for v in value):
        for inner in value:
            yield f"{join_key(path)}: {', '.join(_settings(inner))}"
    else:
        yield f"{join_key(path)} = {plain(value) if isinstance(value, float) else shown(value)}"


def definitions(problem: Specification) -> ReportTable:
    """Return what each scenario changes."""
    rows = [[name, "; ".join(_settings(c))] for name, c in problem.variants.scenarios.items()]
    return ReportTable("What each scenario changes", ["Scenario", "In the model's own terms"], rows)


def section(subject: Subject) -> Section | None:
    """Return the section on the scenarios, if there are any."""
    base = subject.result
    rows = [_row(subject, *each) for each in subject.problem.variants.scenarios.items()]
    if not rows:
        return None
    solved = base.value is not None
    ways = (
        {"kept": ("Mix kept" if subject.recommends else "Given mix", style.BLUE)} if solved else {}
    )
    if not solved or any(row.best is not row.kept and row.best is not None for row in rows):
        ways["best"] = ("Re-optimised", style.GREY)

    def cells(row: _ScenarioRow, way: str) -> tuple[Cell, Cell]:
        result = getattr(row, way)
        if result is None:
            return "n/a", ""
        compared = solved and row.comparable and result.value is not None
        like = base.value if row.comparable else None
        return figure_of(result, like), subject.change_to(result) if compared else ""

    change = subject.metric.short_change_heading("Change")
    table = ReportTable(
        f"{subject.metric.heading} in each scenario",
        ["Scenario", *(word for name, _ in ways.values() for word in (name, change)), "Remarks"],
        [
            ["Base", *(cell for _ in ways for cell in (figure_of(base), "")), ""],
            *(
                [row.name, *(c for way in ways for c in cells(row, way)), " ".join(row.remarks)]
                for row in rows
            ),
        ],
    )
    lead = "Each scenario changes the model, and is set against the base: the model as it stands."
    if len(ways) == 2:
        lead += (
            " “Mix kept” is what happens if the mix stays as it is in this report. “Re-optimised” "
            "is the best that could be done if the scenario were known today."
        )
    blocks: list[Content] = [lead, table.without_empty_columns()]
    changes = [(row.name, [cells(row, way)[1] for way in ways]) for row in rows]
    if changes := [(name, own) for name, own in changes if any(cell != "" for cell in own)]:
        blocks.append(changes_picture(subject, "Change from the base", changes, [*ways.values()]))
    if "best" in ways:
        mixes = _mixes(subject, rows)
        blocks.append(mixes)
        if mixes.page_rows == []:
            blocks.append("The workbook has the best mix in each.")
    return Section("Scenarios", "Scenarios", blocks)
