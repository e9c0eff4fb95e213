"""Turn a circuit into a diagram, one module at a time."""

import math
import time
from collections.abc import Hashable, Sequence
from contextvars import copy_context
from dataclasses import replace
from functools import cache, partial

from bddrel.diagram.boolean.circuit import TRUE, Circuit, Kind
from bddrel.diagram.boolean.elimination import Elimination, plan_elimination
from bddrel.diagram.boolean.managers import build_module
from bddrel.diagram.boolean.modules import Part, find_modules, part_under
from bddrel.diagram.boolean.program import BYTES_PER_NODE
from bddrel.diagram.boolean.rewrite import rewrite
from bddrel.diagram.diagram import Diagram, constant
from bddrel.diagram.gates import conjunction, threshold
from bddrel.diagram.transform import negate, oriented, restrict
from bddrel.errors import LimitError
from bddrel.limits import node_limit, too_many_nodes
from bddrel.progress import Deadline


class SlowRaceError(LimitError):
    """The race for a variable order ran out of time. With more time it might succeed."""


def compile_circuit(
    circuit: Circuit,
    root: int,
    *,
    order: Sequence[Hashable] | None = None,
    max_nodes: int | None = None,
    leading: Sequence[Hashable] = (),
) -> Diagram:
    """The diagram of a literal. With an `order` of all names it has that order and no modules.

    Otherwise the `leading` names, which must be in no inner module, take the top levels.
    """
    return _compile(circuit, root, order, max_nodes, None, leading)


def compile_outline(
    circuit: Circuit, root: int, seconds: float = math.inf
) -> tuple[Diagram, list[Elimination]]:
    """`compile_circuit`, but a module that resists every order is left to elimination.

    In the diagram, each such module is a variable named by its `Elimination`. The race for each
    module's order may take `seconds` of processor time.
    """
    eliminations: list[Elimination] = []
    return _compile(circuit, root, None, None, eliminations, seconds=seconds), eliminations


def _compile(
    circuit: Circuit,
    root: int,
    order: Sequence[Hashable] | None,
    max_nodes: int | None,
    eliminations: list[Elimination] | None,
    leading: Sequence[Hashable] = (),
    seconds: float = math.inf,
) -> Diagram:
    limit = node_limit(max_nodes, BYTES_PER_NODE)
    circuit, root = rewrite(circuit, root)
    if root <= TRUE:
        return constant(root)
    if circuit.kinds[root >> 1] is Kind.INPUT:
        return conjunction([(circuit.names[root >> 1], 1 - root % 2)])

    modules = find_modules(circuit, root) if order is None else {root >> 1}
    place = {name: index for index, name in enumerate(order or circuit.names.values())}
    variables = dict(circuit.names)
    first_place = {node: place[name] for node, name in variables.items()}
    size = 0
    for top in sorted(modules):
        part = part_under(circuit, top, modules)
        arguments = circuit.arguments[top]
        is_one_gate = len(part.gates) == 1 and len(part.leaves) == len(arguments)
        if is_one_gate and circuit.kinds[top] in (Kind.AND, Kind.AT_LEAST):
            ordered = sorted(arguments, key=lambda literal: first_place[literal >> 1])
            literals = [(variables[literal >> 1], 1 - literal % 2) for literal in ordered]
            diagram = threshold(circuit.thresholds.get(top, len(literals)), literals, max_nodes)
        else:
            leaves = sorted(part.leaves, key=first_place.__getitem__)
            fixed = None if order is None else list(range(len(leaves)))
            module = circuit, replace(part, leaves=leaves), [variables[leaf] for leaf in leaves]
            if eliminations is None:
                position = {name: index for index, name in enumerate(module[2])}
                pinned = [position[name] for name in leading] if top == root >> 1 else []
                diagram = build_module(*module, fixed, limit, lambda: False, pinned)
            else:
                diagram = _build_or_eliminate(*module, limit, seconds, eliminations)
        size += diagram.own_size
        if size > limit:
            raise too_many_nodes(limit)
        variables[top] = diagram
        first_place[top] = min(first_place[leaf] for leaf in part.leaves)
    diagram = restrict(diagram, {})  # a module may have turned out constant
    return oriented(negate(diagram) if root & 1 else diagram)


def _build_or_eliminate(
    circuit: Circuit,
    part: Part,
    variables: Sequence[Hashable],
    limit: int,
    seconds: float,
    eliminations: list[Elimination],
) -> Diagram:
    # The race asks for the plan, which is made outside the race's deadline so that it is not lost.
    plan = cache(partial(copy_context().run, plan_elimination, circuit, part, variables))
    failure: LimitError = SlowRaceError("The race for a variable order was stopped.")
    try:
        with Deadline.after(seconds, time.process_time).enforced():
            return build_module(circuit, part, variables, None, limit, plan)
    except LimitError as error:
        failure = error.with_traceback(None)  # the traceback would keep the race's tables alive
        failure.__context__ = None
    if (elimination := plan()) is None:
        raise failure
    eliminations.append(elimination)
    return conjunction([(elimination, 1)])
