"""The exact mean and covariance of the yearly cash flows of independent lives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from alm_opt.maths import Floats


@dataclass(frozen=True, eq=False)
class Lives:
    """A book of policies, seen from the insurer: money in is positive.

    Attributes
    ----------
    survival : (classes, years + 1)
        The chance of being alive at each time, for each class of lives.
    paying, waiting : (classes,) of int
        Premiums are paid before the first of these times, and annuities after the second.
    kind, remaining : (rows,) of int
        Each row's class, and the years that it has left to run.
    count : (rows,)
        The number of lives.
    premium, annuity : (rows,)
        The flows at each year end before the last, if alive and while they are due.
    final, death : (rows,)
        The flow at the last year end if alive, and that at the end of the year of death.
    """

    survival: Floats
    paying: NDArray[np.intp]
    waiting: NDArray[np.intp]
    kind: NDArray[np.intp]
    remaining: NDArray[np.intp]
    count: Floats
    premium: Floats
    annuity: Floats
    final: Floats
    death: Floats

    def moments(self) -> tuple[Floats, Floats]:
        """Return the mean (years + 1,) and covariance of the flows; time 0 has none.

        With p the chance of being alive and d that of dying in the year, one life's flows at
        times i < j have the covariance (running_i (1 - p_i) - death d_i) E[flow j], where
        running_i is the premium and annuity due at i. So the rows are summed by class and last
        year first, and the work is linear in their number.
        """
        alive = self.survival
        dying = -np.diff(alive, axis=1, prepend=1.0)
        cell = self.kind * alive.shape[1] + self.remaining
        times = np.arange(alive.shape[1])
        due = [
            (self.premium, times < self.paying[:, None]),
            (self.annuity, times > self.waiting[:, None]),
        ]
        due = [(amount, when) for amount, when in due if amount.any()]

        def ending(values: Floats) -> Floats:
            totals = np.bincount(cell, self.count * values, minlength=alive.size)
            return totals.reshape(alive.shape).astype(float)

        def beyond(values: Floats) -> Floats:
            totals = np.cumsum(ending(values)[:, :0:-1], axis=1)[:, ::-1]
            return np.pad(totals, ((0, 0), (0, 1)))

        def running(factor: Floats | float) -> Floats:
            return sum((beyond(factor * amount) * when for amount, when in due), 0 * alive)

        def if_alive(factor: Floats | float) -> Floats:
            return running(factor) + ending(factor * self.final)

        def on_death(factor: Floats | float) -> Floats:
            return beyond(factor * self.death) + ending(factor * self.death)

        def expected(factor: Floats | float) -> Floats:
            return if_alive(factor) * alive + on_death(factor) * dying

        off_diagonal, squares = -dying.T @ expected(self.death), ending(self.final**2)
        for amount, when in due:
            off_diagonal += ((1 - alive) * when).T @ expected(amount)
            squares += running(amount) * when
        off_diagonal = np.triu(off_diagonal, 1)
        variance = (
            squares * alive * (1 - alive)
            + on_death(self.death) * dying * (1 - dying)
            - 2 * if_alive(self.death) * alive * dying
        )
        mean = expected(1.0).sum(axis=0)
        mean[0] = 0.0
        return mean, off_diagonal + off_diagonal.T + np.diag(variance.sum(axis=0))
