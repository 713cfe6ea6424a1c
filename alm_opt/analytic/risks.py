"""Values at risk: what a mix gains in the first year is one more sum of lognormals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from alm_opt.analytic.markets.law import Law, LognormalSums
from alm_opt.analytic.methods.base import AnalyticDistribution, Options
from alm_opt.analytic.methods.bounds import LowerBound
from alm_opt.analytic.methods.exact import Exact
from alm_opt.analytic.terms import Terms
from alm_opt.maths import Floats, Values
from alm_opt.maths.sums import LognormalSum
from alm_opt.model.plans.cash_flows import Horizon
from alm_opt.model.risks.kinds import Losses, ValueAtRisk
from alm_opt.nlp import adjoint

#: Where the lower bound is within this share of a value at risk, its gradient serves as it is.
_CLOSE = 0.003


def year_end_terms(
    sums: LognormalSums, required: Sequence[Horizon], capital: float, unit: float
) -> Terms:
    """Return a fund's assets at the end of year 1, less what each horizon requires then."""
    step = min(sums.flows.per_year, sums.flows.payments.steps)
    owed = sums.terms([each._replace(step=step) for each in required], unit, None)
    amounts = -owed.amounts
    amounts[:, 0] += capital / unit
    return replace(owed, amounts=amounts, swaps=None if owed.swaps is None else -owed.swaps)


def gain_terms(
    sums: LognormalSums, risks: Sequence[ValueAtRisk], capital: float, unit: float
) -> Terms:
    """Return the surplus at the end of year 1 less today's, on the basis of each risk."""
    invested = sums.flows.invested(capital)
    required = [
        Horizon(0, invested - sums.today.on(risk.basis).liabilities, 1.0, risk.basis)
        for risk in risks
    ]
    return year_end_terms(sums, required, capital, unit)


@dataclass(frozen=True)
class FirstYear:
    """The market of year 1, whichever block of years a mix belongs to.

    Attributes
    ----------
    law : Law
        The problem's own.
    years : int
        Those of the plan.
    unit : float
        The money that counts as 1 in the terms.
    options : Options
    sampled : bool
        Whether quantiles come from the exact method, and not from the lower bound.
    """

    law: Law
    years: int
    unit: float
    options: Options
    sampled: bool

    def sum(self, weights: Values, terms: Terms) -> LognormalSum:
        """Return the value at the end of the year of some terms, with each set of weights."""
        own, smoothing = self.law, self.options.smoothing
        law = replace(own, drifts=own.drifts[0], factors=own.factors[0], discounting=False)
        (assets,) = np.shape(law.drifts)
        earned = law.stages(weights[..., :assets])
        if smoothing is not None:
            earned = law.of_variables(law.variables(earned, smoothing))
        yearly = earned.at(None).at(np.zeros(self.years, dtype=np.intp))
        return law.sum(yearly, terms.hedged(weights[..., assets:]))

    def distribution(self, weights: Values, terms: Terms) -> AnalyticDistribution:
        """Return its distribution. If that is sampled, it is for one set of weights."""
        return (Exact if self.sampled else LowerBound)(self.sum(weights, terms), self.options)

    def funding_ratio(
        self, weights: Floats, terms: Callable[[float], Terms], confidence: float, today: float
    ) -> float:
        """Return the ratio that is reached with a confidence, given the `terms` of each ratio."""

        def shortfall(ratio: Floats) -> Floats:
            reached = self.distribution(weights, terms(float(ratio))).quantile(ndtri(confidence))
            return np.asarray(-reached)

        return float(Exact.root(shortfall, np.array(today)))


class AnalyticLosses(Losses):
    """Losses whose values at risk are quantiles of the `gains` in the first `year`."""

    def __init__(
        self, weights: Values, year: FirstYear, gains: Callable[[ValueAtRisk], Terms]
    ) -> None:
        super().__init__(weights)
        self.year, self.gains = year, gains
        self._laws: dict[tuple[str, bytes], AnalyticDistribution] = {}

    def _loss(self, law: AnalyticDistribution, risk: ValueAtRisk) -> Values:
        return -self.year.unit * law.quantile(float(ndtri(risk.confidence)))

    def _law(self, risk: ValueAtRisk, mix: Floats) -> AnalyticDistribution:
        if (key := (risk.name, mix.tobytes())) not in self._laws:
            self._laws[key] = self.year.distribution(mix, self.gains(risk))
        return self._laws[key]

    def value_at_risk(self, risk: ValueAtRisk) -> Values:
        if not self.year.sampled:
            return self._loss(self.year.distribution(self.weights, self.gains(risk)), risk)
        mixes = self.weights.reshape(-1, self.weights.shape[-1])
        losses = [self._loss(self._law(risk, mix), risk) for mix in mixes]
        return np.reshape(losses, self.weights.shape[:-1])

    def _bound(self, weights: Values, risk: ValueAtRisk) -> Values:
        return self._loss(
            LowerBound(self.year.sum(weights, self.gains(risk)), self.year.options), risk
        )

    def beyond_bound(self, risk: ValueAtRisk) -> Floats:
        """Return a value at risk less that of the lower bound."""
        return np.asarray(self.of(risk) - self._bound(self.weights, risk))

    def gradient_beyond_bound(self, risk: ValueAtRisk) -> Floats:
        """Return the derivatives of that in each of some mixes' own weights, (mixes, weights)."""
        gradients = np.zeros(self.weights.shape)
        for at in np.flatnonzero(abs(self.beyond_bound(risk)) > _CLOSE * abs(self.of(risk))):
            leaf, law = adjoint.leaf(self.weights[at]), self._law(risk, self.weights[at])
            exact = law.linearised(partial(self.year.sum, leaf), self.gains(risk))
            excess = self._loss(exact, risk) - self._bound(leaf, risk)
            gradients[at] = adjoint.jacobian(excess, [leaf])
        return gradients
