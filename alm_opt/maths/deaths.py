"""Simulates who dies in a book of policies, and so its cash flows."""

from dataclasses import replace

import numpy as np

from alm_opt.maths import Floats, Values
from alm_opt.maths.lives import Lives

#: The random draws that one scenario may take. Further lives get a normal approximation.
_MAX_DRAWS = 2000
#: Rows of at most this many lives draw each life; larger ones draw each year's deaths.
_MAX_INDIVIDUAL_LIVES = 8


class Deaths:
    """Samples deaths exactly for the largest benefits, and any others by a normal approximation."""

    def __init__(self, lives: Lives) -> None:
        lives = _merged(lives) if len(lives.count) <= 100_000 else lives
        integral = (lives.count == np.rint(lives.count)) & (lives.count > 0)
        draws = (
            np.where(lives.count <= _MAX_INDIVIDUAL_LIVES, lives.count, lives.remaining) * integral
        )
        recurring = abs(lives.premium) + abs(lives.annuity)
        order = np.argsort(-(abs(lives.death) + abs(lives.final) + 10 * recurring), kind="stable")
        exact = order[integral[order] & (np.cumsum(draws[order]) <= _MAX_DRAWS)]
        self.lives, self.draws = lives, max(int(draws[exact].sum()), 1)
        few = exact[lives.count[exact] <= _MAX_INDIVIDUAL_LIVES]
        self._individual_rows = np.repeat(few, lives.count[few].astype(int))
        self._grouped_rows = exact[lives.count[exact] > _MAX_INDIVIDUAL_LIVES]

        rest = lives.count.copy()
        rest[exact] = 0
        self._base, covariance = replace(lives, count=rest).moments()
        eigenvalues, eigenvectors = np.linalg.eigh(covariance)
        self._covariance_root = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))
        for row in exact:
            kind, last, count = lives.kind[row], lives.remaining[row], lives.count[row]
            self._base[1 : min(last, lives.paying[kind])] += count * lives.premium[row]
            self._base[lives.waiting[kind] + 1 : last] += count * lives.annuity[row]
            self._base[last] += count * lives.final[row]

    def scenarios(self, paths: int) -> int:
        """Return how many different scenarios a sample of some paths has."""
        return int(np.clip(500_000 // self.draws, 256, paths))

    def sample(self, paths: int, random: np.random.Generator) -> Floats:
        """Return cash flows, (times, paths). A large book's scenarios each serve several paths."""
        lives, times = self.lives, len(self._base)
        count = self.scenarios(paths)
        # Each event: a row, the year in which some of its lives die, a scenario and how many.
        events: list[tuple[Values, ...]] = []
        for kind in np.unique(lives.kind[self._individual_rows]):
            rows = self._individual_rows[lives.kind[self._individual_rows] == kind]
            year = np.searchsorted(-lives.survival[kind], -random.random((len(rows), count)))
            life, scenario = np.nonzero(year <= lives.remaining[rows, None])
            events.append((rows[life], year[life, scenario], scenario, np.ones(len(life))))
        for row in self._grouped_rows:
            alive = lives.survival[lives.kind[row], : lives.remaining[row] + 1]
            dead = random.multinomial(int(lives.count[row]), -np.diff(alive, append=0), count)[
                :, :-1
            ]
            scenario, year = np.nonzero(dead)
            events.append((np.full(len(year), row), year + 1, scenario, dead[scenario, year]))

        flows = self._base[:, None] + self._covariance_root @ random.standard_normal((times, count))
        if events:
            row, year, scenario, dead = (np.concatenate(part) for part in zip(*events, strict=True))

            def paid_at(when: Values, amounts: Floats) -> Values:
                return np.bincount(
                    when * count + scenario, dead * amounts[row], times * count
                ).reshape(times, count)

            def ceased(start: Values, stop: Values, amounts: Floats) -> Values:
                return np.cumsum(
                    paid_at(np.minimum(start, stop), amounts) - paid_at(stop, amounts), axis=0
                )

            last, kinds = lives.remaining[row], lives.kind[row]
            flows += paid_at(year, lives.death) - paid_at(last, lives.final)
            flows -= ceased(year, np.minimum(last, lives.paying[kinds]), lives.premium)
            flows -= ceased(np.maximum(year, lives.waiting[kinds] + 1), last, lives.annuity)
        return np.asarray(flows if count == paths else flows[:, random.permutation(paths) % count])


def _merged(lives: Lives) -> Lives:
    """Return the book with identical rows counted together."""
    money = lives.premium, lives.annuity, lives.final, lives.death
    table = np.column_stack([lives.kind, lives.remaining, *money])
    rows, place = np.unique(table, axis=0, return_inverse=True)
    kind, remaining = rows[:, :2].T.astype(np.intp)
    return Lives(
        lives.survival,
        lives.paying,
        lives.waiting,
        kind,
        remaining,
        np.bincount(place.ravel(), lives.count).astype(float),
        *rows[:, 2:].T,
    )
