"""Return conventions, and the repair of correlation matrices."""

import numpy as np

from alm_opt.maths import Floats


def arithmetic_from_geometric(geometric: Floats, volatility: Floats) -> Floats:
    """Return A such that 1 + G = (1 + A) / sqrt(1 + s^2 / (1 + A)^2)."""
    square = (1 + geometric) ** 2
    return np.sqrt((square + np.sqrt(square**2 + 4 * square * volatility**2)) / 2) - 1


def log_moments(
    arithmetic: Floats, volatility: Floats, correlation: Floats
) -> tuple[Floats, Floats]:
    """Return the drifts and log covariance of the lognormal with these simple-return moments."""
    relative = volatility / (1 + arithmetic)
    covariance = np.log1p(np.maximum(correlation * np.outer(relative, relative), -1 + 1e-9))
    # Matching moments can push a valid matrix just outside the positive semidefinite cone.
    deviation = np.sqrt(np.diag(covariance))
    risky = np.ix_(deviation > 0, deviation > 0)
    scale = np.outer(deviation, deviation)[risky]
    if scale.size and not is_valid(covariance[risky] / scale):
        covariance[risky] = nearest_correlation(covariance[risky] / scale) * scale
    return np.log1p(arithmetic), covariance


def is_valid(correlation: Floats) -> bool:
    """Say whether a symmetric matrix is positive semidefinite, up to rounding error."""
    return bool(np.linalg.eigvalsh(correlation)[0] >= -1e-13 * len(correlation))


def nearest_correlation(matrix: Floats) -> Floats:
    """Return the nearest valid correlation matrix, by Higham's (2002) alternating projections."""
    current, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(200):
        values, vectors = np.linalg.eigh(current - correction)
        projected = (vectors * np.maximum(values, 0)) @ vectors.T
        correction += projected - current
        current = projected.copy()
        np.fill_diagonal(current, 1.0)
        if np.max(abs(np.diag(projected) - 1)) < 1e-10:
            break
    scale = np.sqrt(np.diag(projected))
    return np.asarray((projected + projected.T) / 2 / np.outer(scale, scale))


def inconsistent_rows(matrix: Floats) -> list[int]:
    """Return a small set of rows whose correlations are inconsistent, in order."""
    ranked = np.argsort(-abs(np.linalg.eigh(matrix)[1][:, 0]), kind="stable")
    least_eigenvalue = np.linalg.eigvalsh(matrix)[0]
    for count in range(3, min(len(matrix), 8) + 1):
        submatrix = matrix[np.ix_(ranked[:count], ranked[:count])]
        if np.linalg.eigvalsh(submatrix)[0] < least_eigenvalue / 4:
            return sorted(ranked[:count].tolist())
    return sorted(ranked[:8].tolist())
