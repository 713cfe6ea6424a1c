"""The result's entry for each year of each hurdle."""

from alm_opt.base.formatting import significant_percent
from alm_opt.base.records import HurdleEntry, ReserveHurdleEntry
from alm_opt.checks.answer import Answer
from alm_opt.checks.claims import Claims


def hurdle_entries(answer: Answer, claims: Claims) -> tuple[list[HurdleEntry], list[str]]:
    """Return the result's `hurdles`, and a warning for each hurdle that is missed."""
    entries: list[HurdleEntry] = []
    missed: dict[str, list[HurdleEntry]] = {}
    for hurdle, found, test in zip(
        answer.description.hurdle_years, answer.hurdle_results(), claims.hurdles, strict=True
    ):
        entry = HurdleEntry(
            **hurdle._asdict(),
            probability=found.probability,
            binding=found.binding,
            attainable=found.attainable,
            level_error=test.level_error,
            failure_chance=test.failure,
        )
        if found.reserve is not None:
            entry = ReserveHurdleEntry(**entry, reserve=found.reserve)  # type: ignore[arg-type]
        entries.append(entry)
        if found.missed:
            missed.setdefault(hurdle.name, []).append(entry)
    return entries, [_warning(name, years) for name, years in missed.items()]


def _warning(name: str, missed: list[HurdleEntry]) -> str:
    worst = min(missed, key=lambda entry: entry.probability)
    others = f", and in {len(missed) - 1} more of its years" if len(missed) > 1 else ""
    return (
        f'This mix misses the hurdle "{name}" in year {worst.year}{others}: it clears it with a '
        f"chance of {significant_percent(worst.probability)}, where {worst.confidence * 100:g}% "
        "is asked for."
    )
