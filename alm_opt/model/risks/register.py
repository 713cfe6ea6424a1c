"""All of a problem's risks, each with those that it refers to."""

from collections.abc import Callable, Mapping

import numpy as np

from alm_opt.base.errors import InputError, Mistakes, fold, suggestion
from alm_opt.model.keys import correlation as matrices
from alm_opt.model.keys.section import within
from alm_opt.model.risks import keys as kinds
from alm_opt.model.risks.keys import Risk
from alm_opt.model.risks.kinds import Combination, RiskMeasure, ValueAtRisk, Worst
from alm_opt.model.risks.stress_tests import StressedFund


def label(name: str) -> str:
    """Return how messages refer to a risk."""
    return f'risk."{name}"'


class RiskRegister:
    """Builds each risk once, and reports the mistakes of all of them together.

    Attributes
    ----------
    measures : dict
        By name, in the order in which they were given.
    warnings : list of str
    """

    def __init__(self, risks: Mapping[str, Risk], fund: StressedFund) -> None:
        self._risks, self._mistakes = risks, Mistakes()
        self._built: dict[str, RiskMeasure | None] = {}
        self._open: list[str] = []
        self._builders: dict[str, Callable[[str, Risk], RiskMeasure | None]] = {
            kinds.STRESS: fund.test,
            kinds.VALUE_AT_RISK: self._value_at_risk,
            kinds.COMBINATION: self._combination,
            kinds.WORST: self._worst,
        }
        self.warnings: list[str] = []
        self.measures = {name: built for name in risks if (built := self._measure(name))}
        self._mistakes.refuse()

    def _measure(self, name: str) -> RiskMeasure | None:
        """Return a risk; None if it, or one that it refers to, has a mistake."""
        if name not in self._built:
            self._open.append(name)
            try:
                self._built[name] = self._builders[self._risks[name].kind](name, self._risks[name])
            except InputError as error:
                self._built[name] = None
                self._mistakes.problems += [within(label(name), each) for each in error.problems]
            self._open.pop()
        return self._built[name]

    def _listed(self, key: str, names: tuple[str, ...]) -> tuple[RiskMeasure, ...] | None:
        spelling, found = {fold(name): name for name in self._risks}, []
        for given in names:
            if (name := spelling.get(fold(given))) is None:
                hint = suggestion(given, self._risks)
                raise InputError(f'{key}: there is no risk "{given}". {hint}')
            if name in self._open:
                circle = [*self._open[self._open.index(name) :], name]
                raise InputError(
                    f"{key}: "
                    + " refers to ".join(f'"{each}"' for each in circle)
                    + ". A risk cannot be part of itself; break the circle."
                )
            found.append(self._measure(name))
        built = tuple(each for each in found if each is not None)
        return built if len(built) == len(found) else None

    @staticmethod
    def _value_at_risk(name: str, keys: Risk) -> ValueAtRisk:
        assert keys.confidence is not None
        return ValueAtRisk(name, keys.confidence, keys.basis)

    def _worst(self, name: str, keys: Risk) -> Worst | None:
        compared = self._listed("worst_of", keys.worst_of or ())
        return None if compared is None else Worst(name, compared)

    def _combination(self, name: str, keys: Risk) -> Combination | None:
        names, given = keys.combine or (), keys.correlation
        combined, mistakes = self._listed("combine", names), Mistakes()
        if isinstance(given, tuple) and [*map(len, given)] == [1] and len(names) > 2:
            given = tuple(given[0] * count for count in range(1, len(names)))
        with mistakes.caught("correlation: "):
            matrix, warnings = matrices.matrix_of(given, names, range(len(names)), "risk")
            self.warnings += [f"{label(name)}.correlation: {each}" for each in warnings]
        mistakes.refuse()
        rows = tuple(map(tuple, np.asarray(matrix).tolist()))
        return None if combined is None else Combination(name, combined, rows)
