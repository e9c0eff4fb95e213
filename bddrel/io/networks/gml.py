"""Read GML (Himsolt, 1997). Parallel edges are kept whether or not the file declares them."""

import html
import re
from pathlib import Path
from typing import Any, NamedTuple

from bddrel.errors import LimitError, ModelError, listed, quoted
from bddrel.io.networks.attributes import Role, Way, role
from bddrel.io.networks.builder import GraphBuilder, is_read, is_wanted, note_graph_attributes
from bddrel.io.tables.numbers import StoredNumber
from bddrel.io.text import note_caveat

MOST_DEPTH = 200

_GAP = r"(?:\s|#[^\n]*)*+"
_ITEM = re.compile(
    rf'{_GAP}(?:(?P<key>[^\W\d][\w.]*+){_GAP}(?:(?P<open>\[)|"(?P<text>[^"]*)"'
    r"|(?P<word>[-+.\d][^\s\[\]\"#]*|(?i:nan|inf|true|false)\b))|(?P<close>\])|(?P<other>\S+)|\Z)"
)
_LIST_START = "_networkx_list_start"
_STRUCTURE = frozenset(("id", "source", "target", "directed"))
_DRAWING = re.compile("(?i).*graphics|edgeAnchor|.*label|point|line")
_ARROWS = {"none": Way.BOTH, "both": Way.BOTH, "last": Way.FORWARD, "first": Way.BACKWARD}
_REFERENCE = re.compile(r"&#?\w{1,10};")


class _List(NamedTuple):
    """What stands between a pair of brackets."""

    key: str
    line: int
    values: list[tuple[str, str]]
    lists: list["_List"]


def _parse(text: str, path: Path) -> _List:
    open_lists = [_List("", 1, [], [])]
    line, counted = 1, 0
    for item in _ITEM.finditer(text):
        kind = item.lastgroup
        if kind == "word" or kind == "text":
            open_lists[-1].values.append((item["key"], item[kind]))
        elif kind == "close" and len(open_lists) > 1:
            open_lists.pop()
        elif kind is not None:
            line += text.count("\n", counted, item.end())
            counted = item.end()
            if kind != "open":
                raise ModelError(
                    f"{path}, line {line}: expected a key and then a number, text in quotes or [, "
                    f"but found {quoted(item[kind][:40])}."
                )
            if len(open_lists) > MOST_DEPTH:
                raise LimitError(
                    f"{path}, line {line}: nested deeper than the limit of {MOST_DEPTH}."
                )
            inner = _List(item["key"], line, [], [])
            open_lists[-1].lists.append(inner)
            open_lists.append(inner)
    if len(open_lists) > 1:
        raise ModelError(f"{path}, line {open_lists[-1].line}: this [ is never closed.")
    return open_lists[0]


def _single(owner: _List, key: str, place: str, default: str | None = None) -> str:
    values = [value for name, value in owner.values if name == key]
    if not values and default is not None:
        return default
    if len(values) != 1:
        raise ModelError(f"{place}: the {owner.key} needs one {key}, but has {len(values)}.")
    return _unescaped(values[0])


def _unescaped(value: str) -> str:
    return _REFERENCE.sub(lambda match: html.unescape(match[0]), value) if "&" in value else value


def _is_directed(owner: _List, place: str, default: bool) -> bool:
    value = _single(owner, "directed", place, str(int(default))).lower()
    if value not in ("0", "1", "true", "false"):
        raise ModelError(f"{place}: directed must be 0 or 1, not {quoted(value)}.")
    return value in ("1", "true")


def _way(edge: _List, directed: bool, is_yed: bool) -> Way:
    """yEd calls every graph directed, and writes only the arrowheads that a line has."""
    drawing = next((dict(each.values) for each in edge.lists if each.key == "graphics"), None)
    if not directed or drawing is None or any(key == "directed" for key, _ in edge.values):
        return Way.of(directed)
    if "sourceArrow" in drawing or "targetArrow" in drawing or (is_yed and "arrow" not in drawing):
        return Way.drawn(
            *(drawing.get(k, "none") != "none" for k in ("sourceArrow", "targetArrow"))
        )
    return _ARROWS.get(drawing.get("arrow", ""), Way.FORWARD)


def read_gml(text: str, path: Path) -> Any:
    """The networkx graph. Its nodes are the ids, as text."""
    whole = _parse(text, path)
    graphs = [each for each in whole.lists if each.key == "graph"]
    if len(graphs) != 1:
        raise ModelError(f"{path}, line 1: the file holds {len(graphs)} graphs, not one.")
    graph, builder, origin = graphs[0], GraphBuilder(path), f"{path}, line "
    for owner in (whole, *graph.lists):
        for stray in owner.lists:
            if stray.key in ("node", "edge"):
                raise ModelError(
                    f"{origin}{stray.line}: this {stray.key} is not directly in the graph."
                )
    directed = _is_directed(graph, f"{origin}{graph.line}", False)
    wanted = {key for key in {k for each in graph.lists for k, _ in each.values} if is_read(key)}
    wanted -= _STRUCTURE
    note_graph_attributes((key for key, _ in graph.values), f"{origin}{graph.line}")
    is_yed = any(k == "Creator" and re.search("yFiles|yEd", v) for k, v in whole.values)
    frames = set()
    nested: dict[str, str] = {}
    for item in sorted(graph.lists, key=lambda each: each.key != "node"):
        place = f"{origin}{item.line}"
        attributes = {k: StoredNumber(_unescaped(v)) for k, v in item.values if k in wanted}
        for key in attributes:
            if role(key) is Role.SHARED_RISK_GROUP:  # GML writes a list by repeating its key
                own = (_unescaped(v) for k, v in item.values if k == key and v != _LIST_START)
                attributes[key] = StoredNumber(";".join(own))
        for inner in item.lists:
            if not _DRAWING.fullmatch(inner.key) and is_wanted(inner.key):
                nested.setdefault(inner.key, place)
        if item.key == "node":
            node = _single(item, "id", place)
            builder.add_node(node, attributes, place)
            for inner in item.lists:
                if inner.key == "graphics":
                    builder.place_node(node, dict(inner.values), at_corner=False)
            if ("isGroup", "1") in item.values:
                frames.add(node)
        elif item.key == "edge":
            ends = _single(item, "source", place), _single(item, "target", place)
            way = _way(item, _is_directed(item, place, directed), is_yed)
            builder.add_edge(ends, way, attributes, place)
        elif item.key.lower() in ("node", "edge"):
            raise ModelError(f"{place}: write {quoted(item.key)} in lower case.")
    if nested:
        note_caveat(
            next(iter(nested.values())), f"lists in brackets are not read: {listed(nested)}."
        )
    builder.drop_unconnected_groups(frames)
    return builder.graph()
