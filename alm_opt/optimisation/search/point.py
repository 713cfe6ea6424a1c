"""A point of the search: weights, with their loss and whether they are feasible."""

from dataclasses import dataclass

import numpy as np

from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.maths import Floats
from alm_opt.nlp.solve import SolverResult


@dataclass(frozen=True)
class Point:
    """Weights with all that they imply.

    Attributes
    ----------
    loss, noise : float
        The model's objective, turned to be minimised, and a difference in it too small to count.
    solution : SolverResult or None
        The run of Ipopt that ended here; None for a point that was only evaluated.
    """

    evaluation: Evaluation
    x: Floats
    loss: float
    noise: float
    feasible: bool
    solution: SolverResult | None = None

    @property
    def weights(self) -> Floats:
        """The blocks' weights, (blocks, assets and hedges)."""
        return np.asarray(self.evaluation.weights)

    @property
    def solved(self) -> bool:
        """Whether Ipopt converged here, and every row holds."""
        return self.feasible and self.solution is not None and self.solution.status == "solved"

    @property
    def riskless(self) -> bool:
        """Whether all the risk that can be chosen is gone: the apex of the cone."""
        return not self.evaluation.risk.any()

    @property
    def saturated(self) -> bool:
        """Whether a probability is 0 or 1 to the last digit, so that its gradient is zero."""
        return self.evaluation.saturated

    @property
    def certain(self) -> bool:
        """Whether a probability is 1 to the last digit, so that nothing can be better."""
        return self.saturated and bool(self.evaluation.optimised_figure > 0)

    @property
    def stationary(self) -> bool:
        """Whether it is a local optimum: Ipopt's, the apex, or a saturated probability."""
        return self.solved or self.riskless or self.saturated

    def agrees(self) -> bool:
        """Say whether the compiled objective is the figure that NumPy computes, as it must be."""
        evaluation, formulation = self.evaluation, self.evaluation.formulation
        gap = abs(self.loss / formulation.unit - formulation.sense * evaluation.optimised_figure)
        allowed = (
            1e-7 * (1 + abs(evaluation.optimised_figure)) + 1e4 * self.noise / formulation.unit
        )
        return not evaluation.closed_form or bool(gap <= allowed)

    def beats(self, other: "Point | None") -> bool:
        """Say whether this point is feasible, and better than another by more than noise."""
        return self.feasible and (other is None or self.loss < other.loss - other.noise)
