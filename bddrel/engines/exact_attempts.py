"""The two exact methods for a circuit, the race for a diagram and elimination, run in steps."""

import math
import threading
from typing import Any

from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.compile import Compilation
from bddrel.engines.elimination_solver import EliminationSolver
from bddrel.engines.engine import DiagramEngine
from bddrel.errors import LimitError

# The work that the races of all modules may do, in calls; some 8 million take a second.
QUICK_WORK = 2_500_000
BRIEF_WORK = 16_000_000
_WORK_IF_ELIMINATED = 60_000_000
PATIENT_WORK = 300_000_000


class ExactAttempts:
    """What has been tried for a circuit. Every step resumes where an abandoned one stopped.

    Once the race has ended, `compiled` is its result or `failure` says why there is none. With a
    `failure` from the start, neither method is tried.
    """

    def __init__(self, circuit: Circuit, root: int, failure: str | None = None) -> None:
        self._circuit, self._root, self.failure = circuit, root, failure
        self.compiled: DiagramEngine | None = None
        self.elimination: EliminationSolver | None = None
        self._has_planned = failure is not None
        self._compilation: Compilation | None = None
        self._lock = threading.RLock()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_compilation": None, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def race(self, most_work: float) -> bool:
        """Let the race go on to so much work in all. True if there is a diagram."""
        with self._lock:
            if not (self.compiled or self.failure):
                compilation = self._started()
                try:
                    if compilation.advance(most_work):
                        self.compiled = DiagramEngine(compilation.finish())
                        self._compilation = self.elimination = None
                    elif compilation.work >= PATIENT_WORK:
                        compilation.make_room()
                except LimitError as error:
                    self.failure = str(error) or "The decision diagram is too large."
        return self.compiled is not None

    def plan(self) -> EliminationSolver | None:
        """The elimination, if there is no diagram and a plan is found. Planning takes seconds."""
        with self._lock:
            if not (self._has_planned or self.race(0)):
                if outline := self._started().outline():
                    self.elimination = EliminationSolver(*outline)
                self._has_planned = True
        return self.elimination

    def race_patiently(self) -> bool:
        """Race for up to about a minute in all, or for less if elimination is within reach."""
        return self.race(_WORK_IF_ELIMINATED) or (not self.plan() and self.race(PATIENT_WORK))

    def race_to_the_end(self) -> DiagramEngine:
        """The diagram's engine. It may take minutes, or raise `LimitError`."""
        if self.elimination:
            self.failure = None  # more memory may be free by now
        self.race(math.inf)
        if self.compiled is None:
            raise LimitError(
                f"{self.failure} Bounds, and the cut sets up to an order or down to a cutoff, do "
                "not need the diagram."
            )
        return self.compiled

    def _started(self) -> Compilation:
        if self._compilation is None:
            self._compilation = Compilation(self._circuit, self._root)
        return self._compilation
