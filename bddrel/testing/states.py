"""The diagram against the system's source, state by state. A difference here is a proof."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bddrel.classic.logic import States
from bddrel.classic.minimal_sets import numbered_states
from bddrel.classic.sources import DiagramWalk, Structure
from bddrel.system.system import System
from bddrel.testing.verdicts import AGREE, DISAGREE, Check, State, outcome_text, state_text

_FAILED_SHARES = (0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.98)
_STATES_PER_SHARE = 1024
_STATES_PER_BATCH = 2**15


def trial_states(count: int, most_for_all: int, rng: np.random.Generator) -> Iterator[States]:
    """Batches of states: all of them, or if there are too many, random ones of varied severity."""
    if count <= most_for_all:
        numbers = np.arange(2**count)[::-1]
        for start in range(0, len(numbers), _STATES_PER_BATCH):
            yield numbered_states(count, numbers[start : start + _STATES_PER_BATCH])
    else:
        for share in _FAILED_SHARES:
            yield rng.random((count, _STATES_PER_SHARE)) >= share


def as_state(structure: Structure, column: States) -> State:
    return dict(zip(structure.components, column.tolist(), strict=True))


class StateComparison:
    """Compares the diagram with the system's source in each state that is passed to `see`."""

    def __init__(self, system: System, structure: Structure) -> None:
        self._structure, self._system = structure, system
        self.is_possible = structure.origin != DiagramWalk.origin and system.engine.has_diagram
        self._seen = 0
        self._difference: States | None = None

    @cached_property
    def _diagram(self) -> DiagramWalk:
        return DiagramWalk(self._system.components, self._system)

    def see(self, states: States, works: States) -> None:
        """Compare the diagram with `works`, which is the structure's answer for these states."""
        if self.is_possible and self._difference is None:
            self._seen += states.shape[1]
            if len(differing := np.flatnonzero(works != self._diagram.works(states))):
                self._difference = states[:, differing[0]].copy()

    def _simplified(self, state: States) -> States:
        """Repair components, one at a time, while the difference stays."""
        while len(failed := np.flatnonzero(~state)):
            repaired = np.repeat(state[:, None], len(failed), axis=1)
            repaired[failed, np.arange(len(failed))] = True
            differing = self._structure.works(repaired) != self._diagram.works(repaired)
            if not differing.any():
                break
            state = repaired[:, differing.argmax()]
        return state

    def check(self, is_complete: bool) -> Check:
        method, start = "State by state", self._structure.origin
        if self._difference is None:
            note = f"all {self._seen:,} states" if is_complete else f"{self._seen:,} sampled states"
            return Check(method, start, AGREE, note=note)
        column = self._simplified(self._difference)
        state, works = as_state(self._structure, column), self._structure.works(column[:, None])[0]
        note = f"By its {start} the system {outcome_text(works)} {state_text(state)}. "
        return Check(method, start, DISAGREE, note=note + "The diagram differs.", witness=state)
