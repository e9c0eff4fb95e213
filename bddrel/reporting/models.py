"""What drawings, plots and reports all need to know about a model."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

from bddrel.errors import ModelError
from bddrel.models.multistate import MultistateModel
from bddrel.models.network import Edge, Network
from bddrel.system.system import System

Namer = Callable[[Hashable], str]

_MEASURE_TITLES = {
    "birnbaum": "Birnbaum",
    "raw": "RAW",
    "rrw": "RRW",
    "cut_set_fussell_vesely": "Cut-set Fussell-Vesely",
}


def measure_title(measure: object) -> str:
    return _MEASURE_TITLES.get(str(measure), str(measure).replace("_", " ").capitalize())


def network_of(model: object) -> Network | None:
    """The graph of a binary or multistate network."""
    if isinstance(model, System):
        return model.source.network
    if isinstance(model, MultistateModel):
        return model.network
    return model if isinstance(model, Network) else None


def has_own_name(edge: Edge) -> bool:
    return not (isinstance(edge.name, tuple) and edge.name[:2] == (edge.tail, edge.head))


def namer(model: Any) -> Namer:
    """Distinct text for each component. An edge with no name of its own is called by its ends."""
    names = model.components if isinstance(model, System | MultistateModel) else ()
    distinct = labelled_names(names, network_of(model))
    return lambda name: distinct[name] if name in distinct else str(name)


def with_labels(named: Namer, labels: Mapping[Hashable, str]) -> Namer:
    """Each name followed by its label, if it has one that says more."""

    def described(name: Hashable) -> str:
        text, label = named(name), " ".join(labels.get(name, "").split())
        return text if not label or text.startswith(label) else f"{text} ({label})"

    return described


def labelled_names(names: Iterable[Hashable], network: Network | None) -> dict[Hashable, str]:
    labels: dict[Hashable, str] = {name: str(name) for name in names}
    if network:
        nodes, joint = network.node_labels(), " → " if network.directed else " – "
        labels.update({node: nodes[node] for node in network.failing_nodes})
        ends: Any = tuple if network.directed else frozenset
        repeats = Counter(ends(edge[1:]) for edge in network.edges)
        for edge in network.edges:
            if not has_own_name(edge):
                name: Any = edge.name
                key = f" ({name[-1]})" if repeats[ends(edge[1:])] > 1 else ""
                labels[edge.name] = f"{nodes[edge.tail]}{joint}{nodes[edge.head]}{key}"
    uses = Counter(labels.values())
    return {name: text if uses[text] == 1 else repr(name) for name, text in labels.items()}


def as_numbers(values: Iterable[Any], purpose: str) -> list[float]:
    try:
        return [float(value) for value in values]
    except (TypeError, ValueError):
        raise ModelError(f"{purpose} needs one number for each component.") from None
