"""A Pyomo model compiled for Ipopt, with the places of its weights, limits and hurdles."""

import threading
from collections import OrderedDict
from collections.abc import Hashable

import numpy as np
import pyomo.core as pyo

from alm_opt.analytic import risk_limits
from alm_opt.analytic.evaluation.base import Auxiliaries, Evaluation
from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.pyomo_model.build import build, fill
from alm_opt.analytic.pyomo_model.origin import origin_of
from alm_opt.maths import Floats, Indices
from alm_opt.model.limits import STEP
from alm_opt.model.schedule import Schedule
from alm_opt.nlp.program import Program

#: Held for a whole solve: models are shared, and Ipopt's linear solver is not thread-safe.
LOCK = threading.RLock()
_KEPT = 8
_CACHE: "OrderedDict[Hashable, CompiledModel]" = OrderedDict()


class CompiledModel:
    """A model and its `Program`.

    Attributes
    ----------
    mix, assets : (blocks, assets and hedges) and (blocks, assets) of int
        The columns of the weights. Each block has the same ones for the hedges.
    stages : dict
        The columns of each of the stages' variables, by name.
    auxiliaries : Auxiliaries
        The columns of the question's variables.
    coordinates : dict
        The columns of all that the figures depend on directly, by name.
    limits : dict
        The rows of each limit's `min`, `max` and `trend`, by name. All are linear.
    nonlinear_constraints : (hurdles, cap and risks,) of int
        The rows in the order of `Evaluation.slacks`; -1 for one that was deactivated.
    named : dict
        All the rows that go by each of the user's names.
    definitions : array of int
        The rows that only say what the variables other than the weights mean.
    added : array of int
        The columns of a user's own variables.
    general : matrix
        The linear rows with more than one variable.
    last_curves : tuple
        The last frontier that was scanned, and what it was for: a sweep often needs it again.
    """

    def __init__(self, formulation: Formulation, model: pyo.Block) -> None:
        self.model, self.program = model, Program(model)
        program = self.program
        self.assets = self.columns("mix").reshape(-1, len(formulation.schedule.assets))
        hedges = self.columns("hedge")[: len(formulation.schedule.hedges)]
        self.mix = np.hstack([self.assets, np.tile(hedges, (len(self.assets), 1))])
        self._bought = self.columns("bought") if formulation.schedule.turnover else None
        law = formulation.parameters.law
        names = law.variables(law.stages(np.zeros_like(law.drifts)), 0.0)
        self.stages = {name: self.columns(name) for name in names}
        self.auxiliaries = Auxiliaries(*map(self.columns, Auxiliaries._fields))
        used = {name: at for name, at in self.auxiliaries._asdict().items() if at.size}
        self.coordinates: dict[str, Indices] = (
            self.stages | ({"hedge": hedges} if hedges.size else {}) | used
        )
        found: dict[tuple[str, str], list[pyo.Constraint]] = {}
        for key, constraint in model.limit.items():
            found.setdefault(key[:2], []).append(constraint)
        self.limits = {
            limit.name: {
                side: program.rows(found.get((limit.name, side), ())) for side in limit.sides
            }
            for limit in formulation.schedule.limits
        }
        self.named = {
            name: np.concatenate([*sides.values()]) for name, sides in self.limits.items()
        }
        self.named[STEP] = self.rows("step")

        nonlinear_constraints = []
        if formulation.constraining_hurdles:
            rows = dict(model.hurdle.items())
            nonlinear_constraints += [
                (hurdle.name, rows.get(hurdle[:2])) for hurdle in formulation.hurdles
            ]
        if formulation.description.cap is not None:
            nonlinear_constraints.append((formulation.description.cap, model.cap))
        if formulation.risks.limits:
            rows = dict(model.risk.items())
            nonlinear_constraints += [(key[0], rows.get(key)) for key in formulation.risks.row_keys]
        self._risk_variables = {name: self.columns(name) for name in risk_limits.VARIABLES}
        self.nonlinear_constraints = np.array(
            [[*program.rows([row]), -1][0] for _, row in nonlinear_constraints], dtype=np.intp
        )
        for name in dict(nonlinear_constraints):
            self.named[name] = program.rows(
                row for owner, row in nonlinear_constraints if owner == name
            )
        self.named = {name: rows for name, rows in self.named.items() if rows.size}

        origin = origin_of(model)
        self.definitions = np.concatenate([self.rows(name) for name in origin.definitions()])
        own = {id(each) for each in origin.components.values()}
        if origin.original_expressions and self._bought is not None:
            # In a user's hands these may be bound by more than the purchases.
            own.discard(id(model.bought))
        self.added = np.flatnonzero(
            [id(each.parent_component()) not in own for each in program.variables]
        )
        self.general = program.linear[program.singleton_count :]
        self.last_curves: tuple[Hashable, list[Floats]] = None, []
        self.block_rows = self._block_rows()
        if np.prod(self.general.shape) < 100_000:
            self.general = self.general.toarray()

    def members(self, name: str) -> list[pyo.Component]:
        """Return the members of one of the model's own components; none if it has no such."""
        return origin_of(self.model).members(name)

    def columns(self, name: str) -> Indices:
        """Return the columns of one of the model's variables; none if it has no such."""
        return self.program.columns(self.members(name))

    def rows(self, name: str) -> Indices:
        """Return the active rows of one of the model's constraints."""
        return self.program.rows(self.members(name))

    def _block_rows(self) -> list[tuple[Indices, Floats]]:
        """Return each block's own general rows, which hold only its weights, and their factors."""
        general, (blocks, assets) = self.general, self.mix.shape
        owner, place = np.full((2, general.shape[1]), -1)
        owner[self.mix], place[self.mix] = np.indices((blocks, assets))
        owner[self.mix[0, self.assets.shape[1] :]] = blocks
        found: list[tuple[list[int], list[Floats]]] = [([], []) for _ in range(blocks)]
        for row in range(general.shape[0]):
            span = slice(general.indptr[row], general.indptr[row + 1])
            columns = general.indices[span]
            owners = set(owner[columns].tolist()) - {blocks}
            for block in (owners or range(blocks)) if len(owners) <= 1 and -1 not in owners else ():
                rows, factors = found[block]
                rows.append(row + self.program.singleton_count)
                factors.append(
                    np.bincount(place[columns], general.data[span], assets).astype(float)
                )
        return [(np.array(r, dtype=np.intp), np.reshape(f, (-1, assets))) for r, f in found]

    def embed(self, schedule: Schedule, weights: Floats, base: Floats) -> Floats:
        """Return the points with some sets of weights, and all that the linear rows need."""
        x = np.tile(base, (*weights.shape[:-2], 1))
        x[..., self.mix] = weights
        if schedule.turnover is not None:
            x[..., self._bought] = schedule.turnover.bought(weights[..., schedule.first_free, :])
        return x

    def lift(self, evaluation: Evaluation, base: Floats, smoothing: float = 0.0) -> Floats:
        """Return the point with these weights, and the other variables at what they imply."""
        x = self.embed(evaluation.formulation.schedule, evaluation.weights, base)
        for name, values in evaluation.parameters.law.variables(
            evaluation.stages, smoothing
        ).items():
            x[self.stages[name]] = values
        for name, columns in self.auxiliaries._asdict().items():
            if columns.size:
                x[columns] = getattr(evaluation.auxiliary_values(), name)
        if (limits := evaluation.formulation.risks).limits:
            for name, values in limits.variables(evaluation.losses).items():
                x[self._risk_variables[name]] = values
        return x


def compiled_for(formulation: Formulation) -> CompiledModel:
    """Return a compiled model that holds a problem's parameters. The caller must hold `LOCK`."""
    key = formulation.structure()
    if key in _CACHE:
        _CACHE.move_to_end(key)
        fill(_CACHE[key].model, formulation)
    else:
        _CACHE[key] = CompiledModel(formulation, build(formulation))
        if len(_CACHE) > _KEPT:
            _CACHE.popitem(last=False)
    return _CACHE[key]
