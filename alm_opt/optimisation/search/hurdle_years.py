"""Many hurdle years, of which few bind: the search sees only those that have been missed.

What is best under some of the hurdles and clears the rest is best under all of them, and what is
impossible under some is impossible under all.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm_opt.analytic.evaluate import evaluate
from alm_opt.analytic.evaluation.base import Evaluation
from alm_opt.analytic.formulation import Formulation
from alm_opt.maths import Floats, Indices

#: So few hurdle years cost less all at once than in several searches.
_FEW = 6
#: The same goes for this many hurdle years times stages times steps, which is a Hessian's work,
#: unless each hurdle year takes the exact method's milliseconds.
_LITTLE_WORK = 20_000
#: A hurdle that is missed by this share of its own size is met but for rounding.
_ROUNDING = 1e-10
#: The most years that one mix adds.
_ADDED = 4


class MoreYears(Exception):
    """Years were added, so the search must begin again."""


class HurdleYears:
    """The years of a problem's hurdles that the search is given; at first none, if they are many.

    Each method that adds a year raises `MoreYears`.
    """

    def __init__(self, whole: Formulation, at_once: bool = False) -> None:
        self._whole, count = whole, len(whole.hurdles)
        work = count * len(whole.schedule.stage_year) * whole.flows.steps
        quick = count <= _FEW or (work <= _LITTLE_WORK and not whole.search_method.is_slow)
        self._given = np.full(count, at_once or quick)
        #: For each hurdle that cannot be met, the weights that came nearest in the last search.
        self.nearest: dict[str, Floats] = {}

    def formulation(self) -> Formulation:
        """Return the problem with only these years."""
        return self._whole if self._given.all() else self._whole.with_hurdles(self._given)

    def in_whole(self, evaluation: Evaluation) -> Evaluation:
        """Return the evaluation of the same weights with all the hurdles."""
        return evaluation if self._given.all() else evaluate(self._whole, evaluation.weights)

    def add_all(self) -> None:
        """Add every year that is left."""
        self._add(np.flatnonzero(~self._given))

    def add_absent_names(self) -> None:
        """Add a year of each hurdle that has none, if those are few."""
        present = {hurdle.name for hurdle in self.formulation().hurdles}
        last = {hurdle.name: place for place, hurdle in enumerate(self._whole.hurdles)}
        absent = [place for name, place in last.items() if name not in present]
        self._add(np.array(absent if len(absent) <= _FEW else [], dtype=np.intp))

    def add_missed(self, evaluation: Evaluation, scores: Mapping[str, float] | None = None) -> None:
        """Add the worst year of each stretch in which some weights miss a hurdle.

        With `scores`, only the hurdles that it names count, at the confidences of those scores.
        """
        if self._given.all():
            return
        order = np.argsort([hurdle.year for hurdle in self._whole.hurdles], kind="stable")
        slack = np.where(self._given, np.inf, self._relative_slack(evaluation, scores))[order]
        padded = np.pad(slack, 1, constant_values=np.inf)
        minima = np.flatnonzero(
            (slack < -_ROUNDING) & (slack < padded[:-2]) & (slack <= padded[2:])
        )
        self._add(order[minima[np.argsort(slack[minima], kind="stable")[:_ADDED]]])

    def _add(self, places: Indices) -> None:
        if places.size:
            self._given[places] = True
            raise MoreYears

    def _relative_slack(self, evaluation: Evaluation, scores: Mapping[str, float] | None) -> Floats:
        """Return by what share of its size each hurdle year is cleared."""
        whole, hurdles = self._whole, self._whole.parameters.hurdles
        assert hurdles is not None
        asked = [scores is None or hurdle.name in scores for hurdle in whole.hurdles]
        if scores is not None:
            others = np.array([scores.get(hurdle.name, 0.0) for hurdle in whole.hurdles])
            whole = whole.with_parameters(hurdles=replace(hurdles, scores=others))
        tried = evaluate(whole, evaluation.weights)
        slack = tried.rows(evaluation.auxiliary_values())["hurdle"].values
        size = abs(tried.hurdle_quantiles) + abs(slack) + np.finfo(float).tiny
        return np.where(asked, np.nan_to_num(slack / size, nan=-np.inf), np.inf)
