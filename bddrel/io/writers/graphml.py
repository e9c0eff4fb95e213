"""Write a network or a block diagram as GraphML."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

from lxml.etree import Element, SubElement, tostring

from bddrel.errors import ModelError, listed
from bddrel.io.networks.attributes import names_a_group
from bddrel.io.writers.losses import Loss, changed_names
from bddrel.io.writers.plain import distinct_texts, plain_numbers, plain_text, require_system
from bddrel.structure.block_diagram.model import BlockNetwork
from bddrel.structure.network.groups import split_groups

_Items = list[tuple[str, dict[str, str], dict[str, Any]]]
"""Each node and edge: its tag, its XML attributes and its data."""


def write(model: Any, lost: list[Loss]) -> bytes:
    system = require_system(model, "GraphML")
    if (network := system.source.network) is None:
        raise ModelError(
            "GraphML holds a network or a block diagram, and this model has no graph. "
            "Save as Open-PSA (.xml), Galileo (.dft) or JSON instead."
        )

    def numbers(name: Hashable) -> dict[str, Any]:
        return plain_numbers(name, system.data[name], "GraphML") if name in system.data else {}

    groups = distinct_texts(network.groups, _group_text)

    def attributes(name: Hashable) -> dict[str, Any]:
        own = "; ".join(groups[group] for group in network.groups_of(name))
        return numbers(name) | ({"srlg": own} if own else {})

    nodes: dict[Hashable, dict[str, Any]]
    edges: list[tuple[Hashable, Hashable, dict[str, Any]]]
    if isinstance(network, BlockNetwork):
        names = distinct_texts(network.blocks.values(), plain_text)
        nodes = {network.source: {}, network.sink: {}}
        nodes |= {node: {"name": names[n]} | numbers(n) for node, n in network.blocks.items()}
        edges = [(tail, head, {}) for tail, head in network.links]
        options = {"blocks": [], "terminals": [network.source, network.sink]}
    else:
        # An edge that is named by its ends gets that name again when it is read.
        uses = Counter(edge.name for edge in network.edges)
        named = [name for name, count in uses.items() if count > 1 or not isinstance(name, tuple)]
        names = distinct_texts(named, plain_text)
        nodes = {node: {} for node in network.nodes}
        nodes |= {node: attributes(node) for node in network.failing_nodes}
        edges = [
            (tail, head, ({"name": names[name]} if name in names else {}) | attributes(name))
            for name, tail, head in network.edges
        ]
        options = {}
        if network.directed or len(network.terminals) < len(nodes):
            options["terminals"] = list(network.terminals)
        if not all(node in system.data for node in network.failing_nodes):
            options["failing_nodes"] = list(network.failing_nodes)
    ids = distinct_texts(nodes, plain_text)
    lost += changed_names({**ids, **names, **groups})
    if options:
        needed = " and ".join(
            f"{key} {listed([ids[node] for node in given])}" if given else key
            for key, given in options.items()
        )
        text = f"GraphML does not say what must stay connected. Read the file with {needed}."
        lost.append(Loss("terminals", text, is_caveat=True))
    for node, place in zip(network.nodes, network.coordinates, strict=False):
        if place and node in nodes:
            nodes[node] |= {"x": float(place[0]), "y": float(place[1])}
    for node, label in network.labels.items():
        nodes[node]["label"] = plain_text(label)
    if unlabelled := [name for name in system.source.labels if name not in network.labels]:
        lost.append(Loss("labels", f"only nodes keep their labels, not {listed(unlabelled, 5)}."))
    items: _Items = [("node", {"id": ids[node]}, data) for node, data in nodes.items()]
    # A group's data stand on a node that has its name and no edges.
    with_data, taken = [group for group in groups if group in system.data], set(ids.values())
    items += [("node", {"id": groups[g]}, numbers(g)) for g in with_data if groups[g] not in taken]
    if clashing := [group for group in with_data if groups[group] in taken]:
        text = f"shared-risk groups that are named as nodes lose their data: {listed(clashing, 5)}."
        lost.append(Loss("data", text, is_caveat=True))
    items += [("edge", {"source": ids[u], "target": ids[v]}, data) for u, v, data in edges]
    return _document(items, network.directed)


def _group_text(group: Hashable) -> str:
    """A name that is read back as one group, and not as a list or as a word such as "none"."""
    text = "_".join(split_groups(plain_text(group).strip("()[]{}")))
    return text if names_a_group(text) else f"group {text}".strip()


def _document(items: _Items, directed: bool) -> bytes:
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    types = {
        (tag, key): "string" if isinstance(value, str) else "double"
        for tag, _, data in items
        for key, value in data.items()
    }
    for (tag, key), kind in types.items():
        declared = {"id": f"{tag}_{key}", "for": tag, "attr.name": key, "attr.type": kind}
        SubElement(root, "key", declared)
    graph = SubElement(root, "graph", edgedefault="directed" if directed else "undirected")
    for tag, attributes, data in items:
        element = SubElement(graph, tag, attributes)
        for key, value in data.items():
            SubElement(element, "data", key=f"{tag}_{key}").text = str(value)
    return tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)
