"""The first screen of a model that has no answer, and what conflicts in an infeasible one."""

import math

from alm_opt.base.errors import in_a_sentence
from alm_opt.base.records import Remedy
from alm_opt.display import sentences
from alm_opt.display.summary import hurdle_level
from alm_opt.model.description import names_of
from alm_opt.model.limits import STEP
from alm_opt.optimisation.infeasibility import enough, why_infeasible
from alm_opt.reports.content import (
    Cell,
    Content,
    Headline,
    ReportTable,
    Section,
    Verdict,
    money,
    percent,
    plain,
    share,
    span,
)
from alm_opt.reports.limits import SIDES, bound, covers
from alm_opt.reports.subject import Subject

_WHY = {
    "unbounded": "The model allows borrowing without limit, and the more it borrows, the better "
    "its figure becomes. It needs a limit on short positions before it can recommend a mix.",
    "failed": "The search stopped without an answer. That says nothing about the fund, and no mix "
    "or figure is shown.",
}


def headline(subject: Subject) -> Headline:
    """Return the first screen of a result that has no weights."""
    result, title = subject.result, sentences.STATUS[subject.result.status]
    if result.status != "infeasible":
        return Headline(Verdict("stop", title, _WHY[result.status]), result.warnings)
    told = why_infeasible(
        subject.schedule, list(result.conflict or ()), list(result.remedies), False
    )
    text = f"{told[0]} There is no mix to recommend until that is resolved."
    return Headline(Verdict("stop", title, text), [w for w in result.warnings if w not in told])


def _demand(subject: Subject, name: str) -> str:
    """Return what a limit, a hurdle or a setting asks for, in words."""
    description, schedule = subject.description, subject.schedule
    for limit in schedule.limits:
        if limit.name == name:
            words = {"min": "at least", "max": "at most"}
            sides = [f"{words[side]} {bound(limit, value)}" for side, value in limit.bounds.items()]
            sides += [f"a {limit.trend} trend"] if limit.trend else []
            return f"{in_a_sentence(sides).capitalize()} in {covers(schedule, limit)}"
    for own, hurdle in zip(
        names_of("hurdle", description.hurdles), description.hurdles, strict=True
    ):
        if own == name:
            level = hurdle_level(hurdle.level, hurdle.funding, hurdle.basis)
            level = subject.with_unit(level) if hurdle.level or not hurdle.funding else level
            return (
                f"{'At' if hurdle.funding else 'Assets of at'} least {level} at the end of "
                f"{span(*hurdle.years)}, with {share(hurdle.confidence)} confidence"
            )
    if name == STEP:
        return f"No share moves by more than {(schedule.max_step or 0) * 100:.10g} points at a time"
    if (most := description.goal.max_deviation) is not None:
        return f"A standard deviation of at most {subject.with_unit(plain(most))}"
    relation = subject.outcome.acceptable
    target = subject.with_unit(plain(float(description.goal.target or 0)))
    return f"An average {subject.outcome.noun} of {relation} {target}"


def _way_out(subject: Subject, remedy: Remedy) -> list[Cell]:
    verb = "Lower" if remedy.needed < remedy.given else "Raise"
    if remedy.key in SIDES:
        limit = next(limit for limit in subject.schedule.limits if limit.name == remedy.name)
        ends = [bound(limit, value) for value in (remedy.given, round(enough(remedy), 8))]
        return [remedy.name, f"{verb} the {SIDES[remedy.key]}", *ends]
    if remedy.key == "confidence":
        # Rounded down, so that the figure as printed can be reached.
        reached = percent(math.floor(remedy.needed * 1e4) / 1e4, 2)
        return [remedy.name, f"{verb} the confidence", share(remedy.given), reached]
    if remedy.key in ("max_step", "max_turnover"):
        change = f"{verb} the {remedy.key.removeprefix('max_')}"
        return [remedy.name, change, share(remedy.given), share(round(remedy.needed, 8))]
    return [remedy.name, f"{verb} the amount", plain(remedy.given), money(remedy.needed)]


def section(subject: Subject) -> Section | None:
    """Return the section on the conflict of an infeasible result."""
    result = subject.result
    if not result.conflict:
        return None
    lead = (
        "No mix can meet this demand."
        if len(result.conflict) == 1
        else "These demands cannot all hold at once. Without any one of them, the others in this "
        "list could."
    )
    demands = [[name, _demand(subject, name)] for name in result.conflict]
    blocks: list[Content] = [
        lead,
        ReportTable("The demands in conflict", ["Name", "What it asks for"], demands),
        ReportTable(
            "Ways out",
            ["Name", "Change", "From", "To"],
            [_way_out(subject, remedy) for remedy in result.remedies],
            "Each row is the least change that resolves this conflict. Solve again afterwards, as "
            "the model may hold another.",
        ),
    ]
    return Section("Conflict", "What conflicts", blocks)
