"""Networks in GraphML, GML and edge lists."""

import re
from typing import Any

from bddrel.errors import ModelError
from bddrel.io.formats import FilePath, ModelFile, as_path, open_model
from bddrel.io.networks.edge_list import has_edge_header, read_edge_sheets, read_edge_text
from bddrel.io.networks.gml import read_gml
from bddrel.io.networks.graphml import read_graphml
from bddrel.io.sets import undeclared
from bddrel.io.text import note


def read_network(path: FilePath, *, directed: bool = False, encoding: str | None = None) -> Any:
    """The networkx graph of a file. Nodes are ids, as text, and may have a `label`."""
    return graph_of(open_model(as_path(path, "path"), encoding), directed)


def graph_of(file: ModelFile, directed: bool) -> Any:
    if file.format == "workbook":
        return read_edge_sheets(file.content, file.path, directed)
    if file.format in ("edge list", "table", "text"):
        return read_edge_text(file.content, file.path, directed)
    if file.format not in ("GraphML", "GML"):
        raise ModelError(f"{file.path}: this {file.format} file is not a network.")
    graph = (read_gml if file.format == "GML" else read_graphml)(file.content, file.path)
    if directed and not graph.is_directed():
        raise ModelError(f"{file.path}: directed is asked for, but the file says it is not.")
    return graph


def graph_of_unmarked(file: ModelFile) -> Any:
    """The graph of text that nothing marks as a network, unless it may as well list sets."""
    import networkx as nx

    if has_edge_header(file.content, file.path):
        return graph_of(file, False)
    if re.search(r"^[ \t]*(\w+ ?[:=] ?)?[{\[]", file.content, re.MULTILINE):
        raise undeclared(file.path)
    try:
        graph = graph_of(file, False)
    except ModelError as error:
        raise ModelError(f'{error} If it lists sets, begin it with "paths:" or "cuts:".') from None
    has_triples = re.search(r"^[ \t]*\w+([ \t,;]+\w+){2,}[ \t]*$", file.content, re.MULTILINE)
    if has_triples or not nx.is_connected(graph.to_undirected(as_view=True)):
        raise undeclared(file.path)
    note(file.path, 'read as a list of edges. If it lists sets, begin it with "paths:" or "cuts:".')
    return graph
