"""Each kind of multistate model in a model file."""

from collections.abc import Hashable, Mapping
from typing import Any

from bddrel import multistate
from bddrel.errors import ModelError, quoted
from bddrel.io.model_file.graphs import read_graph, write_edges, write_nodes
from bddrel.io.model_file.records import Record
from bddrel.io.model_file.values import read_name, read_number, write_name, write_number
from bddrel.multistate.quantities import as_quantity
from bddrel.multistate.states import checked_distribution


def write_multistate(model: Any) -> dict[str, Any]:
    if isinstance(model, multistate.MultistateSystem):
        components = [
            {"name": write_name(name), **_write_states(states, "level")}
            for name, states in model.states.items()
        ]
        return {"kind": "multistate", "structure": model.structure, "components": components}
    if isinstance(model, multistate.TransmissionNetwork):
        return _write_transmission(model)
    if not isinstance(model, multistate.FlowNetwork | multistate.TimeCostNetwork):
        raise ModelError(f"save takes a System or a multistate model, not {model!r:.80}.")
    is_flow = isinstance(model, multistate.FlowNetwork)
    keys = ("capacity",) if is_flow else ("time", "cost")
    return {
        "kind": "flow network" if is_flow else "time-cost network",
        "directed": model.directed,
        "source": write_name(model.source),
        "sink": write_name(model.sink),
        "nodes": write_nodes(model.nodes, {}),
        "edges": write_edges(model.edges, lambda name: _write_states(model.states[name], *keys)),
    }


def _write_states(states: Mapping[Any, Any], *keys: str) -> dict[str, Any]:
    def written(state: Any) -> dict[str, Any]:
        if keys == ("reaches",):
            return {"reaches": list(map(write_name, state))}
        return dict(zip(keys, map(write_number, state if keys[1:] else [state]), strict=True))

    return {"states": [{**written(state), "p": write_number(p)} for state, p in states.items()]}


def _write_transmission(model: Any) -> dict[str, Any]:
    return {
        "kind": "transmission network",
        "root": write_name(model.root),
        "leaves": list(map(write_name, model.leaves)),
        "nodes": write_nodes(model.nodes, {}),
        "edges": [{"from": write_name(tail), "to": write_name(head)} for tail, head in model.arcs],
        "elements": [
            {"name": write_name(name), "at": write_name(node), **_write_states(states, "reaches")}
            for name, by_node in model.elements.items()
            for node, states in by_node.items()
        ],
    }


def _read_states(owner: Record, *keys: str) -> dict[Any, Any]:
    """`{state: probability}`, where a state of several keys is a tuple."""
    pairs = []
    for record in owner.records("states"):
        record.allow("p", *keys)
        with record.placing():
            if keys == ("reaches",):
                state: Any = tuple(map(read_name, record.take("reaches", list)))
            else:
                values = [as_quantity(read_number(record.take(k)), k, signed=True) for k in keys]
                state = tuple(values) if keys[1:] else values[0]
            pairs.append((state, read_number(record.take("p"))))
    with owner.placing():
        return checked_distribution(pairs, '"states"')


def read_multistate(document: Record, kind: str, max_nodes: int | None) -> Any:
    if kind == "multistate":
        states: dict[Hashable, Any] = {}
        for record in document.records("components"):
            record.allow("name", "states")
            _put(states, read_name(record.take("name")), _read_states(record, "level"), record)
        structure = document.take("structure", str)
        return multistate.multistate_system(states, structure, max_nodes=max_nodes)
    if kind == "transmission network":
        return _read_transmission(document, max_nodes)
    is_flow = kind == "flow network"

    def attributes(edge: Record) -> dict[str, Any]:
        if is_flow:
            return {"capacity": _read_states(edge, "capacity")}
        return {"states": [(*state, p) for state, p in _read_states(edge, "time", "cost").items()]}

    graph, _ = read_graph(document, ["states"], attributes)
    build = multistate.flow_network if is_flow else multistate.time_cost_network
    source, sink = read_name(document.take("source")), read_name(document.take("sink"))
    return build(graph, source, sink, max_nodes=max_nodes)


def _read_transmission(document: Record, max_nodes: int | None) -> Any:
    graph, _ = read_graph(document, [], directed=True)
    elements: dict[Hashable, dict[Hashable, Any]] = {}
    for record in document.records("elements"):
        record.allow("name", "at", "states")
        by_node = elements.setdefault(read_name(record.take("name")), {})
        _put(by_node, read_name(record.take("at")), _read_states(record, "reaches"), record)
    leaves = document.take("leaves", list, None)
    return multistate.transmission_network(
        graph,
        elements,
        root=read_name(document.get("root")),
        leaves=None if leaves is None else list(map(read_name, leaves)),
        max_nodes=max_nodes,
    )


def _put(table: dict[Hashable, Any], key: Hashable, states: Any, record: Record) -> None:
    if table.setdefault(key, states) is not states:
        raise record.fault(f"states for {quoted(key)} are given twice.")
