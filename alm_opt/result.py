"""The answer to a problem."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from alm_opt.checks.simulation import SEED, Simulation
from alm_opt.errors import InputError
from alm_opt.formulas import Floats
from alm_opt.formulation.evaluation import Evaluation
from alm_opt.keys import values

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from rich.console import RenderableType

    from alm_opt.problem import Problem


class Record(dict[str, Any]):
    """A dict whose keys can also be read as attributes."""

    def __getattr__(self, key: str) -> Any:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(key) from None


def _converted(value: Any, table: type[dict[str, Any]]) -> Any:
    """Return a copy made of what strict JSON allows, with `table` as the type of its dicts."""
    if isinstance(value, Mapping):
        return table((key, _converted(item, table)) for key, item in value.items())
    if isinstance(value, list | tuple):
        return [_converted(item, table) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `Problem.solve` and `Problem.evaluate` return.

    The attributes are the keys of `to_dict`, which the manual's page on results describes. All
    figures are recomputed from the final weights, and are None unless there are weights.

    Attributes
    ----------
    status : str
        `optimal`, `evaluated`, `unproven`, `infeasible`, `unbounded` or `failed`.
    value, mean, deviation : float
        The goal's figure, and the outcome's exact mean and standard deviation.
    problem : Problem
        The problem that this answers.
    """

    problem: "Problem"
    status: str
    value: float | None = None
    mean: float | None = None
    deviation: float | None = None
    scale: float | None = None
    funded_ratio: float | None = None
    validity: Any = None
    verified: Any = None
    limits: Sequence[Any] = ()
    hurdles: Sequence[Any] = ()
    current: Any = None
    conflict: Sequence[str] | None = None
    remedies: Sequence[Any] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    solver: Any = None
    _evaluation: Evaluation | None = field(default=None)

    def __post_init__(self) -> None:
        for key in _KEYS:
            object.__setattr__(self, key, _converted(getattr(self, key), Record))

    @property
    def _by_year(self) -> Floats | None:
        found = self._evaluation
        return None if found is None else found.weights[found.setup.layout.block]

    @cached_property
    def weights(self) -> "pd.DataFrame | None":
        """The weights, with a row for each year (from 1) and a column for each asset."""
        import pandas as pd

        if (weights := self._by_year) is None:
            return None
        years = pd.RangeIndex(1, len(weights) + 1, name="year")
        return pd.DataFrame(weights, years, pd.Index(self.problem.assets, name="asset"))

    def percentiles(
        self, levels: Sequence[float] = (0.05, 0.25, 0.5, 0.75, 0.95), seed: int = SEED
    ) -> "pd.DataFrame":
        """Simulate the fund's assets: a row for each year end from 0, a column for each level.

        Obligations start from their capital, or else from the reserve, and receive any top-up.
        A deficit is carried on at the portfolio's return.
        """
        import pandas as pd

        if self._evaluation is None:
            raise InputError(f"A result that is {self.status} has no assets to simulate.")
        levels = values.each(values.confidence)(levels)
        with np.errstate(all="ignore"):
            times, assets = Simulation(self._evaluation, seed).percentiles(levels)
        years = pd.Index(times if times[-1] % 1 else times.astype(int), name="year")
        return pd.DataFrame(assets, years, pd.Index(levels, name="level"))

    def plot_allocation(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the mix beside the current one, or the glide path."""
        return self._plot("allocation", ax)

    def plot_trade_off(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the figure against confidence, or the efficient frontier; this solves again."""
        return self._plot("trade-off", ax)

    def plot_assets(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the fan of simulated assets, with the hurdles."""
        return self._plot("assets", ax)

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

    def to_dict(self) -> dict[str, Any]:
        """Return the result as strict JSON's types, with no NaN."""
        found, weights = {key: _converted(getattr(self, key), dict) for key in _KEYS}, self._by_year
        by_asset = (
            None
            if weights is None
            else dict(zip(self.problem.assets, weights.T.tolist(), strict=True))
        )
        head = {key: found.pop(key) for key in ("status", "value", "mean", "deviation", "scale")}
        labels = {
            "title": self.problem.title,
            "unit": self.problem.unit,
            "objective": self.problem.goal.objective,
        }
        return {**head, "weights": by_asset, **found, **labels}

    def to_json(self) -> str:
        """Return `to_dict` as text."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def __rich__(self) -> "RenderableType":
        from alm_opt.display.terminal import renderable

        return renderable(self)

    def __repr__(self) -> str:
        from alm_opt.display.terminal import plain_text

        return plain_text(self)

    def _repr_html_(self) -> str:
        from alm_opt.display.notebook import html

        return html(self)


_KEYS = [each.name for each in fields(Result) if each.name not in ("problem", "_evaluation")]
