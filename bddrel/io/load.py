"""`load`: choose the reader for a file."""

import os
from collections.abc import Hashable
from pathlib import Path

from bddrel.errors import ModelError
from bddrel.io.open_psa import read_open_psa
from bddrel.structure.fault_tree import from_fault_tree
from bddrel.system.system import System


def load(
    path: str | os.PathLike[str], *, top: Hashable | None = None, max_nodes: int | None = None
) -> System:
    """Read a model file and compile it. `top` picks the top gate of a fault tree."""
    path = Path(path)
    if path.suffix.lower() != ".xml":
        raise ModelError(f"{path}: the format is not known. Open-PSA files end in .xml.")
    return from_fault_tree(read_open_psa(path), top, max_nodes=max_nodes)
