"""Each kind of multistate model in a model file."""

from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bddrel.errors import quoted
from bddrel.io.format import LoadOptions
from bddrel.io.model_file.graphs import read_graph, write_edges, write_nodes
from bddrel.io.model_file.records import Record
from bddrel.io.model_file.values import read_name, read_number, write_name, write_number
from bddrel.models.source import Source

if TYPE_CHECKING:  # imported late, so that reading a binary model does not wait for it
    from bddrel import multistate


def write_system(model: "multistate.MultistateSystem") -> dict[str, Any]:
    components = [
        {"name": write_name(name), **_write_states(states, "level")}
        for name, states in model.states.items()
    ]
    return {"structure": model.structure, "components": components}


def write_flow(model: "multistate.FlowNetwork") -> dict[str, Any]:
    return _write_arcs(model, "capacity")


def write_time_cost(model: "multistate.TimeCostNetwork") -> dict[str, Any]:
    return _write_arcs(model, "time", "cost")


def _write_arcs(
    model: "multistate.FlowNetwork | multistate.TimeCostNetwork", *keys: str
) -> dict[str, Any]:
    failing = {
        node: _write_states(model.states[node], *keys) for node in model.network.failing_nodes
    }
    return {
        "directed": model.directed,
        "source": write_name(model.source),
        "sink": write_name(model.sink),
        "nodes": [
            {"name": write_name(node), **failing[node]} if node in failing else write_name(node)
            for node in model.nodes
        ],
        "edges": write_edges(model.edges, lambda name: _write_states(model.states[name], *keys)),
    }


def _write_states(states: Mapping[Any, Any], *keys: str) -> dict[str, Any]:
    def written(state: Any) -> dict[str, Any]:
        if keys == ("reaches",):
            return {"reaches": list(map(write_name, state))}
        return dict(zip(keys, map(write_number, state if keys[1:] else [state]), strict=True))

    return {"states": [{**written(state), "p": write_number(p)} for state, p in states.items()]}


def write_transmission(model: "multistate.TransmissionNetwork") -> dict[str, Any]:
    return {
        "root": write_name(model.root),
        "leaves": list(map(write_name, model.leaves)),
        "nodes": write_nodes(model.nodes, model.network.labels),
        "edges": [{"from": write_name(tail), "to": write_name(head)} for tail, head in model.arcs],
        "elements": [
            {"name": write_name(name), "at": write_name(node), **_write_states(states, "reaches")}
            for name, by_node in model.elements.items()
            for node, states in by_node.items()
        ],
    }


def _read_states(owner: Record, *keys: str) -> dict[Any, Any]:
    """`{state: probability}`, where a state of several keys is a tuple."""
    from bddrel.multistate.quantities import as_quantity
    from bddrel.multistate.states import checked_distribution

    pairs = []
    for record in owner.records("states"):
        record.allow("p", *keys)
        with record.locating_errors():
            if keys == ("reaches",):
                state: Any = tuple(map(read_name, record.take("reaches", list)))
            else:
                values = [as_quantity(read_number(record.take(k)), k, signed=True) for k in keys]
                state = tuple(values) if keys[1:] else values[0]
            pairs.append((state, read_number(record.take("p"))))
    with owner.locating_errors():
        return checked_distribution(pairs, '"states"')


def read_system(document: Record, path: Path, options: LoadOptions) -> Source[object]:
    from bddrel.multistate import multistate_system

    states: dict[Hashable, Any] = {}
    for record in document.records("components"):
        record.allow("name", "states")
        _put(states, read_name(record.take("name")), _read_states(record, "level"), record)
    return multistate_system(states, document.take("structure", str), max_nodes=options.max_nodes)


def read_flow(document: Record, path: Path, options: LoadOptions) -> Source[object]:
    from bddrel.multistate import flow_network

    graph, _ = read_graph(
        document,
        ["states"],
        lambda owner: {"capacity": _read_states(owner, "capacity")},
        on_nodes=True,
    )
    return flow_network(graph, *_terminals(document), max_nodes=options.max_nodes)


def read_time_cost(document: Record, path: Path, options: LoadOptions) -> Source[object]:
    from bddrel.multistate import time_cost_network

    def attributes(edge: Record) -> dict[str, Any]:
        return {"states": [(*state, p) for state, p in _read_states(edge, "time", "cost").items()]}

    graph, _ = read_graph(document, ["states"], attributes)
    return time_cost_network(graph, *_terminals(document), max_nodes=options.max_nodes)


def _terminals(document: Record) -> tuple[Hashable, Hashable]:
    return read_name(document.take("source")), read_name(document.take("sink"))


def read_transmission(document: Record, path: Path, options: LoadOptions) -> Source[object]:
    from bddrel.multistate import transmission_network

    graph, _ = read_graph(document, [], directed=True)
    elements: dict[Hashable, dict[Hashable, Any]] = {}
    for record in document.records("elements"):
        record.allow("name", "at", "states")
        by_node = elements.setdefault(read_name(record.take("name")), {})
        _put(by_node, read_name(record.take("at")), _read_states(record, "reaches"), record)
    leaves = document.take("leaves", list, None)
    return transmission_network(
        graph,
        elements,
        root=read_name(document.get("root")),
        leaves=None if leaves is None else list(map(read_name, leaves)),
        max_nodes=options.max_nodes,
    )


def _put(table: dict[Hashable, Any], key: Hashable, states: Any, record: Record) -> None:
    if table.setdefault(key, states) is not states:
        raise record.error(f"states for {quoted(key)} are given twice.")
