"""Turn a gate over working inputs into the gate over their failures."""

from collections.abc import Callable, Hashable

from bddrel.models.source import Gate

_DUALS = {"and": "or", "or": "and", "nand": "nor", "nor": "nand", "not": "not"}


def dual_gate(gate: Gate, add: Callable[[Gate], Hashable]) -> Gate:
    """The gate's negation, over negated inputs. `add` stores an inner gate and gives its name."""
    if gate.k is not None:
        return gate._replace(k=len(gate.inputs) - gate.k + 1)
    if gate.kind == "xor":
        return gate if len(gate.inputs) % 2 else Gate("not", (add(gate),))
    return gate._replace(kind=_DUALS[gate.kind])
