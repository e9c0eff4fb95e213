"""New diagrams from old: restriction, negation, duality and the polarity of modules."""

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import replace

import numpy as np

from bddrel.diagram.diagram import Diagram, constant, terminal_rows
from bddrel.diagram.table import NodeTable

_LARGEST_PLAIN_LEVEL = 40  # mean nodes a level, below which NumPy's overhead outweighs its speed


def map_modules(diagram: Diagram, change: Callable[[Diagram], Diagram]) -> Diagram:
    """Change every module, the innermost first; each is given with its changed modules in place."""
    done: dict[Hashable, Diagram] = {}
    for module in diagram.modules():
        done[module] = change(module.with_variables([done.get(v, v) for v in module.variables]))
    return done[diagram]


def restrict(diagram: Diagram, states: Mapping[Hashable, int]) -> Diagram:
    """The diagram with some names fixed. Modules that this does not touch are shared."""
    done: dict[Hashable, Diagram] = {}
    for module in diagram.modules():
        variables = [done.get(variable, variable) for variable in module.variables]
        fixed = {}
        for level, variable in enumerate(variables):
            if isinstance(variable, Diagram) and variable.is_constant:
                fixed[level] = variable.root
            elif variable in states:
                fixed[level] = int(states[variable])
        if fixed or tuple(variables) != module.variables:
            done[module] = fix_levels(module.with_variables(variables), fixed)
    return done.get(diagram, diagram)


def fix_levels(module: Diagram, states: Mapping[int, int]) -> Diagram:
    """One module with the variables of some levels fixed."""
    if not states:
        return module
    if module.own_size > _LARGEST_PLAIN_LEVEL * len(module.variables):
        return _fix_wide_levels(module, states)
    table = NodeTable(module.variables, module.terminals)
    rows, new = module.rows(), list(range(module.terminals))
    for level, (_, arity, nodes) in enumerate(module.levels):
        if level in states:
            new += [new[rows[node][states[level]]] for node in nodes]
        else:
            new += [table.node(level, tuple([new[c] for c in rows[n][:arity]])) for n in nodes]
    return table.diagram(new[module.root])


def _fix_wide_levels(module: Diagram, states: Mapping[int, int]) -> Diagram:
    children, terminals = module.children, module.terminals
    reached = np.zeros(len(children), bool)
    reached[module.root] = True
    live = {}
    for level in reversed(range(len(module.variables))):
        first, end = module.starts[level : level + 2]
        nodes = live[level] = first + np.flatnonzero(reached[first:end])
        reached[children[nodes, states[level]] if level in states else children[nodes]] = True

    new = np.arange(len(children), dtype=np.int32)
    blocks, kept, starts = [terminal_rows(terminals, children.shape[1])], [], [terminals]
    for level in range(len(module.variables)):
        nodes = live.pop(level)
        rows = new[children[nodes]]
        new[nodes] = rows[:, states.get(level, 0)]
        needed = (rows != rows[:, :1]).any(axis=1)
        if level in states or not needed.any():
            continue
        rows = rows[needed]
        number = rows[:, 0].astype(np.int64)
        for column in rows.T[1:]:
            keys = number << 32 | column
            _, examples, number = np.unique(keys, return_index=True, return_inverse=True)
        new[nodes[needed]] = starts[-1] + number
        blocks.append(rows[examples])
        kept.append(level)
        starts.append(starts[-1] + len(examples))
    if not kept:
        return constant(int(new[module.root]), terminals)
    return Diagram(
        tuple(module.variables[level] for level in kept),
        tuple(module.arities[level] for level in kept),
        np.array(starts, np.int64),
        np.concatenate(blocks),
        terminals,
        starts[-1] - 1,
    )


def negate(diagram: Diagram) -> Diagram:
    """The complement of a binary diagram."""
    if diagram.is_constant:
        return constant(1 - diagram.root)
    children = diagram.children ^ (diagram.children < 2)
    children[:2] = diagram.children[:2]
    return replace(diagram, children=children)


def dual(diagram: Diagram) -> Diagram:
    """The binary function x -> not f(not x)."""

    def dual_module(module: Diagram) -> Diagram:
        negated = negate(module)
        return replace(negated, children=np.ascontiguousarray(negated.children[:, ::-1]))

    return map_modules(diagram, dual_module)


def oriented(diagram: Diagram) -> Diagram:
    """The same binary function, with every inner module 0 where all its names are 0.

    A function is then monotone exactly when each of its modules is.
    """
    done: dict[Hashable, Diagram] = {}
    negated: set[Hashable] = set()
    for module in diagram.modules():
        new = module
        if any(variable in done for variable in module.variables):
            new = module.with_variables([done.get(v, v) for v in module.variables])
            new = _swap_states(new, [i for i, v in enumerate(module.variables) if v in negated])
        node = new.root
        while node > 1:
            node = int(new.children[node, 0])
        if node == 1 and module is not diagram:
            new = negate(new)
            negated.add(module)
        if new is not module:
            done[module] = new
    return done.get(diagram, diagram)


def _swap_states(module: Diagram, levels: Collection[int]) -> Diagram:
    children = module.children.copy()
    for level in levels:
        nodes = slice(*module.starts[level : level + 2])
        children[nodes] = module.children[nodes, ::-1]
    return replace(module, children=children)


def as_variable(diagram: Diagram) -> Hashable:
    """What a level should test to stand for a diagram: its lone variable, if it only repeats it."""
    is_identity = diagram.own_size == 1 and diagram.children[-1].tolist() == [0, 1]
    return diagram.variables[0] if is_identity and diagram.terminals == 2 else diagram
