"""What Ipopt can be given. Anything else in a model is refused by name, never ignored."""

import pyomo.core as pyo

_SUPPORTED = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
#: These say nothing until a constraint or the objective uses them.
_PASSIVE = (
    *(pyo.Var, pyo.BooleanVar, pyo.Param, pyo.Expression, pyo.ExternalFunction),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.BuildAction, pyo.BuildCheck),
)
#: Suffixes by which Pyomo's NL writer declares special ordered sets.
_ORDERED_SETS = ("sosno", "ref")


class UnsupportedModel(ValueError):
    """The model holds something that Ipopt cannot be given."""


def refuse_unsupported(model: pyo.Block) -> None:
    """Refuse the active components that would have no effect."""
    found = [
        f"{each.name} ({each.ctype.__name__})"
        for each in model.component_objects(active=True)
        if not (each.ctype in _SUPPORTED or isinstance(each, _PASSIVE))
        and (not each.is_indexed() or any(data.active for data in each.values()))
    ]
    if found:
        raise UnsupportedModel(
            f"Ipopt takes only smooth constraints on continuous variables, not {', '.join(found)}. "
            "Write that as constraints, deactivate it, or give the model to another solver."
        )
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.import_enabled() and suffix.local_name != "dual":
            raise UnsupportedModel(f"The Suffix {suffix.name} would stay empty: only dual is set.")
        if suffix.export_enabled() and suffix.local_name in _ORDERED_SETS:
            raise UnsupportedModel(f"Ipopt has no ordered sets, as the Suffix {suffix.name} asks.")
