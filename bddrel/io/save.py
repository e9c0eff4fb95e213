"""`save`: write a model, or leave the file as it was."""

from typing import Any

from bddrel.errors import BddrelError, LimitError, ModelError
from bddrel.files import write_atomically
from bddrel.io.formats import FilePath, as_path
from bddrel.io.text import MOST_BYTES, too_large
from bddrel.system.system import System


def save(system: Any, path: FilePath) -> None:
    """Write a system or a multistate model, with its data, in the format that the suffix names.

    `.json` is bddrel's model file, from which `load` gives back the same names, fractions, symbols
    and lifetime models. `.xml` is an Open-PSA fault tree for other tools. If anything goes wrong,
    a file that was there is left as it was.

    >>> import bddrel as br, pathlib, tempfile
    >>> from fractions import Fraction
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pumps.json")
    ...     br.save(br.parallel("A", "B").with_data(Fraction(9, 10)), path)
    ...     br.load(path).reliability()
    Fraction(99, 100)
    """
    target = as_path(path, "path")
    try:
        content = _content(system, target.suffix.lower())
    except BddrelError as error:
        raise type(error)(f"{target}: not saved: {error}") from None
    except RecursionError:
        raise LimitError(f"{target}: not saved: a name or a value is nested too deeply.") from None
    if len(content) > MOST_BYTES:
        raise too_large(f"{target}: not saved")
    write_atomically(target, content)


def _content(model: Any, suffix: str) -> bytes:
    if suffix == ".json":
        from bddrel.io.model_file.document import write_document

        return write_document(model)
    if suffix not in (".xml", ".opsa", ".mef"):
        raise ModelError("the suffix must be .json, or .xml for Open-PSA.")
    if not isinstance(model, System):
        raise ModelError(f"Open-PSA holds a System, not a {type(model).__name__}.")
    from bddrel.io.open_psa.writer import write_open_psa

    return write_open_psa(model)
