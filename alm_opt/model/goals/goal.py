"""The goal as the user writes it."""

from typing import Annotated

from pydantic import Field

from alm_opt.base.errors import Mistakes
from alm_opt.model.goals import moments, preferences, probability, tails  # noqa: F401 (they enrol)
from alm_opt.model.goals.keys import RISK_FREE, GoalKeys
from alm_opt.model.goals.objective import OBJECTIVES, Objective
from alm_opt.model.keys import values as v


class Goal(GoalKeys):
    """The figure to optimise.

    Parameters
    ----------
    objective : str
        `quantile`, `tail_mean`, `probability`, `mean_deviation`, `mean`, `deviation`,
        `distortion` or `utility`.
    confidence : float
        For `quantile` and `tail_mean`.
    target : float or "risk_free"
        The wealth to reach for `probability` and, through `scale`, for `quantile`; the mean to
        reach for `deviation`.
    k : float
        The price of one standard deviation, for `mean_deviation`.
    max_deviation : float
        A cap, for `mean`.
    family : str or callable
        For `distortion`: `wang`, `proportional_hazard` or `dual_power`, each with a `parameter`;
        or any non-decreasing function g with g(0) = 0 and g(1) = 1.
    parameter : float
        That of the `family`.
    risk_aversion : float
        Constant relative risk aversion, for `utility`.
    basis : str, optional
        The name of the valuation basis on which the goal measures the liabilities at a buy-out.
    """

    objective: Annotated[str, *v.one_of(OBJECTIVES)] = Field(kw_only=False)

    @property
    def kind(self) -> type[Objective]:
        """The class that computes and words this goal."""
        return OBJECTIVES[self.objective]

    def _check(self, mistakes: Mistakes) -> None:
        kind = self.kind
        for key in kind.needs:
            if getattr(self, key) is None:
                mistakes.add(f'{key}: this key is missing; the objective "{kind.name}" needs it.')
        for key in self.given.keys() - {"objective", "basis", *kind.needs, *kind.allows}:
            takes = " and ".join((*kind.needs, *kind.allows))
            mistakes.add(f'{key}: the objective "{kind.name}" has no use for it; it takes {takes}.')
        if self.target == RISK_FREE and not kind.is_probability:
            mistakes.add(
                f'target: "{RISK_FREE}" is for the objective "probability"; write an amount.'
            )
        if not mistakes.problems:
            kind.check_keys(self, mistakes)
