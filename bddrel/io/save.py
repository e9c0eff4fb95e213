"""`save`: write a model, or leave the file as it was."""

from bddrel.analysis.phased_mission import PhasedMission
from bddrel.errors import BddrelError, LimitError, ModelError
from bddrel.files import write_atomically
from bddrel.io.format import FilePath, Model, as_path
from bddrel.io.formats import writer_for
from bddrel.io.text import MOST_BYTES, too_large
from bddrel.risk.event_tree import EventTree
from bddrel.risk.model import RiskModel


def save(system: Model | RiskModel | EventTree | PhasedMission, path: FilePath) -> None:
    """Write a model and its data to a file, in the format that the suffix names.

    If anything goes wrong, an existing file is left as it was.

    Parameters
    ----------
    system : System, multistate model, RiskModel, EventTree or PhasedMission
        The model to write. An event tree is saved as a risk model.
    path : str or path-like
        The file. The suffix .json gives bddrel's model file, from which `load` returns the same
        names, fractions, symbols and lifetime models. The suffix .xml, .opsa or .mef gives an
        Open-PSA fault tree for other tools. Risk models, dynamic fault trees and phased missions
        are saved only as .json.

    Raises
    ------
    ModelError
        If the suffix is unknown, the format cannot hold the model or its data, or the file cannot
        be written.
    LimitError
        If the file would be too large to read back.

    See Also
    --------
    load : Read a model from a file.

    Examples
    --------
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
        if isinstance(system, EventTree):
            system = RiskModel(system)
        if isinstance(system, RiskModel) and target.suffix.lower() != ".json":
            raise ModelError("a risk model is saved only as a model file, with the suffix .json.")
        content = writer_for(target.suffix.lower())(system)
    except BddrelError as error:
        raise type(error)(f"{target}: not saved: {error}") from None
    except RecursionError:
        raise LimitError(f"{target}: not saved: a name or a value is nested too deeply.") from None
    if len(content) > MOST_BYTES:
        raise too_large(f"{target}: not saved")
    write_atomically(target, content)
