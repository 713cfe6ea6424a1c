"""The key `terms`, which names the heading of each term, and the advice on how to write it."""

from collections.abc import Mapping, Sequence

from alm_opt.base.errors import InputError, suggestion
from alm_opt.tables.cells import name_key, quoted, shown
from alm_opt.tables.grids.grid import Grid
from alm_opt.tables.problems import Problems, listed
from alm_opt.tables.reference import Reference
from alm_opt.tables.terms import HOW_TO_WRITE_TERM, look_like_months, series_of, term_items, term_of
from alm_opt.tables.units import says

_EXAMPLE = 'terms = { 1 = "its heading", 2 = "its heading" }'
IF_TERMS_RUN_ACROSS = f"If each column is a term, name its heading instead: {_EXAMPLE}."


def named_terms(reference: Reference) -> dict[str, float]:
    """Return the term in years of each heading that `terms` names, by its `name_key`."""
    if (given := reference.keys.get("terms")) is None:
        return {}
    place = f"{reference.origin}: terms"
    items = list(term_items(given)) if isinstance(given, Mapping) else []
    if len(items) < 2 or not all(isinstance(heading, str) and heading for _, heading in items):
        raise InputError(f"{place} is {given!r}. Give two terms or more, as in {_EXAMPLE}.")
    named: dict[str, float] = {}
    for key, heading in items:
        if (term := term_of(key)) is None:
            raise InputError(f'{place} has the key "{key}". {HOW_TO_WRITE_TERM}')
        if name_key(heading) in named or term in named.values():
            raise InputError(f'{place} repeats the term {key} or "{heading}". Give each once.')
        named[name_key(heading)] = term
    return named


def check_named(grid: Grid, reference: Reference) -> None:
    """Refuse the headings in `terms` that the table does not have."""
    if "terms" not in reference.keys:
        return
    cells = [cell for row in grid.head() for cell in row if any(map(str.isalnum, cell))]
    present, problems = set(map(name_key, cells)), Problems(grid.origin)
    for _, heading in term_items(reference.keys["terms"]):
        further_down = (heading in column for column in grid.columns.values())
        if name_key(heading) not in present and not any(further_down):
            hint = suggestion(heading, [c for c in dict.fromkeys(cells) if c[0].isalpha()])
            problems.add(f'{grid.origin}: nothing is headed "{heading}", as terms says. {hint}')
    problems.refuse()


def terms_advice(headings: Sequence[str]) -> str | None:
    """Return what to do about numbered headings, such as ZERO01; None if they are not."""
    found = series_of([shown(heading) for heading in headings])
    if not found:
        return None
    best = max(found, key=lambda series: (says(next(iter(series)), "zero|spot|sr"), len(series)))
    firsts = listed([quoted(next(iter(series))) for series in found])
    start = (
        "its headings are not the terms of one curve: found "
        f"{firsts} and the like. Name the heading of each term in the table reference"
    )
    terms = list(best.values())
    if None in terms or look_like_months([term for term in terms if term]):
        return f"{start}: {_EXAMPLE}."
    keys = [
        f"{term:.0f}" if term % 1 == 0 else f'"{term:.12g}"' for term in terms if term is not None
    ]
    pairs = ", ".join(f'{key} = "{heading}"' for key, heading in zip(keys, best, strict=True))
    return f"{start}. If these are the ones and their years, add terms = {{ {pairs} }}."
