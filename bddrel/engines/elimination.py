"""The engine for a circuit that is part of a larger model, where bounds on it are of no use."""

from bddrel.components.probabilities import Probabilities
from bddrel.diagram.boolean.circuit import Circuit
from bddrel.engines.bounds import OutcomeBounds
from bddrel.engines.engine import Engine
from bddrel.engines.hard_circuit import HardCircuitEngine
from bddrel.progress import Deadline


def engine_for(circuit: Circuit, root: int) -> Engine:
    """The diagram of a literal, or elimination if no order gives one. It never truncates."""
    engine = EliminationEngine(circuit, root)
    if not engine.exact.race_patiently() and engine.exact.elimination:
        return engine
    return engine.original


class EliminationEngine(HardCircuitEngine):
    """Answers in floats by elimination, whatever the deadline, until it has a diagram."""

    always_eliminates = True

    def narrow(
        self, data: Probabilities, tolerance: float, deadline: Deadline | None
    ) -> OutcomeBounds:
        if elimination := self.exact.elimination:
            return elimination.bounds(data.without_sympy_numbers().in_floats())
        return self.original.narrow(data, tolerance, deadline)
