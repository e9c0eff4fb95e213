"""Networks in GraphML, GML and edge lists."""

from typing import Any

from bddrel.errors import ModelError
from bddrel.io.formats import FilePath, ModelFile, as_path, open_model
from bddrel.io.networks.edge_list import read_edge_sheets, read_edge_text
from bddrel.io.networks.gml import read_gml
from bddrel.io.networks.graphml import read_graphml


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
