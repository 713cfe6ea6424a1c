"""Rewrites a model's `Formula` nodes in Pyomo's own scalar nodes, which any solver can read.

Pyomo evaluates, writes and tightens a shared part once for each use, named or not, and nested
running sums make that a high power of their length. So a large part that is used again becomes a
variable, `formula.part[k]`, with the row `formula.definition[k]`. Each formula's place is taken
by `formula.result[k]`, and the block remembers which array form that stands for.
"""

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from math import prod

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import NumericValue, identify_variables
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException, reverse_ad

from alm_opt.nlp.arrays import Expression, is_array_parameter, parameter_value
from alm_opt.nlp.formula import Formula
from alm_opt.nlp.support import UnsupportedModel
from alm_opt.nlp.terms import NOT_ZERO, Scalar, ScalarTerms, Term

#: A part of more nodes than this becomes a variable if it is used twice. A smaller limit gives
#: another solver more variables, and a larger one longer expressions.
_MAX_SHARED_NODES = 24
#: The same for a part inside a product or function, whose second derivatives would be dense.
_MAX_NONLINEAR_NODES = 100
#: The most elements of arrays that are expanded into scalars: several GB of Pyomo's objects.
_MAX_ELEMENTS = 30_000_000
#: By how much a part may violate a bound: above the tolerance of `fbbt` and of other solvers.
_BOUND_TOLERANCE = 1e-7
#: The relative step at which a central difference loses as much to rounding as to truncation.
_DIFFERENCE_STEP = 1e-5
_OPERATIONS: dict[str, Callable[..., NumericValue]] = {
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    # Pyomo refuses to differentiate abs at zero, which is the variance of cash.
    "absolute": lambda x: abs(x + NOT_ZERO),
    "exp": pyo.exp,
    "log": pyo.log,
    "sqrt": pyo.sqrt,
}


@dataclass
class Lowering:
    """What `lower` made, as it made it. It is an attribute of the block, so it is cloned too."""

    block: pyo.Block
    formulas: list[Formula]
    results: list[NumericValue]
    definitions: list[NumericValue]
    rows: list[NumericValue]

    def substitutions(self) -> list[tuple[NumericValue, NumericValue]]:
        """Return each `result` with its formula, and each `part` with its definition."""
        own = [*self.block.result.values(), *self.block.part.values()]
        return list(zip(own, [*self.formulas, *self.definitions], strict=True))

    def refuse_changes(self) -> None:
        """Refuse a block whose scalar form no longer says what the array form does."""
        block = self.block
        for name, made in (("result", self.results), ("definition", self.rows)):
            found = list(getattr(block, name, {}).values())
            if len(found) != len(made) or len(getattr(block, "part", ())) != len(self.rows):
                raise UnsupportedModel(f"{block.name} is part of the formulas, and was changed.")
            for each, expression in zip(found, made, strict=True):
                if (each.args[0] if name == "result" else each.expr) is not expression:
                    raise UnsupportedModel(f"{each.name} is part of the formulas, and was changed.")
        for part, row in zip(block.part.values(), block.definition.values(), strict=True):
            if part.fixed or not (part.is_continuous() and row.active and block.active):
                raise UnsupportedModel(
                    f"{part.name} is part of the formulas: it must stay free and continuous, "
                    f"and {row.name} active."
                )

    def refresh(self) -> None:
        """Give the parts the values that the other variables imply; NaN where there is none."""
        for part, definition in zip(self.block.part.values(), self.definitions, strict=True):
            part.set_value(_number(definition), skip_validation=True)

    def duals(self, lagrangian: Sequence[tuple[NumericValue, float]]) -> pyo.ComponentMap:
        """Return each definition's dual: the derivative of the Lagrangian in its part."""
        adjoints = pyo.ComponentMap((part, 0.0) for part in self.block.part.values())

        def accumulate(expression: NumericValue, weight: float) -> None:
            parts = [each for each in identify_variables(expression) if each in adjoints]
            if parts and weight:
                for part, derivative in zip(parts, _gradient(expression, parts), strict=True):
                    adjoints[part] += weight * derivative

        for expression, weight in lagrangian:
            accumulate(expression, weight)
        for part, definition in reversed([*zip(adjoints, self.definitions, strict=True)]):
            accumulate(definition, adjoints[part])
        return pyo.ComponentMap(zip(self.block.definition.values(), adjoints.values(), strict=True))

    def refuse_binding_bounds(self) -> None:
        """Refuse a bound on a part if the present point violates it.

        The array form has no such variables. Bounds that `fbbt` derived hold by themselves.
        """
        for part in self.block.part.values():
            lower, upper = part.bounds
            tolerance = _BOUND_TOLERANCE * (1 + abs(part.value))
            if (lower is not None and part.value < lower - tolerance) or (
                upper is not None and part.value > upper + tolerance
            ):
                raise UnsupportedModel(
                    f"{part.name} is part of the formulas, so its bounds cannot be imposed. "
                    "Write them as a constraint."
                )


def _gradient(expression: NumericValue, variables: list[pyo.Var]) -> list[float]:
    """Return Pyomo's gradient, or central differences where it has none, as for an Expr_if."""
    with suppress(DifferentiationException, ArithmeticError, ValueError):
        found = reverse_ad(expression)
        return [found[each] for each in variables]
    gradient = []
    for variable in variables:
        at, ends = variable.value, []
        step = _DIFFERENCE_STEP * (abs(at) or _DIFFERENCE_STEP)
        for moved in (at + step, at - step):
            variable.set_value(moved, skip_validation=True)
            ends.append(_number(expression))
        variable.set_value(at, skip_validation=True)
        gradient.append((ends[0] - ends[1]) / (2 * step))
    return gradient


