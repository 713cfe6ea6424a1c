"""Theorems 1, 3, 4 and 6 of Dhaene et al. (2012), with each year's own drift and volatility.

A present value is a final wealth with time reversed, so one code serves both: terms are taken
from the one that earns the most returns to the one that earns none.
"""

from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from alm_opt.base.records import CrudeTheorem, MainTheorem, Theorem
from alm_opt.maths import Floats
from alm_opt.maths.factor import OneFactor
from alm_opt.maths.roots import nonpositive_intervals, relative_gap
from alm_opt.maths.sums import RunningSum


class Theorems:
    """The two theorems for one sum, whose lower bound is `factor`, at the probability `level`."""

    def __init__(
        self, total: RunningSum, conditioning: str, factor: OneFactor, level: float | None
    ) -> None:
        self.total, self.factor, self.level = total, factor, level
        order = slice(None, None, -1 if total.discounting else 1)
        # Leading zeros of savings and trailing zeros of obligations are no part of the sum.
        start = int(np.argmax(total.amounts[order] != 0))
        self._terms = np.arange(len(total.amounts))[order][start:]
        self._steps = np.arange(len(total.amounts) - 1)[order][start:]
        coefficients = total.coefficients(conditioning)[self._steps]
        self._not_positive = self._steps[coefficients <= 0]

    def both(self) -> dict[str, Theorem]:
        """Return both theorems by number."""
        numbers = ("4", "6") if self.total.discounting else ("1", "3")
        return dict(zip(numbers, (self.main, self.crude()), strict=True))

    def _when(self, step: int) -> str:
        returns = self.total.returns
        time = (returns.first + step) / returns.per_year
        return f"at time {time:.4g} (going into year {int(time) + 1})"

    def _sign_violation(self) -> str | None:
        if not self._not_positive.size:
            return None
        what = "value of the remaining obligations" if self.total.discounting else "surplus"
        return f"The expected {what} is not positive {self._when(self._not_positive.min())}."

    def _conclusion(self, premise: str, symbol: str, least: float) -> tuple[bool, str]:
        holds = self.level is None or self.level >= least - 1e-9
        if self.level is None:
            reason = (
                f"{premise}, so the bound gives quantiles at levels from {symbol} = {least:.4g}."
            )
        else:
            relation = (
                "and the level used, {:.6g}, is not" if holds else "but the level used, {:.6g}, is"
            )
            reason = f"{premise}, {relation.format(self.level)} below {symbol} = {least:.4g}."
        return bool(holds), reason

    @cached_property
    def main(self) -> MainTheorem:
        """Theorem 1 (savings) or 4 (obligations), with p*."""
        if violation := self._sign_violation():
            return MainTheorem(holds=False, reason=violation, p_star=None)
        what = "remaining obligation" if self.total.discounting else "surplus"
        least = self._p_star()
        holds, reason = self._conclusion(f"Every expected {what} is positive", "p*", least)
        return MainTheorem(holds=holds, reason=reason, p_star=least)

    def _p_star(self) -> float:
        """Return the level beyond the last zero of the bound and of its slope: Lemmas 2 and 4."""
        amounts, intercept, slope = self.factor.amounts, self.factor.intercept, self.factor.slope
        last = -np.inf
        for terms in (amounts, amounts * slope) if slope.any() else ():
            if np.any(terms < 0):
                ends = nonpositive_intervals(relative_gap(OneFactor(terms, intercept, slope), 0.0))[
                    1
                ]
                last = max([last, *ends])
        return float(ndtr(last))

    def crude(self) -> CrudeTheorem:
        """Return Theorem 3 (savings) or 6 (obligations), with p_min: (36)."""
        if violation := self._crude_violation():
            return CrudeTheorem(holds=False, reason=violation, p_min=None)
        gain = -np.diff(self.factor.intercept[self._terms])
        spread = -np.diff(self.factor.slope[self._terms])
        risky = spread > 0
        least = float(ndtr(np.max(-gain[risky] / spread[risky], initial=-np.inf)))
        premise = "The running total of the amounts is never negative and the drift is positive"
        if self.total.discounting:
            premise = (
                "Every expected remaining obligation is positive and the drift exceeds the variance"
            )
        holds, reason = self._conclusion(premise, "p_min", least)
        return CrudeTheorem(holds=holds, reason=reason, p_min=least)

    def _crude_violation(self) -> str | None:
        total, returns = self.total, self.total.returns
        if total.discounting and (violation := self._sign_violation()):
            return violation
        margin = returns.mean + (-0.5 if total.discounting else 0.5) * returns.variance
        low = self._steps[margin[self._steps] <= 0]
        if low.size:
            what = "does not exceed the variance" if total.discounting else "is not positive"
            return f"The drift {what} in year {returns.year[low.min()] + 1}."
        amounts = total.amounts[self._terms]
        short = self._terms[np.cumsum(amounts) < -1e-12 * abs(amounts).sum()]
        if short.size:
            return f"The running total of the amounts is negative {self._when(short.min())}."
        falling = self._steps[np.diff(self.factor.slope[self._terms]) > 1e-14]
        if falling.size:
            return (
                "The short rate turns the return of year "
                f"{returns.year[falling.min()] + 1} against the rest."
            )
        return None


def least_drift(amounts: Floats, per_year: int) -> float | None:
    """Return the drift above which every expected surplus of savings is positive: (29).

    It is zero if any positive drift will do, and None if none will. By Lemma 3, surpluses that
    are all positive at one drift are so at every higher one, so the root is unique.
    """
    invested = np.trim_zeros(amounts[:-1], "f")
    if not invested.size or invested[0] < 0:
        return None
    times = np.arange(len(invested)) / per_year

    def lowest(drift: float) -> float:
        return float(np.cumsum(invested * np.exp(-drift * times)).min())

    return 0.0 if lowest(0.0) >= 0 else float(brentq(lowest, 0.0, 745.0 * per_year, xtol=1e-14))
