"""Formats that are recognised, so that they can be named, but are not read."""

import re

from bddrel.errors import ModelError
from bddrel.io.format import InputFile
from bddrel.io.xml import local_name

_NETWORK = "Save the network as GraphML, GML, node-link JSON or an edge list."
_TREE = "Export it as Open-PSA XML, or as a table of gates or of cut sets."
_MAR_D = "Export the project as MAR-D, and give the .MARD file, which lists the others."
_TABLE = "Save the table as xlsx or CSV."
_UNPACK = "Unpack it first."
_OTHER = "Write the model as a fault tree, a network or a list of sets."

# Name, advice, suffixes, and a pattern that the start of such a file matches.
_FORMATS = (
    ("PDF", _TABLE, ".pdf", r"\A%PDF-"),
    ("an image", _OTHER, ".png .jpg .jpeg .gif .svg", r"\A(?:\x89PNG|\xd8\xff|GIF8[79]a)"),
    ("OpenDocument", _TABLE, ".ods .odt", r"(?s)\APK\x03\x04.{,30}mimetypeapplication/vnd\.oasis"),
    ("Word or RTF", _TABLE, ".doc .docx .rtf", r"\A\{\\rtf"),
    ("binary Excel or Numbers", _TABLE, ".xlsb .numbers", None),
    (
        "a compressed archive",
        _UNPACK,
        ".zip .gz .bz2 .xz .7z .rar .tar",
        r"\A(?:\x1f\x8b|7z\xbc|Rar!)",
    ),
    ("a database", _TABLE, ".db .sqlite .mdb .accdb .parquet", r"\ASQLite format 3"),
    (
        "MATLAB, NumPy or pickle",
        _TABLE,
        ".mat .npy .npz .pkl .pickle",
        r"\A(?:MATLAB \d|\x93NUMPY)",
    ),
    ("HTML", _TABLE, ".html .htm", r"(?i)\A\s*<(?:!doctype html|html|table)\b"),
    (
        "Graphviz DOT",
        _NETWORK,
        ".dot .gv",
        r'(?m)^[ \t]*+(?:strict )?(?:di)?graph(?: +(?:\w+|"[^"\n]*"))?\s*+\{(?=[^}]*(?:--|->))',
    ),
    ("Mermaid", _NETWORK, ".mmd", r"\A\s*(?:graph|flowchart) (?:TD|TB|LR|RL|BT)\b"),
    ("Pajek", _NETWORK, ".net .paj", r"(?im)^\*vertices +\d"),
    ("GEXF", _NETWORK, ".gexf", r"<gexf\b"),
    ("Matrix Market", _NETWORK, ".mtx", r"\A%%MatrixMarket"),
    ("DIMACS", _OTHER, ".cnf .dimacs .col", r"(?m)^p (?:cnf|edge|sp|max) +\d+ +\d+"),
    ("SNDlib", _NETWORK, "", r"\A\?SNDlib"),
    ("Visio or draw.io", _OTHER, ".vsd .vsdx .drawio", r"<mxfile\b"),
    ("YAML", _OTHER, ".yaml .yml", r"\A%YAML|\A---\n\w+:"),
    ("TOML", _OTHER, ".toml", None),
    ("RiskSpectrum", _TREE, ".rsa .rpp .rsd", None),
    ("CAFTA", _TREE, ".caf .cut .rr", None),
    ("SAPHIRE", _MAR_D, ".sra .ftl .bei .ftc", None),
    ("OpenFTA", _TREE, ".fta .ped", None),
    ("Isograph or ReliaSoft", _TREE, ".rwb .psa .rsr .rsgz", None),
    (
        "SHARPE",
        _TREE,
        ".sharpe .shp",
        r"(?ms)\A(?=.*?^[ \t]*end\b).*?^(?:ftree|relgraph) \w+[ \t]*$",
    ),
    ("PRISM", _OTHER, ".prism .pm .sm .nm", r"(?m)^[ \t]*endmodule\b"),
    ("AltaRica, AADL or JANI", _OTHER, ".alt .aadl .jani", None),
)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def _refusal(file: InputFile, name: str, advice: str, line: int = 1) -> ModelError:
    return ModelError(f"{file.path}, line {line}: the format, {name}, is not supported. {advice}")


def check_supported(file: InputFile, *, by_suffix: bool, by_content: bool) -> None:
    """Refuse a file whose suffix or first characters are those of a format that is not read."""
    start = file.start[:20_000]
    for name, advice, suffixes, pattern in _FORMATS:
        if (by_suffix and file.suffix in suffixes.split()) or (
            by_content and pattern and re.search(pattern, start)
        ):
            raise _refusal(file, name, advice)
    if file.content.startswith(_OLD_OFFICE):
        raise _refusal(file, "an old or encrypted Excel or Word file (.xls, .doc)", _TABLE)
    if file.content.startswith(b"PK\x03\x04") and b"xl/" not in file.content:
        if b"word/" in file.content:
            raise _refusal(file, "Word", _TABLE)
        if not file.suffix.startswith(".xls"):
            raise _refusal(file, "a zip archive", _UNPACK)


def is_other_xml(file: InputFile) -> bool:
    return local_name(file.xml) not in ("opsa-mef", "open-psa") and not re.search(
        "<define-", file.start
    )


def other_xml(file: InputFile) -> ModelError:
    root = local_name(file.xml)
    name = {"gexf": "GEXF", "Workbook": "Excel 2003 XML"}.get(root, f"XML with the root <{root}>")
    advice = "The XML formats that are read are Open-PSA (<opsa-mef>) and GraphML."
    return _refusal(file, name, advice, file.xml.sourceline or 1)


def check_json(file: InputFile) -> None:
    """Refuse well-formed JSON that makes no claim to be a model file."""
    is_storm = all(re.search(rf'"{key}"\s*:', file.text) for key in ("toplevel", "nodes"))
    if is_storm and not re.search(r'"format"\s*:', file.text):
        advice = "Export the fault tree from Storm in the Galileo format (.dft)."
        raise _refusal(file, "Storm's JSON for dynamic fault trees", advice)
    if re.search(r'"(?:format|kind)"|bddrel', file.start) or "bddrel" in file.text:
        return
    if re.search(r"(?<!\d)\d{4001}", file.text):
        return  # too long to parse, which the reader reports
    import json

    try:
        document = json.loads(file.text)
    except (ValueError, RecursionError):
        return  # the reader names the place
    if isinstance(document, dict) and {"nodes", "elements"} & document.keys():
        raise _refusal(file, "a graph in JSON that is not node-link", _NETWORK)
    advice = (
        'The only JSON that is read is a model file, which has "format": "bddrel", '
        "a node-link graph and SAPHSOLVE input."
    )
    raise _refusal(file, "JSON of another program", advice)
