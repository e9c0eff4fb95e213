"""Read GraphML."""

from pathlib import Path
from typing import Any

from bddrel.errors import ModelError, quoted
from bddrel.io.networks.attributes import Way
from bddrel.io.networks.builder import GraphBuilder, is_read, note_graph_attributes
from bddrel.io.tables.numbers import StoredNumber
from bddrel.io.text import note_caveat
from bddrel.io.xml import local_name

_YED_LABEL = ".//{http://www.yworks.com/xml/graphml}NodeLabel"
_YED_GEOMETRY = "{http://www.yworks.com/xml/graphml}Geometry"
_YED_ARROWS = "{http://www.yworks.com/xml/graphml}Arrows"
_DIRECTED = dict.fromkeys(("directed", "true", "1"), True)
_DIRECTED |= dict.fromkeys(("undirected", "false", "0"), False)


def read_graphml(root: Any, path: Path) -> Any:
    """The networkx graph of a <graphml> element. Nested graphs are flattened."""
    space, origin = root.tag.removesuffix("graphml"), f"{path}, line "
    if (count := len(root.findall(f"{space}graph"))) != 1:
        raise ModelError(f"{origin}{root.sourceline}: the file holds {count} graphs, not one.")
    defaults, given = _attributes(root, space, origin)
    builder, edges, groups = GraphBuilder(path), [], set()
    node_tag, edge_tag = f"{space}node", f"{space}edge"
    arrows = _arrows(root, edge_tag)
    for graph in root.iter(f"{space}graph"):
        note_graph_attributes(given.get(graph, ()), f"{origin}{graph.sourceline}")
        directed = _is_directed(graph, "edgedefault", False, origin)
        if (parent := graph.getparent()).tag == node_tag:
            groups.add(parent.get("id"))
        for element in graph:
            tag = element.tag
            if tag == node_tag:
                attributes = defaults["node"] | given.get(element, {})
                place = f"{origin}{element.sourceline}"
                builder.add_node(_required(element, "id", origin), attributes, place)
            elif tag == edge_tag:
                edges.append((element, _is_directed(element, "directed", directed, origin)))
            elif (name := local_name(element)) not in ("data", "desc"):
                raise ModelError(f"{origin}{element.sourceline}: <{name}> is not supported.")
    for geometry in root.iter(_YED_GEOMETRY):
        owner = next(geometry.iterancestors(node_tag), None)
        if owner is not None and (node := owner.get("id")) in builder.nodes:
            builder.place_node(node, geometry.attrib, at_corner=True)
    for element, directed in edges:
        ends = _required(element, "source", origin), _required(element, "target", origin)
        attributes = defaults["edge"] | given.get(element, {})
        way = Way.of(directed)
        if directed and element.get("directed") is None:
            way = arrows.get(element, way)
        builder.add_edge(ends, way, attributes, f"{origin}{element.sourceline}")
    if any(not is_arc and arrows.get(edge, Way.BOTH) is not Way.BOTH for edge, is_arc in edges):
        note_caveat(path, "the arrowheads of edges that the file calls undirected are not read.")
    if not arrows and any("yworks.com/xml/yfiles" in name for name in root.nsmap.values()):
        note_caveat(path, "the arrowheads of this kind of yFiles drawing are not read.")
    builder.drop_unconnected_groups(groups)
    return builder.graph()


def _arrows(root: Any, edge_tag: str) -> dict[Any, Way]:
    """yEd calls every graph directed, so only its arrowheads say which way an edge runs."""
    return {
        edge: Way.drawn(*(heads.get(end, "none") != "none" for end in ("source", "target")))
        for heads in root.iter(_YED_ARROWS)
        for edge in heads.iterancestors(edge_tag)
    }


def _attributes(root: Any, space: str, origin: str) -> tuple[dict[Any, dict[str, str]], ...]:
    """The attributes that can matter: their defaults for "node" and "edge", and by element."""
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    names: dict[str, str | None] = {}
    drawings = set()
    for key in root.iterchildren(f"{space}key"):
        key_id = _required(key, "id", origin)
        name = key.get("attr.name", key_id)
        is_drawing = key.get("yfiles.type") or "yworks.com" in str(key.attrib.values())
        names[key_id] = name if is_read(name) and not is_drawing else None
        if key.get("yfiles.type") == "nodegraphics":
            drawings.add(key_id)
        if names[key_id] and (default := key.findtext(f"{space}default")) is not None:
            for owner, values in defaults.items():
                if key.get("for", "all") in (owner, "all"):
                    values[name] = StoredNumber(default.strip())
    given: dict[Any, dict[str, str]] = {}
    for data in root.iter(f"{space}data"):
        key_id = data.get("key", "")
        if key_id not in names:  # files written by hand leave their keys undeclared
            names[key_id] = key_id if is_read(key_id) else None
        if name := names[key_id]:
            given.setdefault(data.getparent(), {})[name] = StoredNumber((data.text or "").strip())
        elif key_id in drawings:
            label = data.findtext(_YED_LABEL) or ""
            given.setdefault(data.getparent(), {}).setdefault("label", label)
    return defaults, given


def _required(element: Any, name: str, origin: str) -> str:
    if not (value := element.get(name)):
        raise ModelError(f"{origin}{element.sourceline}: <{local_name(element)}> has no {name}.")
    return value


def _is_directed(element: Any, name: str, default: bool, origin: str) -> bool:
    if (value := element.get(name)) is None:
        return default
    if value.lower() not in _DIRECTED:
        raise ModelError(f"{origin}{element.sourceline}: {name} cannot be {quoted(value)}.")
    return _DIRECTED[value.lower()]
