"""Choose whether Open-PSA files are read as a fault tree or as a risk model."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from bddrel.errors import ModelError
from bddrel.io.format import InputFile, LoadOptions
from bddrel.io.open_psa.index import Index
from bddrel.io.open_psa.reader import TreeReader, fault_tree_source
from bddrel.io.text import note_caveat, without_notes
from bddrel.structure.fault_tree import TreeSource, has_gates, top_gates

if TYPE_CHECKING:
    from bddrel.risk.model import RiskModel


def read(files: Sequence[InputFile], options: LoadOptions) -> "TreeSource | RiskModel":
    """The fault tree under the chosen or only top gate, and otherwise the event trees."""
    index = Index(files, options.encoding)
    reader = TreeReader(index, options)
    if index.defines("event-tree") and not has_gates(reader.tree):
        return _risk_model(reader, options)
    is_started = index.defines("event-tree") and index.defines("initiating-event")
    if is_started and options.top is None and len(top_gates(reader.tree)) > 1:
        return _risk_model(reader, options)
    source = fault_tree_source(reader, options)
    if index.event_trees:
        element, scope = index.event_trees[0]
        note_caveat(
            scope.place(element),
            "the event trees are not part of this result. `bddrel sequences` and "
            "`load_risk_model` read them.",
        )
    return source


def read_risk_model(files: Sequence[InputFile], options: LoadOptions) -> "RiskModel":
    """The event trees, even if the files also have a single top gate."""
    index = Index(files, options.encoding)
    if not index.defines("event-tree"):
        raise ModelError(
            f"{index.path}, line 1: no event tree is defined. `bddrel analyze` and `load` read "
            "a fault tree."
        )
    return _risk_model(TreeReader(index, options), options)


def written_tops(files: Sequence[InputFile], options: LoadOptions) -> tuple[Hashable, ...]:
    """The top gates as the files define them, before event trees add gates of their own."""
    with without_notes():
        return top_gates(TreeReader(Index(files, options.encoding), options).tree)


def _risk_model(reader: TreeReader, options: LoadOptions) -> "RiskModel":
    from bddrel.io.open_psa.event_trees import risk_model  # a fault tree need not wait for this

    options.check_for_risk_model(reader.index.path)
    return risk_model(reader)
