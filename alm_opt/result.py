"""The answer to a problem as users hold it: it prints and draws itself."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from alm_opt.model.specification import Specification
from alm_opt.optimisation.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from rich.console import RenderableType

_Problem = TypeVar("_Problem", bound=Specification)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Solution, Generic[_Problem]):
    """What `Problem.solve` and `Problem.evaluate` return.

    The attributes are the keys of `to_dict`, which the manual's page on results describes.
    Matplotlib and Rich are imported only when they are needed, as they are slow to load.
    """

    problem: _Problem

    def plot_allocation(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the mix beside the current one, or the glide path."""
        return self._plot("allocation", ax)

    def plot_trade_off(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the figure against confidence, or the efficient frontier; this solves again."""
        return self._plot("trade-off", ax)

    def plot_assets(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the fan of simulated assets, with the hurdles."""
        return self._plot("assets", ax)

    def plot_funding(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the fan of the simulated funding ratio, for obligations in an economy."""
        return self._plot("funding ratio", ax)

    def plot_cash_flows(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the payments in and out, by year."""
        return self._plot("cash flows", ax)

    def plot_scenarios(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each scenario's change in the figure, with the mix kept and re-optimised."""
        return self._plot("scenarios", ax)

    def plot_sensitivity(self, ax: "Axes | None" = None) -> "Axes":
        """Draw how the figure moves with each asset's return and volatility."""
        return self._plot("sensitivity", ax)

    def _plot(self, name: str, ax: "Axes | None") -> "Axes":
        from alm_opt.reports.plots import plot

        return plot(self, name, ax)

    def __rich__(self) -> "RenderableType":
        from alm_opt.display.terminal import renderable

        return renderable(self)

    def __repr__(self) -> str:
        from alm_opt.display.terminal import plain_text

        return plain_text(self)

    def _repr_html_(self) -> str:
        from alm_opt.display.notebook import html

        return html(self)
