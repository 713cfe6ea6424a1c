"""A Pyomo model compiled for Ipopt, with the places of its weights, limits and hurdles."""

import threading
from collections import OrderedDict
from collections.abc import Hashable

import numpy as np
import pyomo.core as pyo

from alm_opt.formulas import Floats, Indices
from alm_opt.formulation.layout import STEP, Layout
from alm_opt.formulation.model import build, fill
from alm_opt.formulation.origin import origin_of
from alm_opt.formulation.outcome import Outcome, Unknowns
from alm_opt.formulation.setup import Setup
from alm_opt.solver.program import Program

#: Held for a whole solve: models are shared, and Ipopt's linear solver is not thread-safe.
LOCK = threading.RLock()
_KEPT = 8
_CACHE: "OrderedDict[Hashable, Compiled]" = OrderedDict()


class Compiled:
    """A model and its `Program`.

    Attributes
    ----------
    mix, assets : (blocks, assets and hedges) and (blocks, assets) of int
        The columns of the weights. Each block has the same ones for the hedges.
    stages : dict
        The columns of each of the stages' variables, by name.
    unknowns : Unknowns
        The columns of the question's variables.
    coordinates : dict
        The columns of all that the figures depend on directly, by name.
    limits : dict
        The rows of each limit's `min` and `max`, by name.
    demands : (hurdles and cap,) of int
        The rows in the order of `Outcome.rooms`; -1 for one that was deactivated.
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

    def __init__(self, setup: Setup, model: pyo.Block) -> None:
        self.model, self.program = model, Program(model)
        program = self.program
        self.assets, hedges = (
            self.columns("mix").reshape(-1, len(setup.layout.assets)),
            self.columns("hedge"),
        )
        hedges = hedges[: len(setup.layout.hedges)]
        self.mix = np.hstack([self.assets, np.tile(hedges, (len(self.assets), 1))])
        self._bought = self.columns("bought") if setup.layout.turnover else None
        law = setup.numbers.law
        names = law.variables(law.stages(np.zeros_like(law.drifts)), 0.0)
        self.stages = {name: self.columns(name) for name in names}
        self.unknowns = Unknowns(*map(self.columns, Unknowns._fields))
        used = {name: at for name, at in self.unknowns._asdict().items() if at.size}
        self.coordinates: dict[str, Indices] = (
            self.stages | ({"hedge": hedges} if hedges.size else {}) | used
        )
        found: dict[tuple[str, str], list[pyo.Constraint]] = {}
        for key, constraint in model.limit.items():
            found.setdefault(key[:2], []).append(constraint)
        self.limits = {
            rule.name: {
                side: program.rows(found.get((rule.name, side), ())) for side in rule.bounds
            }
            for rule in setup.layout.rules
        }
        self.named = {
            name: np.concatenate([*sides.values()]) for name, sides in self.limits.items()
        }
        self.named[STEP] = self.rows("step")

        demands = []
        if setup.hurdles and not setup.description.hurdles_raise:
            rows = dict(model.hurdle.items())
            demands += [(hurdle.name, rows.get(hurdle[:2])) for hurdle in setup.hurdles]
        if setup.cap is not None:
            demands.append((setup.cap, model.cap))
        self.demands = np.array(
            [[*program.rows([row]), -1][0] for _, row in demands], dtype=np.intp
        )
        for name in dict(demands):
            self.named[name] = program.rows(row for owner, row in demands if owner == name)
        self.named = {name: rows for name, rows in self.named.items() if rows.size}

        origin = origin_of(model)
        self.definitions = np.concatenate([self.rows(name) for name in origin.definitions()])
        own = {id(each) for each in origin.components.values()}
        if origin.meanings and self._bought is not None:
            # In a user's hands these may be bound by more than the purchases.
            own.discard(id(model.bought))
        self.added = np.flatnonzero(
            [id(each.parent_component()) not in own for each in program.variables]
        )
        self.general = program.linear[program.singles :]
        self.last_curves: tuple[Hashable, list[Floats]] = None, []
        self.block_rows = self._block_rows()
        if np.prod(self.general.shape) < 100_000:
            self.general = self.general.toarray()

    def columns(self, name: str) -> Indices:
        """Return the columns of one of the model's variables; none if it has no such."""
        return self.program.columns(origin_of(self.model).members(name))

    def rows(self, name: str) -> Indices:
        """Return the active rows of one of the model's constraints."""
        return self.program.rows(origin_of(self.model).members(name))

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
                rows.append(row + self.program.singles)
                factors.append(
                    np.bincount(place[columns], general.data[span], assets).astype(float)
                )
        return [(np.array(r, dtype=np.intp), np.reshape(f, (-1, assets))) for r, f in found]

    def placed(self, layout: Layout, weights: Floats, base: Floats) -> Floats:
        """Return the points with some sets of weights, and all that the linear rows need."""
        x = np.tile(base, (*weights.shape[:-2], 1))
        x[..., self.mix] = weights
        if layout.turnover is not None:
            x[..., self._bought] = layout.turnover.bought(weights[..., layout.first_free, :])
        return x

    def lift(self, outcome: Outcome, base: Floats, smoothing: float = 0.0) -> Floats:
        """Return the point with these weights, and the other variables at what they imply."""
        x = self.placed(outcome.setup.layout, outcome.weights, base)
        for name, values in outcome.numbers.law.variables(outcome.stages, smoothing).items():
            x[self.stages[name]] = values
        for name, columns in self.unknowns._asdict().items():
            if columns.size:
                x[columns] = getattr(outcome.solved(), name)
        return x


def compiled_for(setup: Setup) -> Compiled:
    """Return a compiled model that holds a problem's numbers. The caller must hold `LOCK`."""
    key = setup.structure()
    if key in _CACHE:
        _CACHE.move_to_end(key)
        fill(_CACHE[key].model, setup)
    else:
        _CACHE[key] = Compiled(setup, build(setup))
        if len(_CACHE) > _KEPT:
            _CACHE.popitem(last=False)
    return _CACHE[key]
