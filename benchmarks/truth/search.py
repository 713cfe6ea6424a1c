"""An independent search on the true figure: SLSQP on a small sample, to be judged on a large."""

import warnings

import numpy as np
from scipy.optimize import minimize

#: The room that the search leaves in a hurdle, as a share of its size, for its sample's error.
MARGIN = 3e-4
_NUDGE = 1e-6


class Search:
    """The questions of a model, as functions of a `Rival`'s variables."""

    def __init__(self, truth, rival, questions):
        self.truth, self.rival, self.questions = truth, rival, questions
        self.aims = np.array([each.bar is None for each in questions])
        self.bars = np.array([each.bar or 0.0 for each in questions])
        self.seen, self.count = (None, None), 2048 if truth.law.lives else 512

    def readings(self, x):
        if not np.array_equal(x, self.seen[0]):
            sums = self.truth.sums(self.rival.weights(x))
            pairs = zip(self.readers, self.questions, strict=True)
            self.seen = x.copy(), [read(sums[each.place]) for read, each in pairs]
        return self.seen[1]

    def values(self, x):
        return np.array([each.value for each in self.readings(x)])

    def slopes(self, x):
        tangents = [each.tangent() for each in self.readings(x)]

        def linear(at):
            sums = self.truth.sums(self.rival.weights(at))
            return [f(sums[each.place]) for f, each in zip(tangents, self.questions, strict=True)]

        moved = np.array([linear(x + _NUDGE * unit) for unit in np.eye(len(x))])
        return (moved - linear(x)).T / _NUDGE

    def merit(self, x):
        """Return the largest miss of a hurdle, and then the figure."""
        self.readers = [each.rough(self.count) for each in self.questions]
        try:
            values, sizes = self.values(x), np.array([each.size for each in self.readings(x)])
        except (ValueError, np.linalg.LinAlgError):
            return np.inf, np.inf
        misses = ((values - self.bars) / sizes)[~self.aims]
        return misses.max(initial=0.0), values[self.aims].max()

    def descend(self, start, steps=20):
        """Return the best point on the way down from a start."""
        first, rival, aims = self.merit(start), self.rival, self.aims
        best = [first if rival.allows(start, 1e-8) else (np.inf, np.inf), start]
        if not np.isfinite(first).all():
            return best
        sizes = np.array([each.size for each in self.readings(start)])
        sizes[aims] = sizes[aims].max()

        # The last variable lies above all the figures that are minimised.
        def rooms(point):
            x = point[:-1]
            excess = (self.values(x) - self.bars) / sizes
            merit = (excess[~aims] + MARGIN / 2).max(initial=0.0), self.values(x)[aims].max()
            if merit < best[0] and rival.allows(x):
                best[:] = merit, x.copy()
            return np.where(aims, point[-1], -MARGIN) - excess

        def padded(matrix, last=0.0):
            return np.column_stack([matrix, np.broadcast_to(last, len(matrix))])

        budget, matrix = padded(rival.budget), padded(rival.matrix)
        constraints = [
            {"type": "eq", "fun": lambda p: budget @ p - 1, "jac": lambda p: budget},
            {"type": "ineq", "fun": lambda p: matrix @ p + rival.offset, "jac": lambda p: matrix},
            {
                "type": "ineq",
                "fun": rooms,
                "jac": lambda p: padded(-self.slopes(p[:-1]) / sizes[:, None], aims),
            },
        ]
        # SLSQP takes the curvature for 1 until it has learnt better, and a figure's is less.
        costs = 5 * np.eye(len(start) + 1)[-1]
        try:
            with warnings.catch_warnings(action="ignore"):
                minimize(
                    lambda p: costs @ p,
                    np.append(start, first[1] / sizes[0]),
                    jac=lambda p: costs,
                    method="SLSQP",
                    bounds=[*rival.bounds, (None, None)],
                    constraints=constraints,
                    options={"ftol": 2e-5, "maxiter": steps},
                )
        except (ValueError, np.linalg.LinAlgError):
            pass  # The sum overflowed at some absurd trial point.
        return best

    def from_afar(self, random):
        """Return the best point found from corners and mixes of them; None if no mix is allowed."""
        corners = self.rival.corners(5, random)
        if corners[0] is None:
            return None
        mixes = [*(random.dirichlet(np.ones(5) / 2, 2) @ corners), np.mean(corners, axis=0)]
        points = np.unique(np.round([*corners, *mixes], 12), axis=0)
        ranked = sorted(((self.merit(x), x) for x in points), key=lambda pair: pair[0])
        # A riskless corner has no slope, so each start is moved a little towards the middle.
        chosen = [0.95 * ranked[0][1] + 0.05 * mixes[-1], mixes[0]][: len(points)]
        # Swaps and bonds can each do the hedging, which makes an optimum of either way.
        low, high = np.array(self.rival.bounds).T
        swaps = ~self.rival.budget.any(axis=0) & (low < high)
        chosen += [np.where(swaps, end, mixes[-1]) for end in (low, high) if swaps.any()]
        ends = [ranked[0], *(self.descend(x) for x in chosen)]
        return min(ends, key=lambda pair: pair[0])[1]
