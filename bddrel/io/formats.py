"""Open a model file and tell its format, by its suffix or else by how it begins."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from bddrel.errors import ModelError
from bddrel.io.text import decode, read_bytes
from bddrel.io.xml import local_name, parse_xml

FilePath = str | os.PathLike[str]

_BY_SUFFIX = {
    **dict.fromkeys((".xml", ".opsa", ".mef", ".graphml"), "XML"),
    **dict.fromkeys((".edges", ".edgelist", ".el", ".ncol"), "edge list"),
    **dict.fromkeys((".csv", ".tsv", ".tab"), "table"),
    **dict.fromkeys((".txt", ".text", ".dat", ".sets", ""), "text"),
    **dict.fromkeys((".paths", ".cuts"), "sets"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls"), "workbook"),
    ".dft": "Galileo",
    ".gml": "GML",
    ".json": "JSON",
}
_BY_CONTENT = {
    "XML": re.compile(r"\A\s*<[?!a-z]"),
    "JSON": re.compile(r'\A\s*\{\s*"[^"]*"\s*:'),
    "GML": re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE),
    "Galileo": re.compile(r"^[ \t]*toplevel\s[^;\n]*;", re.MULTILINE),
}
_BY_ROOT = {"opsa-mef": "Open-PSA", "open-psa": "Open-PSA", "graphml": "GraphML"}


class ModelFile(NamedTuple):
    """`content` is the root element of XML, the sheets of a workbook, or else text."""

    path: Path
    format: str
    content: Any


def as_path(path: object, argument: str) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"{argument} must be the path of a file, not {path!r:.80}.")
    return Path(os.path.expanduser(path))


def has_model_suffix(name: str) -> bool:
    suffix = os.path.splitext(name)[1].lower()
    return bool(suffix) and suffix in _BY_SUFFIX


def open_model(path: Path, encoding: str | None = None) -> ModelFile:
    content, format = read_bytes(path), _BY_SUFFIX.get(path.suffix.lower())
    if format in ("workbook", "table"):
        from bddrel.io.tables.workbook import is_workbook, sheets

        if is_workbook(content):
            return ModelFile(path, "workbook", sheets(content, path))
        format = "table"
    if format in (None, "text"):
        start = content[:100_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
        text = start.decode("latin-1").replace("\r", "\n")
        format = next((name for name, sign in _BY_CONTENT.items() if sign.search(text)), format)
    if format is None:
        raise ModelError(
            f"{path}: the format is not known. The suffixes are .xml (Open-PSA), .dft (Galileo), "
            ".graphml, .gml, .edges, .csv and .xlsx (networks), .paths, .cuts and .json."
        )
    if format != "XML":
        return ModelFile(path, format, decode(content, path, encoding))
    root = parse_xml(content, path, encoding)
    if (name := local_name(root)) not in _BY_ROOT:
        raise ModelError(
            f"{path}, line {root.sourceline}: the root is <{name}>, but it must be <opsa-mef>, "
            "<open-psa> or <graphml>."
        )
    return ModelFile(path, _BY_ROOT[name], root)
