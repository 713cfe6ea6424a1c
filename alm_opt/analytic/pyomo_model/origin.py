"""What a model was when it was built, so that it can be told from what a user has added."""

from collections.abc import Hashable
from dataclasses import dataclass

import pyomo.core as pyo
from pyomo.core.expr import NumericValue


@dataclass
class Origin:
    """The attribute `alm_opt` of a model. It is cloned and pickled with it.

    Attributes
    ----------
    components : dict
        The model's own, by name.
    original_expressions : list
        Each row, named expression and objective that says what a figure is, with what it said.
        Only a model that is handed out needs them.
    """

    structure: Hashable
    components: dict[str, pyo.Component]
    sense: float
    original_expressions: list[tuple[pyo.Component, NumericValue]]

    @classmethod
    def mark(cls, model: pyo.Block, structure: Hashable) -> None:
        """Record all that a model now holds as its own."""
        components = {each.local_name: each for each in model.component_objects(descend_into=False)}
        model.alm_opt = cls(structure, components, model.objective.sense, [])

    def definitions(self) -> list[str]:
        """Return the names of the rows that say what the variables other than the weights mean."""
        stages = (name for name in self.components if name.endswith("_of_mix"))
        return [*stages, "goal", "confidence"]

    def members(self, name: str) -> list[pyo.Component]:
        """Return the members of one of the model's own components; none if it has no such."""
        return list(self.components[name].values()) if name in self.components else []

    def record_expressions(self, *more: str) -> None:
        """Record what the definitions, the figure, the objective and any other rows now say."""
        names = (*self.definitions(), "figure", "objective", *more)
        self.original_expressions = [
            (each, each.expr) for name in names for each in self.members(name)
        ]

    def changed(self) -> list[pyo.Component]:
        """Return those of the `original_expressions` that say something else by now, or nothing."""
        return [
            each
            for each, original in self.original_expressions
            if each.expr is not original or not each.active or each.parent_block() is None
        ]


def origin_of(model: pyo.Block) -> Origin:
    """Return the record of a model that `build` made."""
    origin: Origin = model.alm_opt
    return origin
