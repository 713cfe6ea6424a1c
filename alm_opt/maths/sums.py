"""Sums of dependent lognormals, S = sum a_i exp(Z_i): their exact moments and their bounds."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_opt.maths import TINY, Floats, Values
from alm_opt.maths.factor import OneFactor
from alm_opt.maths.returns import Returns


def reverse_cumsum(values: Values) -> Values:
    """Return running sums along the last axis, from its end."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


class LognormalSum(ABC):
    """Expected `amounts` (a), (..., terms), each times the exponential of a normal Z.

    Attributes
    ----------
    discounting : bool
        True for a present value, False for a final wealth.
    amount_covariance : (terms, terms) or None
        For random amounts that are independent of the Z.
    """

    amounts: Values
    discounting: bool
    amount_covariance: Values

    @property
    @abstractmethod
    def log_mean(self) -> Values:
        """The mean of each Z."""

    @property
    @abstractmethod
    def log_variance(self) -> Values:
        """The variance of each Z."""

    @abstractmethod
    def log_covariance(self) -> Values:
        """Return the covariance matrix of the Z."""

    @abstractmethod
    def covariances_with(self, shares: Values) -> tuple[Values, Values]:
        """Return each Z's covariance with the sum of the Z times `shares`, and its variance."""

    @property
    def loss_sign(self) -> int:
        """Return +1 if a high outcome is bad, and -1 if a low one is."""
        return 1 if self.discounting else -1

    @cached_property
    def log_growth(self) -> Values:
        """The logarithm of each E[exp(Z)]."""
        return self.log_mean + self.log_variance / 2

    @cached_property
    def _growth(self) -> Values:
        return np.exp(self.log_growth)

    @cached_property
    def expected_terms(self) -> Values:
        """The mean of each term of the sum."""
        return self.amounts * self._growth

    def mean(self) -> Values:
        """Return E[S]."""
        return np.sum(self.expected_terms, axis=-1)

    def variance(self) -> Values:
        """Return Var[S]: Lemma 2.1 of Huang and Lee (2010)."""
        return self.variance_of(self._growth, self.log_covariance())

    def variance_of(self, growth: Values, log_covariance: Values) -> Values:
        """Return Var[S] if the exp(Z) have the means `growth` and the Z this covariance."""
        excess = np.expm1(log_covariance)
        if self.amount_covariance is None:
            kernel, growth = excess, growth * self.amounts
        else:
            kernel = excess * (self.amounts[..., :, None] * self.amounts[..., None, :])
            kernel = kernel + (excess + 1) * self.amount_covariance
        if len(np.shape(kernel)) == 2:
            return np.sum((growth @ kernel) * growth, axis=-1)
        return np.einsum("...i,...ij,...j->...", growth, kernel, growth)

    def deviation(self) -> Values:
        """Return the standard deviation of S."""
        return np.sqrt(np.absolute(self.variance()) + TINY)

    def shares(self, conditioning: str) -> Values:
        """Return the conditioning variable's coefficient on each Z.

        `variance` is (24) of Dhaene et al. (2005), `taylor` is (29) of Vanduffel et al. (2003).
        """
        growth = np.exp(self.log_mean) if conditioning == "taylor" else self._growth
        # Only their ratios matter, and their squares must neither overflow nor vanish.
        gross = np.sum(np.absolute(self.amounts) * growth, axis=-1) + TINY
        return self.amounts * growth / gross[..., None]

    def lower_bound(self, conditioning: str) -> OneFactor:
        """Return E[S | Lambda]: (18) of Dhaene et al. (2005)."""
        covariances, variance = self.covariances_with(self.shares(conditioning))
        slope = covariances / np.sqrt(np.absolute(variance) + TINY)[..., None]
        return OneFactor(self.amounts, self.log_growth - slope**2 / 2, slope)

    def upper_bound(self, smoothing: Values = None) -> OneFactor:
        """Return the sum whose terms all move together: (5) of Dhaene et al. (2012)."""
        return OneFactor.comonotonic(self.amounts, self.log_mean, self.log_variance, smoothing)

    def is_riskless(self) -> bool:
        """Say whether one sum of floats is deterministic."""
        random = self.amount_covariance is not None and np.any(
            np.diag(self.amount_covariance) > 1e-30
        )
        return not random and not np.any(self.log_variance[self.amounts != 0] > 0)


@dataclass(frozen=True)
class RunningSum(LognormalSum):
    """Amounts at the ends of steps, discounted to the first time or grown to the last.

    Parameters
    ----------
    amounts : (..., steps + 1)
    active : (..., steps), optional
        Zero for the steps that a sum leaves out, so that sums of several lengths share an array.
    """

    amounts: Values
    returns: Returns
    discounting: bool
    active: Floats | None = None
    amount_covariance: Values = None

    def _masked(self, by_step: Values) -> Values:
        return by_step if self.active is None else by_step * self.active

    def _total(self, by_step: Values) -> Values:
        """Return, for each amount, the total over the steps whose returns it earns."""
        by_step = self._masked(by_step)
        zeros = np.zeros((*np.shape(by_step)[:-1], 1))
        if self.discounting:
            return np.concatenate([zeros, np.cumsum(by_step, axis=-1)], axis=-1)
        return np.concatenate([reverse_cumsum(by_step), zeros], axis=-1)

    def _exposed(self, by_amount: Values) -> Values:
        """Return, for each step, the total over the amounts that earn its return."""
        if self.discounting:
            return self._masked(reverse_cumsum(by_amount[..., 1:]))
        return self._masked(np.cumsum(by_amount[..., :-1], axis=-1))

    @cached_property
    def log_mean(self) -> Values:
        total = self._total(self.returns.mean)
        return -total if self.discounting else total

    @cached_property
    def log_variance(self) -> Values:
        active = np.ones(len(self.returns.year)) if self.active is None else self.active
        return self._total(self.returns.added_variance(active, self.discounting))

    def log_covariance(self) -> Values:
        """Return the covariance matrix of the Z, for a sum whose steps are all active."""
        times = np.arange(len(self.returns.year) + 1)
        shared = (np.minimum if self.discounting else np.maximum).outer(times, times)
        own = self._total(self.returns.variance)[..., shared]
        if self.returns.rate is None:
            return own
        members = (times[:-1] < times[:, None]) == self.discounting
        of_cash, by_step = self.returns.rate_terms(members.astype(float))
        cross = self._total(by_step)
        return own + of_cash + cross + np.swapaxes(cross, -1, -2)

    def variance(self) -> Values:
        if self.returns.rate is None and self.amount_covariance is None:
            # With independent steps the double sum reduces to one, whose terms are all positive.
            before = self.log_variance[..., :-1] if self.discounting else self.log_variance[..., 1:]
            added = np.exp(before) * np.expm1(self.returns.variance)
            return np.sum(added * self._exposed(self.expected_terms) ** 2, axis=-1)
        return super().variance()

    def coefficients(self, conditioning: str) -> Values:
        """Return the conditioning variable's coefficient (beta) on each step."""
        return self._exposed(self.shares(conditioning))

    def covariances_with(self, shares: Values) -> tuple[Values, Values]:
        coefficients = self._exposed(shares)
        covariances = self.returns.covariance_with(coefficients)
        return self._total(covariances), np.sum(coefficients * covariances, axis=-1)
