"""What a method claims of its figure, in the form that the checker judges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from scipy.special import ndtr

from alm_opt.base.records import CrudeTheorem, MainTheorem, Theorem

LEVEL_TOLERANCE = 1e-4
NEGLIGIBLE = 1e-6

#: Why the theorems' premises leave out an outcome.
IN_AN_ECONOMY = "The premises do not apply to an economy, whose years are not independent."
WITH_LONGEVITY = "The premises do not apply with longevity, whose trend ties the years together."


def not_covered(loss_sign: int, reason: str = IN_AN_ECONOMY) -> dict[str, Theorem]:
    """Return what is said of an outcome that the theorems' premises leave out."""
    main, crude = ("4", "6") if loss_sign > 0 else ("1", "3")
    return {
        main: MainTheorem(holds=False, reason=reason, p_star=None),
        crude: CrudeTheorem(holds=False, reason=reason, p_min=None),
    }


def are_applied(theorems: Mapping[str, Theorem]) -> bool:
    """Say whether some theorems were tested on an outcome, whatever their verdict."""
    return all(each.reason not in (IN_AN_ECONOMY, WITH_LONGEVITY) for each in theorems.values())


@dataclass(frozen=True)
class QuantileTest:
    """The direct tests of a claim that a threshold is met with some confidence.

    Attributes
    ----------
    score : float
        The normal score of the confidence that the figure claims.
    threshold : float
        The figure.
    level_error : float
        P(f(Z) <= threshold), less the level at which the bound f was read.
    failure : float
        The chance of an actual outcome worse than the threshold.
    exact : bool
        True if the outcome is riskless.
    simulated : bool
        True if `failure` comes from simulation.
    negligible : float
        An excess chance of failure that never counts, however small the chance asked for.
    relative_error : float
        The standard error of an exact figure as a share of it, if that is too large; else zero.
    """

    score: float
    threshold: float
    level_error: float = 0.0
    failure: float = 0.0
    exact: bool = False
    simulated: bool = False
    negligible: float = NEGLIGIBLE
    relative_error: float = 0.0

    @property
    def asked(self) -> float:
        """The chance of failure that the figure claims."""
        return float(ndtr(-self.score))

    def too_risky(self, tolerance: float) -> bool:
        """Say whether the chance of failure exceeds the claimed one by more than a tolerance."""
        return not self.failure <= max(self.asked * (1 + tolerance), self.asked + self.negligible)


@dataclass(frozen=True)
class Claims:
    """The tests of the goal's figure and of each hurdle year, with thresholds in the user's money.

    Attributes
    ----------
    goal : QuantileTest or None
        None for a moment goal, which is exact.
    theorems : dict
        Whether each of the papers' theorems covers the figure, by number.
    theorem_warnings : list of str
        A sentence for each theorem that fails where the figure rests on it.
    failure_at_value : float or None
        The chance of an outcome worse than the reported value, where a hurdle has raised that
        above the goal's own quantile.
    accuracy : float or None
        The standard error of the value, if it has one.
    min_drift : float or None
        The drift above which every expected surplus of savings is positive.
    missed_risk : float
        For a goal that averages over the tail: the share by which, by simulation, the figure's
        distance from the mean is too short. The tests at one level cannot see what lies beyond it.
    """

    goal: QuantileTest | None
    hurdles: Sequence[QuantileTest]
    theorems: Mapping[str, Theorem]
    theorem_warnings: Sequence[str] = ()
    failure_at_value: float | None = None
    accuracy: float | None = None
    min_drift: float | None = None
    missed_risk: float = 0.0
