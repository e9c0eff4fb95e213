"""Apply a table of component data to a risk model."""

from collections.abc import Callable, Hashable

from bddrel.io.component_data import ComponentData
from bddrel.models.source import Gates
from bddrel.risk.model import RiskModel
from bddrel.structure.fault_tree import FaultTree, TreeSource


def with_table(model: RiskModel, read_table: Callable[[TreeSource], ComponentData]) -> RiskModel:
    """A copy of the model in which the table overrides the data and labels of basic events."""
    trees = dict.fromkeys(each.fault_tree for each in model.event_trees)
    own = {name: datum for tree in trees for name, datum in tree._events.items()}
    groups: dict[Hashable, Hashable] = {m: g for tree in trees for m, g in tree._groups.items()}
    names, data = tuple(own), {name: datum for name, datum in own.items() if datum}
    events = TreeSource(names, Gates(names, {}, None, common_causes=groups), FaultTree(), data=data)
    table = read_table(events)

    def amended(original: FaultTree) -> FaultTree:
        tree = original._copy()
        tree._labels.update({n: text for n, text in table.labels.items() if n in tree._events})
        tree._events.update({n: datum for n, datum in table.data.items() if n in tree._events})
        return tree

    return model._derived(amended)