def _number(expression: NumericValue) -> float:
    try:
        return float(pyo.value(expression))
    except (ArithmeticError, ValueError, TypeError):
        return np.nan


def lowerings(model: pyo.Block) -> list[Lowering]:
    """Return the records that `lower` left in a model."""
    found = (getattr(block, "lowering", None) for block in model.block_data_objects(active=None))
    return [each for each in found if isinstance(each, Lowering)]


def lower(model: pyo.Block) -> None:
    """Replace each formula that is a whole row, objective or named expression.

    A parameter that holds an array becomes an indexed one that cannot be changed, as its numbers
    are written into the expressions. The new variables start at what the model's values imply.
    """
    holders = [
        each
        for each in model.component_data_objects((pyo.Expression, pyo.Objective, pyo.Constraint))
        if isinstance(_content(each), Formula)
    ]
    indexed, copies = _index_arrays(model), dict[int, Expression]()
    originals = [_content(holder).root for holder in holders]
    roots = [
        root.with_inputs(lambda each: indexed.get(id(each), each), copies) for root in originals
    ]
    _refuse_too_large(list(copies.values()))
    terms = ScalarTerms()
    scalars = [terms.of(root).item() for root in roots]

    block = model.formula = pyo.Block()
    block.part, block.definition = pyo.VarList(), pyo.ConstraintList()
    results, definitions = _to_pyomo(list(terms.made.values()), scalars, block)
    block.result = pyo.Expression(
        range(1, len(results) + 1), initialize=dict(enumerate(results, 1))
    )
    for holder, result in zip(holders, block.result.values(), strict=True):
        if holder.ctype is not pyo.Constraint:
            holder.set_value(result)
        elif holder.equality:
            holder.set_value((result, holder.upper))
        else:
            holder.set_value((holder.lower, result, holder.upper))
    block.lowering = Lowering(
        block,
        [Formula(root) for root in roots],
        [result.args[0] for result in block.result.values()],
        definitions,
        [row.expr for row in block.definition.values()],
    )
    block.lowering.refresh()


def _content(holder: pyo.Component) -> NumericValue:
    return holder.body if holder.ctype is pyo.Constraint else holder.expr


def _index_arrays(model: pyo.Block) -> dict[int, pyo.Param]:
    """Replace the parameters that hold arrays, and return the new ones by the old ones' `id`."""
    indexed = {}
    for old in [each for each in model.component_objects(pyo.Param) if is_array_parameter(each)]:
        if old.is_indexed():
            continue
        numbers, block, name = parameter_value(old), old.parent_block(), old.local_name
        keys = range(len(numbers)) if numbers.ndim == 1 else np.ndindex(numbers.shape)
        block.del_component(old)
        indexed[id(old)] = pyo.Param(
            *map(range, numbers.shape),
            initialize=dict(zip(keys, numbers.ravel().tolist(), strict=True)),
            within=pyo.Any,
        )
        block.add_component(name, indexed[id(old)])
    return indexed


def _refuse_too_large(nodes: Sequence[Expression]) -> None:
    elements = sum(
        prod(node.shape) * (node.operands[0].shape[-1] if node.operation == "matmul" else 1)
        for node in nodes
    )
    if elements > _MAX_ELEMENTS:
        raise UnsupportedModel(
            f"Written term by term it would have {elements:,} terms, and {_MAX_ELEMENTS:,} is "
            "the most."
        )


def _to_pyomo(
    terms: list[Term], roots: list[Scalar], block: pyo.Block
) -> tuple[list[NumericValue], list[NumericValue]]:
    """Return the roots as Pyomo expressions, and the definitions of the parts that they need."""
    uses, nonlinear_operands = Counter(roots), set[Scalar]()
    for term in reversed(terms):
        if term in uses:
            uses.update(term.operands)
            nonlinear_operands.update(() if term.operation == "sum" else term.operands)
    parts: dict[Term, NumericValue] = {}
    unused: dict[Term, NumericValue] = {}
    sizes: dict[Scalar, int] = {}
    definitions = []

    def to_pyomo(term: Scalar) -> NumericValue:
        """Return nodes and numbers of its own for each use.

        `fbbt` keeps one interval for each object, so in a shared one the rounding errors of fixed
        weights pile up until it calls the model infeasible.
        """
        if not isinstance(term, Term):
            return term * 1.0
        if term in parts:
            return parts[term]
        return unused.pop(term) if term in unused else _node(term, [*map(to_pyomo, term.operands)])

    for term in (term for term in terms if term in uses):
        node, size = to_pyomo(term), 1 + sum(sizes.get(operand, 1) for operand in term.operands)
        if uses[term] > 1:
            limit = _MAX_SHARED_NODES
        else:
            limit = _MAX_NONLINEAR_NODES if term in nonlinear_operands else size
        if size > limit and node.is_potentially_variable():
            definitions.append(node)
            parts[term], size = block.part.add(), 1
            block.definition.add((parts[term] - node, 0.0))
        else:
            unused[term] = node
        sizes[term] = size
    return list(map(to_pyomo, roots)), definitions


def _node(term: Term, operands: list[NumericValue]) -> NumericValue:
    if term.operation == "input":
        return term.component
    if term.operation != "sum":
        return _OPERATIONS[term.operation](*operands)
    products = (factor * 1.0 * each for factor, each in zip(term.factors, operands, strict=True))
    return reduce(operator.add, products) + term.constant * 1.0
