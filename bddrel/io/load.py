"""`load`: choose the reader for a file."""

from collections.abc import Hashable, Iterable

from bddrel.io.formats import FilePath, as_path, open_model
from bddrel.io.open_psa import read_open_psa
from bddrel.structure.fault_tree import from_fault_tree
from bddrel.system.system import System


def load(
    path: FilePath,
    *,
    terminals: Iterable[Hashable] | None = None,
    top: Hashable | None = None,
    order: Iterable[Hashable] | None = None,
    max_nodes: int | None = None,
) -> System:
    """Read a model file and compile it."""
    file = open_model(as_path(path, "path"))
    if file.format == "Open-PSA":
        return from_fault_tree(read_open_psa(file.path), top, order=order, max_nodes=max_nodes)
    from bddrel.io.networks import graph_of
    from bddrel.io.networks.draft import find_terminals
    from bddrel.structure.network import from_network

    graph = graph_of(file, False)
    if terminals is not None:
        terminals = find_terminals(terminals, dict(graph.nodes(data="label")), file.path)
    return from_network(graph, terminals, max_nodes=max_nodes)
