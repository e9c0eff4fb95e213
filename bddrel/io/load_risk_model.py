"""`load_risk_model`: read event trees with the reader for their format."""

from collections.abc import Mapping, Sequence

from bddrel.io.format import FilePath, LoadOptions
from bddrel.io.load import loaded_model
from bddrel.io.parameters import checked_parameters
from bddrel.risk.model import RiskModel


def load_risk_model(
    paths: FilePath | Sequence[FilePath],
    *,
    data: FilePath | None = None,
    parameters: Mapping[str, float] | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | None] | None = None,
) -> RiskModel:
    """Read event trees and their fault trees from one file or several.

    The formats are Open-PSA (.xml), SAPHSOLVE input (.JSInp or .json), SAPHIRE's MAR-D export
    (.MARD), CAFTA with initiators (.ftp) and the model file that `save` writes (.json). Unlike
    `load`, it reads the event trees even if the files also make a fault tree with one top gate.

    Parameters
    ----------
    paths : str, path-like or list of these
        The file, or several Open-PSA or SAPHSOLVE files that make up one model.
    data : str or path-like, optional
        A CSV, TSV or xlsx table of component data, which overrides the model's own data.
    parameters : mapping, optional
        Numbers that replace the definitions of named parameters in an Open-PSA or model file.
    encoding : str, optional
        The encoding of text that is neither Unicode nor Windows-1252, such as "cp1251".
    columns : mapping, optional
        What headings in the `data` table mean, as for `load`.

    Returns
    -------
    RiskModel
        The model, with an event tree for each initiating event, and the `caveats` of the reading.

    Raises
    ------
    ModelError
        If a file cannot be read or understood or has no event trees, or a parameter is unknown.
    LimitError
        If a file is too large, or its event trees have too many paths.

    See Also
    --------
    load : Read any kind of model.

    Examples
    --------
    >>> import bddrel as br, pathlib, tempfile
    >>> fire = br.EventTree("fire", 0.5, {"sprinkler": 0.25})
    >>> fire.add_sequence("burnt down", {"sprinkler": False})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "fire.json")
    ...     br.save(br.RiskModel([fire]), path)
    ...     br.load_risk_model(path).frequency()
    0.125
    """
    options = LoadOptions(
        data=data, encoding=encoding, parameters=checked_parameters(parameters), columns=columns
    )
    return loaded_model(paths, options, event_trees=True)
