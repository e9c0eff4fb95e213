"""Block diagrams: series, parallel and k-out-of-n arrangements of components and systems."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import chain
from typing import Any

from bddrel.components.data import Datum, same_datum
from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.gates import threshold
from bddrel.diagram.transform import as_variable
from bddrel.errors import ModelError, check_count, quoted
from bddrel.limits import node_limit, too_many_nodes
from bddrel.structure.common import checked_name, compile_system, in_order
from bddrel.system.system import System


def series(
    *parts: Any, order: Iterable[Hashable] | None = None, max_nodes: int | None = None
) -> System:
    """The system that works when all parts work. See `k_out_of_n`."""
    return _block("series", len(parts), parts, order, max_nodes)


def parallel(
    *parts: Any, order: Iterable[Hashable] | None = None, max_nodes: int | None = None
) -> System:
    """The system that works when at least one part works. See `k_out_of_n`."""
    return _block("parallel", 1, parts, order, max_nodes)


def k_out_of_n(
    k: int,
    parts: Iterable[Any],
    *,
    order: Iterable[Hashable] | None = None,
    max_nodes: int | None = None,
) -> System:
    """The system that works when at least k parts work.

    A part is a component's name or a System, which brings its data along. A name that occurs in
    several places is one component.

    >>> k_out_of_n(2, ["A", "B", "C"]).polynomial().as_expr()
    -2*p**3 + 3*p**2
    """
    parts = in_order(parts, "The parts of k_out_of_n")
    if check_count("k", k) > len(parts):
        raise ModelError(f"k_out_of_n: k is {k}, but there are only {len(parts)} parts.")
    return _block("k_out_of_n", int(k), parts, order, max_nodes)


def _block(
    builder: str,
    k: int,
    parts: Sequence[Any],
    order: Iterable[Hashable] | None,
    max_nodes: int | None,
) -> System:
    if not parts:
        raise ModelError(f"{builder} needs at least one part.")
    systems = [part for part in parts if isinstance(part, System)]
    groups = [
        part.components if isinstance(part, System) else (_component(part, builder),)
        for part in parts
    ]
    names = tuple(chain.from_iterable(groups))
    data = _joint_data(systems, builder)
    known_coherent = all(system.known_coherent for system in systems)

    is_disjoint = len(set(names)) == len(names)
    if is_disjoint and order is None and not any(s.diagram.is_constant for s in systems):
        variables = [as_variable(p.diagram) if isinstance(p, System) else p for p in parts]
        diagram = threshold(k, [(variable, 1) for variable in variables], max_nodes)
        if max_nodes is not None and diagram.size > (limit := node_limit(max_nodes, 1)):
            raise too_many_nodes(limit)
        return System(names, diagram, data, known_coherent=known_coherent)

    circuit = Circuit()
    literals = [
        circuit.embed(part.diagram) if isinstance(part, System) else circuit.variable(part)
        for part in parts
    ]
    return compile_system(
        circuit,
        circuit.at_least(k, literals),
        dict.fromkeys(names),
        order=order,
        max_nodes=max_nodes,
        known_coherent=known_coherent,
        data=data,
    )


def _component(part: Any, builder: str) -> Hashable:
    if isinstance(part, Iterable) and not isinstance(part, str | bytes | tuple | frozenset):
        raise ModelError(
            f"{builder}: a part is a name or a System, not a {type(part).__name__}. "
            "To pass a collection to series or parallel, unpack it with *."
        )
    return checked_name(part, builder)


def _joint_data(systems: Sequence[System], builder: str) -> dict[Hashable, Datum]:
    data: dict[Hashable, Datum] = {}
    for system in systems:
        for name in data.keys() & system.data.keys():
            if not same_datum(data[name], system.data[name]):
                raise ModelError(f"{builder}: the parts carry different data for {quoted(name)}.")
        data.update(system.data)
    return data
