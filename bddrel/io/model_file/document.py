"""The outer object of a model file: its format, version and kind."""

from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

from bddrel.errors import ModelError, check_choice
from bddrel.io.model_file import FORMAT, VERSION
from bddrel.io.model_file.binary import KEYS, SystemReader, write_system
from bddrel.io.model_file.records import Record, as_json, check_limits, parse_json
from bddrel.io.names import find_terminals
from bddrel.system.system import System

_ARC_KEYS = ("directed", "source", "sink", "nodes", "edges")
MULTISTATE_KEYS = {
    "multistate": ("structure", "components"),
    "flow network": _ARC_KEYS,
    "time-cost network": _ARC_KEYS,
    "transmission network": ("root", "leaves", "nodes", "edges", "elements"),
}


def write_document(model: Any) -> bytes:
    if isinstance(model, System):
        body = write_system(model)
    else:
        from bddrel.io.model_file.multistate import write_multistate

        body = write_multistate(model)
    try:
        content = as_json({"format": FORMAT, "version": VERSION, **body})
    except ValueError as error:
        raise ModelError(f"a number cannot be written: {error}") from None
    check_limits(content.decode(), "the file to be written")
    return content


def open_document(text: str, path: Path) -> Record:
    """The outer object, checked to be of a version and kind that can be read."""
    document = parse_json(text, path)
    if not isinstance(document, Record) or document.get("format") != FORMAT:
        raise ModelError(f'{path}, line 1: not a model file, which has "format": "{FORMAT}".')
    if (version := document.take("version", int)) > VERSION:
        raise document.fault(
            f"the file has format version {version}, but this release of bddrel reads only up to "
            f"version {VERSION}. Upgrade bddrel to read it."
        )
    if version < 1:
        raise document.fault(f"there is no format version {version}.")
    kind = document.take("kind", str)
    check_choice(f"{document.place}: the kind", kind, (*KEYS, *MULTISTATE_KEYS))
    keys = (*KEYS[kind], "parameters") if kind in KEYS else MULTISTATE_KEYS[kind]
    document.allow("$schema", "format", "version", "kind", *keys)
    return document


def read_document(
    document: Record,
    path: Path,
    terminals: Iterable[Hashable] | None,
    top: Hashable | None,
    how: dict[str, Any],
) -> Any:
    kind = document["kind"]
    with document.placing():
        if kind in MULTISTATE_KEYS:
            from bddrel.io.model_file.multistate import read_multistate

            return read_multistate(document, kind, how["max_nodes"])
        reader = SystemReader(document, how)
        if kind == "network":
            return reader.network(
                lambda labels: (
                    None if terminals is None else find_terminals(terminals, labels, path)
                )
            )
        if kind == "fault tree":
            return reader.fault_tree(top)
        if kind in ("paths", "cuts"):
            return reader.sets(kind == "paths")
        return {"blocks": reader.blocks, "diagram": reader.diagram}.get(kind, reader.expression)()
