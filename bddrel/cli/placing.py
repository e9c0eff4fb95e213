"""`--place ELEMENT=NODE`: the allocation of a transmission network's elements."""

from collections.abc import Hashable
from typing import Any

from bddrel.errors import ModelError, quoted, suggestion
from bddrel.io.names import Spellings


def read_allocation(network: Any, places: list[str]) -> dict[Hashable, Hashable]:
    elements, nodes = Spellings(network.elements), Spellings(network.nodes)
    allocation: dict[Hashable, Hashable] = {}
    for place in places:
        element, sign, node = place.rpartition("=")
        if not sign:
            raise ModelError(f"--place takes ELEMENT=NODE, not {quoted(place)}.")
        if (name := _find(elements, element, "an element")) in allocation:
            raise ModelError(f"--place: {quoted(element)} is placed twice.")
        allocation[name] = _find(nodes, node, "a node")
    return allocation


def _find(names: Spellings, typed: str, what: str) -> Hashable:
    if not (found := names.find(typed, "--place")):
        raise ModelError(
            f"--place: {quoted(typed)} is not {what}.{suggestion(typed, names.texts())}"
        )
    return found[0]
