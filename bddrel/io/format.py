"""The format seam: what a file format offers, and what its reader is given."""

import os
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from bddrel.errors import ModelError
from bddrel.io.tables.guide import ColumnGuide
from bddrel.io.text import decode, note, read_bytes
from bddrel.io.xml import parse_xml
from bddrel.models.source import Source
from bddrel.system.system import System

if TYPE_CHECKING:
    from bddrel.io.tables.rows import Table
    from bddrel.risk.model import RiskModel

FilePath = str | os.PathLike[str]
Model = System | Source[object]
"""What `save` takes. A multistate model is its own source."""

TEXT_SUFFIXES = (".txt", ".text", ".dat", ".sets", "")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls")
XML_SUFFIXES = (".xml", ".opsa", ".mef", ".graphml")
EDGE_SUFFIXES = (".edges", ".edgelist", ".el", ".ncol")
FORMAT_OPTIONS = (
    "terminals",
    "top",
    "data",
    "sets",
    "directed",
    "order",
    "parameters",
    "failing_nodes",
    "blocks",
)
"""The options that apply to some formats only."""


class LoadOptions(NamedTuple):
    """The keyword arguments of `load`."""

    terminals: Iterable[Hashable] | None = None
    top: Hashable | None = None
    data: FilePath | None = None
    sets: str | None = None
    directed: bool = False
    encoding: str | None = None
    order: Iterable[Hashable] | None = None
    max_nodes: int | None = None
    parameters: Mapping[str, float] | None = None
    failing_nodes: Iterable[Hashable] | None = None
    blocks: bool = False
    columns: Mapping[str, str | None] | None = None

    def check(self, path: Path, description: str, applicable: Collection[str]) -> None:
        """Refuse an option that would have no effect on this kind of model."""
        for name in FORMAT_OPTIONS:
            value = getattr(self, name)
            if value is not None and value is not False and name not in applicable:
                if name == "parameters":
                    raise ModelError(f"{path} is {description}, which has no parameters to set.")
                raise ModelError(f"{path} is {description}, to which {name} does not apply.")

    def check_for_risk_model(self, path: Path) -> None:
        """Refuse an option that would have no effect on event trees."""
        self.check(path, "a risk model", ("data", "parameters"))
        if self.max_nodes is not None:
            note(path, "max_nodes is not used, as only memory limits a risk model.")


class InputFile:
    """A file's content. Each view of it is parsed once, however many formats examine it."""

    def __init__(
        self, path: Path, encoding: str | None = None, guide: ColumnGuide | None = None
    ) -> None:
        self.guide = guide or ColumnGuide()
        self.path, self.encoding, self.suffix = path, encoding, path.suffix.lower()
        self.content = read_bytes(path)
        self.listed: dict[Path, InputFile] = {}
        """The files that it lists, and that its reader has read."""

    @cached_property
    def start(self) -> str:
        """The first characters, of which the ASCII ones are right in any encoding."""
        start = self.content[:100_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
        return start.decode("latin-1").replace("\r", "\n")

    @cached_property
    def text(self) -> str:
        return decode(self.content, self.path, self.encoding)

    @cached_property
    def xml(self) -> Any:
        """The root element."""
        return parse_xml(self.content, self.path, self.encoding)

    @cached_property
    def sheets(self) -> "list[Table] | None":
        """The sheets, if it is a workbook."""
        if self.suffix not in TABLE_SUFFIXES:
            return None
        from bddrel.io.tables.workbook import is_workbook, sheets

        return sheets(self.content, self.path) if is_workbook(self.content) else None


@dataclass(frozen=True)
class Format:
    """A file format: how its files are recognised and read. `FORMATS` lists them."""

    name: str
    description: str
    """Completes the sentence "The file is ..." in a message."""
    suffixes: tuple[str, ...]
    options: tuple[str, ...]
    """The names in `FORMAT_OPTIONS` that apply to the format."""
    read: Callable[[Sequence[InputFile], LoadOptions], "Source[object] | RiskModel"]
    """Reads and checks the model, without compiling it. It need not handle `data` or `order`.

    It gives a `RiskModel` if the files hold event trees and no single system.
    """
    accepts: Callable[[InputFile, LoadOptions], bool] = lambda file, options: True
    """Whether a file is in this format, and not in a later one with its suffix or signature."""
    signature: re.Pattern[str] | None = None
    """Found near the start of its files. It decides where the suffix does not."""
    allows_several_files: bool = False
    read_risk_model: Callable[[Sequence[InputFile], LoadOptions], "RiskModel"] | None = None
    """Reads the event trees, whatever else the files hold. It need not handle `data`."""
    read_graph: Callable[[InputFile, bool], Any] | None = None
    """Reads a network as a networkx graph, given the option `directed`."""


def as_path(path: object, argument: str) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"{argument} must be the path of a file, not {path!r:.80}.")
    return Path(os.path.expanduser(path))
