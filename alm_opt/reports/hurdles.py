"""The hurdles: as marks on a fan, and how the mix stands against each."""

from itertools import groupby

from alm_opt.base.records import HurdleEntry, reserves_of
from alm_opt.display.charts.timelines import HurdleMarks
from alm_opt.reports.content import Cell, Content, ReportTable, chance, plain, share, span
from alm_opt.reports.subject import Subject

#: The most letters that the names of hurdles may take up in the legend.
_LEGEND = 40
#: A chance that is short of the one asked for by less than this is rounding.
_ROUNDING = 1e-6


def _by_name(hurdles: list[HurdleEntry]) -> dict[str, list[HurdleEntry]]:
    return {name: list(run) for name, run in groupby(hurdles, lambda each: each.name)}


def marks(subject: Subject, of_funding: bool) -> list[HurdleMarks]:
    """Return the hurdles that are only a funding ratio, or else those that are only a level.

    A funding ratio on a named basis has no place on the fan of the obligations' own.
    """
    own = [
        each
        for each in subject.result.hurdles
        if (each.funding and not (each.level or each.basis) if of_funding else not each.funding)
    ]
    groups = _by_name(own)
    if len(groups) > 2 or len("".join(groups)) > _LEGEND:
        groups = {"Hurdles": own}
    return [
        HurdleMarks(name, [h.year for h in years], [h.funding or h.level for h in years])
        for name, years in groups.items()
    ]


def _cells(subject: Subject, own: list[HurdleEntry]) -> list[Cell]:
    worst, reserves = min(own, key=lambda each: each.probability), reserves_of(own)
    state = "Has room"
    if any(each.binding for each in own):
        state = (
            f"Sets the {subject.metric.name.lower()}" if subject.question.hurdles_raise else "Binds"
        )
    short = [each for each in own if each.probability < each.confidence - _ROUNDING]
    if short and reserves and subject.description.capital is not None:
        state = "Capital falls short"
    elif not all(each.binding for each in short):
        state = "Missed"
    return [
        worst.name,
        span(own[0].year, own[-1].year).capitalize(),
        "" if worst.funding is None else share(worst.funding),
        worst.basis or "",
        plain(worst.level) if worst.level or worst.funding is None else "",
        share(worst.confidence),
        chance(worst.probability).marked(subject.unproven),
        subject.figure(max(reserves)).marked(subject.unproven) if reserves else "",
        state,
    ]


def tables(subject: Subject) -> list[Content]:
    """Return each hurdle in its worst year, and for the workbook in every year."""
    result = subject.result
    if not result.hurdles:
        return []
    header = ["Hurdle", "When", "Funding ratio", "Basis", subject.in_money("Level")]
    header += ["Chance asked for", "Lowest chance", subject.in_money("Reserve it needs"), "State"]
    note = (
        "A hurdle is a level that the assets must reach in each of its years, taken one at a time."
    )
    if any(each.funding and each.level for each in result.hurdles):
        note += " A level beside a funding ratio is needed on top of it."
    if result.verified and result.verified.all_hurdles:
        together = result.verified.all_hurdles.value
        note += (
            f" The simulated chance of clearing every hurdle in every year is {chance(together)}."
            if together < 1
            else " Every simulated path cleared them all."
        )
    if subject.question.sets_reserve and subject.description.capital is not None:
        note += " The chances are from the capital, not from the reserve."
    worst = [_cells(subject, own) for own in _by_name([*result.hurdles]).values()]
    by_year = [_cells(subject, [each]) for each in result.hurdles]
    return [
        ReportTable("Hurdles", header, worst, note).without_empty_columns(),
        ReportTable("Hurdles by year", header, by_year, page_rows=[]).without_empty_columns(),
    ]
