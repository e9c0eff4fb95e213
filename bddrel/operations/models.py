"""The model that an operation is given."""

from typing import Any

from bddrel.errors import ModelError
from bddrel.models.model import Model


def as_model(thing: Any, operation: str) -> Model:
    """The model for an operation's first argument. An `EventTree` stands for its risk model."""
    if isinstance(thing, Model):
        return thing
    from bddrel.risk.event_tree import EventTree
    from bddrel.risk.model import RiskModel
    from bddrel.structure.fault_tree import FaultTree

    if isinstance(thing, EventTree):
        return RiskModel(thing)
    hint = " Compile it with from_fault_tree." if isinstance(thing, FaultTree) else ""
    raise ModelError(
        f"{operation} takes a System or a multistate model, or event trees or a phased mission, "
        f"not {thing!r:.80}.{hint}"
    )
