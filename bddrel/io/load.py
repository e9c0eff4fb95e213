"""`load`: read a model file with the reader for its format, and compile it."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bddrel.errors import ModelError, listed
from bddrel.io.formats import FilePath, ModelFile, as_path, open_model
from bddrel.io.names import find_terminals
from bddrel.io.text import note
from bddrel.structure.fault_tree import from_fault_tree
from bddrel.system.system import System


def load(
    path: FilePath | Sequence[FilePath],
    *,
    terminals: Iterable[Hashable] | None = None,
    top: Hashable | None = None,
    data: FilePath | None = None,
    sets: str | None = None,
    directed: bool = False,
    encoding: str | None = None,
    order: Iterable[Hashable] | None = None,
    max_nodes: int | None = None,
) -> Any:
    """The `System` in a file, or the multistate model if it is a model file that holds one.

    It reads Open-PSA (.xml; give a list if the model is in several files), Galileo (.dft),
    GraphML, GML, edge lists (.edges, .csv, .xlsx), path or cut sets (.paths, .cuts) and what `save`
    writes (.json). Except in the last, names are text.

    `terminals` are a network's nodes, by id or unique label; without them all must be connected.
    `top` picks a fault tree's top gate. `data` is a CSV, TSV or xlsx table of component data, which
    overrides the model's. `sets` is "paths" or "cuts", for a file that does not say. `directed`
    makes an edge list's edges arcs. `encoding` is for text that is neither Unicode nor Western.

    >>> import bddrel as br, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pumps.txt")
    ...     _ = path.write_text("paths: {valve, pump 1}, {valve, pump 2}")
    ...     br.load(path).reliability(0.5)
    0.375
    """
    paths = [as_path(each, "path") for each in (path if isinstance(path, list | tuple) else [path])]
    if not paths:
        raise ModelError("path is an empty list.")
    table = None if data is None else as_path(data, "data")
    files = [open_model(each, encoding) for each in dict.fromkeys(paths)]
    request = _Request(files, terminals, top, table, sets, directed, encoding, order, max_nodes)
    model = request.model()
    if table is None:
        return model
    from bddrel.io.component_data import read_component_data

    return read_component_data(table, model, encoding).on(model)


@dataclass(frozen=True)
class _Request:
    files: list[ModelFile]
    terminals: Iterable[Hashable] | None
    top: Hashable | None
    data: Path | None
    sets: str | None
    directed: bool
    encoding: str | None
    order: Iterable[Hashable] | None
    max_nodes: int | None

    @property
    def how(self) -> dict[str, Any]:
        return {"order": self.order, "max_nodes": self.max_nodes}

    def allow(self, what: str, *arguments: str) -> None:
        """Refuse an argument that would have no effect on this kind of model."""
        for name in ("terminals", "top", "data", "sets", "directed", "order"):
            value = getattr(self, name)
            if value is not None and value is not False and name not in arguments:
                raise ModelError(f"{self.files[0].path} is {what}, to which {name} does not apply.")

    def model(self) -> Any:
        file, *others = self.files
        if others and (odd := [each.path for each in self.files if each.format != "Open-PSA"]):
            raise ModelError(
                f"Only Open-PSA files can make one model together, not {listed(map(str, odd))}."
            )
        if file.format in ("Open-PSA", "Galileo"):
            return self.fault_tree(file)
        if file.format == "JSON":
            return self.model_file(file)
        if file.format not in ("text", "table", "sets"):
            return self.network(file)
        from bddrel.io import sets

        if kind := sets.declared_kind(file.content, file.path, self.sets):
            return self.from_sets(file, kind)
        if file.format == "sets":
            raise sets.undeclared(file.path)
        return self.network(file)

    def fault_tree(self, file: ModelFile) -> System:
        self.allow("a fault tree", "top", "data", "order")
        if file.format == "Galileo":
            from bddrel.io.galileo import read_galileo

            tree, own_top = read_galileo(file.content, file.path)
            top = own_top if self.top is None else self.top
        else:
            from bddrel.io.open_psa.reader import read_open_psa

            has_data = self.data is not None
            tree, top = read_open_psa(
                self.files, self.top, encoding=self.encoding, has_data=has_data
            )
        return from_fault_tree(tree, top, **self.how)

    def from_sets(self, file: ModelFile, kind: str) -> System:
        from bddrel.io.sets import read_sets
        from bddrel.structure.sets import from_cuts, from_paths

        self.allow("a list of sets", "sets", "data", "order")
        sets = read_sets(file.content, file.path)
        names = list(dict.fromkeys(name for each in sets for name in each))
        if all(name.isdecimal() and len(name) < 20 for name in names):
            names.sort(key=int)
        return (from_paths if kind == "paths" else from_cuts)(sets, names, **self.how)

    def model_file(self, file: ModelFile) -> Any:
        from bddrel.io.model_file.document import MULTISTATE_KEYS, open_document, read_document

        document = open_document(file.content, file.path)
        kind = document["kind"]
        special = {"network": ["terminals"], "fault tree": ["top", "order"], "diagram": []}
        own = special.get(kind, ["order"])
        self.allow(f'of the kind "{kind}"', *([] if kind in MULTISTATE_KEYS else ["data", *own]))
        return read_document(document, file.path, self.terminals, self.top, self.how)

    def network(self, file: ModelFile) -> System:
        from bddrel.io.networks import graph_of, graph_of_unmarked
        from bddrel.structure.network import from_network

        is_unmarked = (
            file.format in ("text", "table") and self.terminals is None and not self.directed
        )
        graph = graph_of_unmarked(file) if is_unmarked else graph_of(file, self.directed)
        self.allow("a network", "terminals", "directed", "data")
        terminals = self.terminals
        if terminals is not None:
            terminals = find_terminals(terminals, dict(graph.nodes(data="label")), file.path)
        elif graph.is_directed():
            first = listed([next(iter(graph))])
            note(file.path, f"the network is directed, so its first node, {first}, must reach all.")
        failing = [node for node, known in graph.nodes.items() if "p" in known or "q" in known]
        if failing:
            note(file.path, f"nodes that have data can fail: {listed(failing)}.")
        try:
            return from_network(graph, terminals, failing_nodes=failing, max_nodes=self.max_nodes)
        except ModelError as error:
            raise ModelError(f"{file.path}: {error}") from None
