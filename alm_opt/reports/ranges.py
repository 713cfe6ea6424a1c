"""How far each weight can move among the mixes that are nearly the best."""

from collections.abc import Collection
from dataclasses import replace

from alm_opt.base.errors import in_a_sentence
from alm_opt.base.records import Range
from alm_opt.optimisation.search.ranges import ranges_of
from alm_opt.reports.content import Cell, Content, ReportTable, percent, share
from alm_opt.reports.subject import Subject

_WITHIN = 0.01
#: Each end of a range is a search. Beyond this many assets they are made only if asked for.
_MANY_ASSETS = 20
#: More ranges than this are a table, not a sentence.
_IN_WORDS = 3


def _within(subject: Subject) -> float:
    return subject.description.method.ranges or _WITHIN


def _too_many(subject: Subject) -> bool:
    return subject.large or len(subject.problem.assets) > _MANY_ASSETS


def nearly_best(subject: Subject) -> dict[str, Range]:
    """Return the range of each asset, group and free hedge; none unless a mix is recommended."""
    found = subject.result.ranges
    if not subject.advises or (found is None and _too_many(subject)):
        return {}
    return {each.name: each for each in found or ranges_of(subject.own.answer, _within(subject))}


def in_words(found: Range | None) -> str:
    """Return a range in whole percent, as its ends are not known much better."""
    if found is None:
        return ""
    least, greatest = (percent(end, 0).digits for end in (found.least, found.greatest))
    return greatest if least == greatest else f"{least.removesuffix('%')} to {greatest}"


def meaning(subject: Subject) -> str:
    """Return what a range is."""
    value, within = subject.result.value or 0.0, _within(subject)
    threshold = subject.in_words(value + subject.metric.sense * within * abs(value))
    return (
        f"“Nearly best” is how far one share can go, if the others adjust, with the "
        f"{subject.metric.name.lower()} within {share(within)} of the best: "
        f"no worse than {threshold}."
    )


def of_the_largest(subject: Subject) -> str:
    """Return a sentence on the range of the largest holding; empty if it has none to speak of."""
    name = subject.problem.assets[int(subject.mix.argmax())]
    words = in_words(subject.once(nearly_best).get(name))
    if " to " not in words:
        return ""
    return f'Mixes with {words} in "{name}" come within {share(_within(subject))} of the best.'


def blocks(subject: Subject, shown: Collection[object]) -> list[Content]:
    """Return the ranges. The page leaves out those that are `shown` on its first screen."""
    found = subject.once(nearly_best)
    if subject.advises and not found:
        return [
            "With so many weights, the nearly best ranges are found only if method.ranges asks."
        ]
    if not found:
        return []
    rows: list[list[Cell]] = [
        [name, percent(each.least, 0), percent(each.greatest, 0)] for name, each in found.items()
    ]
    header = ["Asset, group or hedge", "Least", "Greatest"]
    others = {
        at: f'{words} in "{name}"'
        for at, (name, each) in enumerate(found.items())
        if name not in shown and " to " in (words := in_words(each))
    }
    table = ReportTable("The nearly best ranges", header, rows, meaning(subject), page_rows=[])
    if len(others) > _IN_WORDS:
        return [replace(table, page_rows=[*others])]
    told = [f"Nearly best mixes also hold {in_a_sentence([*others.values()])}."] if others else []
    return [*told, table]
