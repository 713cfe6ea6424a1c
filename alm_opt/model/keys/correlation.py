"""The correlation matrix as it is written inline, and its checks."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from alm_opt.base.errors import InputError
from alm_opt.maths import Floats
from alm_opt.maths.correlation import inconsistent_rows, is_valid, nearest_correlation
from alm_opt.model.keys import values
from alm_opt.model.keys.section import reading, shown
from alm_opt.tables import CorrelationTable, Loaded, read_correlation

#: The most that rounding can account for, in any one entry.
_ROUNDING = 0.01
_TWINS = 0.9995
SCHEMA = values.any_of(values.RATE, values.list_of(values.list_of(values.RATE)), values.REFERENCE)


class _Rows(tuple[tuple[float, ...], ...]):
    """Rows whose entries have been checked, so that a sweep need not check them again."""


def parse(value: object) -> object:
    """Read a table reference, a list of rows, or the one correlation of two assets."""
    if isinstance(value, _Rows):
        return value
    if isinstance(value, str) and values.is_figure(value):
        return ((_entry(value),),)
    if isinstance(value, str | Path | Mapping | Loaded) or values.is_pandas(value, "DataFrame"):
        return reading(read_correlation)(value)
    if not values.is_list(value):
        return ((_entry(value),),)
    if not all(values.is_list(row) for row in value):
        raise InputError(
            f"found {shown(value)}; write a list of rows, such as [[1, 0.5], [0.5, 1]]."
        )
    return _Rows(values.each(values.each(_entry))(value))


def _entry(value: object) -> float:
    # A computed matrix may miss 1 by a last digit.
    return values.correlation(round(value, 15) if isinstance(value, float) else value)


def matrix_of(
    given: object, listed: Sequence[str], kept: Sequence[int], noun: str = "asset"
) -> tuple[Floats, list[str]]:
    """Return the valid matrix of those that are `kept`, from what `parse` read, and any warning."""
    names = [listed[place] for place in kept]
    if isinstance(given, CorrelationTable):
        return mended(given.matrix(names), names, noun)
    if isinstance(given, tuple):
        return mended(_inline_matrix(given, listed, kept, noun), names, noun)
    if len(kept) > 1:
        raise InputError(f"this key is missing; it may be left out only for a single {noun}.")
    return np.eye(len(kept)), []


def _inline_matrix(
    rows: Sequence[Sequence[float]], listed: Sequence[str], kept: Sequence[int], noun: str
) -> Floats:
    """Return the matrix of the assets that are kept, from rows for those or for all."""
    assets = [listed[place] for place in kept]
    count = sum(map(bool, rows))
    if len(kept) < len(listed) and count <= len(kept):
        try:
            return _full_matrix(rows, assets, noun)
        except InputError:
            # Without ones on its diagonal, the triangle may be that of one more asset.
            if count != len(listed) - 1:
                raise
    return _full_matrix(rows, listed, noun)[np.ix_(kept, kept)]


def _full_matrix(rows: Sequence[Sequence[float]], assets: Sequence[str], noun: str) -> Floats:
    """Return the full matrix from rows that hold all of it, or either triangle."""
    size, lengths = len(assets), [len(row) for row in rows if row]
    layouts: list[tuple[list[int], Iterable[NDArray[np.intp]]]] = [
        ([size] * size, np.indices((size, size)).reshape(2, -1)),
        (list(range(1, size + 1)), np.tril_indices(size)),
        (list(range(1, size)), np.tril_indices(size, -1)),
        (list(range(size, 0, -1)), np.triu_indices(size)),
        (list(range(size - 1, 0, -1)), np.triu_indices(size, 1)),
    ]
    places = next((places for expected, places in layouts if expected == lengths), None)
    if places is None:
        raise InputError(
            f"found rows of lengths {lengths} for the {size} {noun}s {shown(', '.join(assets))}; "
            f"write the full matrix or a triangle, in the order of the {noun}s."
        )
    matrix = np.full((size, size), np.nan)
    np.fill_diagonal(matrix, 1.0)
    matrix[tuple(places)] = [entry for row in rows for entry in row]
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    problems = [
        f'found {matrix[i, i]:g} for "{assets[i]}" with itself; that must be 1.'
        for i in np.flatnonzero(abs(np.diag(matrix) - 1) > 1e-9).tolist()
    ] + [
        f'found {matrix[i, j]:g} and {matrix[j, i]:g} for "{assets[i]}" with "{assets[j]}"; '
        "the matrix must be symmetric."
        for i, j in np.argwhere(np.triu(abs(matrix - matrix.T) > 1e-9))
    ]
    if problems:
        raise InputError(*problems[:20])
    return np.asarray((matrix + matrix.T) / 2)


def mended(matrix: Floats, assets: Sequence[str], noun: str = "asset") -> tuple[Floats, list[str]]:
    """Return a valid matrix and any warning, or refuse one that rounding cannot explain."""
    if is_valid(matrix):
        return matrix, []
    nearest = nearest_correlation(matrix)
    moves = abs(nearest - matrix)
    i, j = divmod(int(np.argmax(moves)), len(moves))
    if moves[i, j] > _ROUNDING:
        culprits = ", ".join(f'"{assets[place]}"' for place in inconsistent_rows(matrix))
        raise InputError(
            f"the correlations between {culprits} cannot hold together (the matrix is not "
            "positive semidefinite). The nearest valid matrix "
            f"moves an entry by {moves[i, j]:.3f}, "
            f"and rounding explains at most {_ROUNDING}. Check these {noun}s' correlations."
        )
    return nearest, [
        "The correlation matrix was not positive semidefinite, as happens through rounding, and "
        f"was mended to the nearest valid one. The largest move is {moves[i, j]:.2g}, between "
        f'"{assets[i]}" and "{assets[j]}".'
    ]


def twin_warnings(matrix: Floats, assets: Sequence[str]) -> list[str]:
    """Return a warning for assets that move as one."""
    return [
        f'"{assets[i]}" and "{assets[j]}" are correlated {matrix[i, j]:.7g}, so the split between '
        "them means little: read their weights together."
        for i, j in np.argwhere(np.triu(matrix > _TWINS, 1))[:5]
    ]
