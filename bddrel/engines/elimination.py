"""The choice of an engine for a circuit that is part of a larger model, where bounds are no use."""

from bddrel.diagram.boolean.circuit import Circuit
from bddrel.engines.engine import Engine
from bddrel.engines.hard_circuit import HardCircuitEngine


def engine_for(circuit: Circuit, root: int) -> Engine:
    """The diagram of a literal, or elimination if no order gives one. It never truncates."""
    engine = HardCircuitEngine(circuit, root)
    if not engine.exact.race_patiently() and engine.exact.elimination:
        engine.always_eliminates = True
        return engine
    return engine.original
