"""Solve one dynamic part again, with an event failed from the start or never failing."""

from collections.abc import Hashable
from typing import Any

from bddrel.components.data import Data, Datum, resolve
from bddrel.components.numbers import is_symbolic
from bddrel.dynamic.engine import DynamicEngine
from bddrel.dynamic.events import event_of, has_symbols
from bddrel.dynamic.outputs import only_output
from bddrel.dynamic.parts import Part


class PartVariants:
    """The parts of a tree with their data, ready to be solved with one event's datum replaced."""

    def __init__(self, engine: DynamicEngine, data: Data, t: Any) -> None:
        self._engine, self._t = engine, t
        division = engine.division
        inner = {name: data[name] for p in division.parts for name in p.members if name in data}
        self._is_exact = is_symbolic(t) or any(map(has_symbols, inner.values()))
        chances = division.draws | dict(engine.tree.constants)
        inner |= {name: Datum(chance + 0, True) for name, chance in chances.items()}
        self._events = {name: event_of(name, d, self._is_exact) for name, d in inner.items()}

    def output(self, part: Part, changes: dict[Hashable, Datum]) -> tuple[Any, Any]:
        """The probabilities that a part's only output has failed at the time, and has not."""
        events = {name: self._events[name] for name in part.members if name in self._events}
        events |= {name: event_of(name, d, self._is_exact) for name, d in changes.items()}
        solved = self._engine._solved(part, events, self._is_exact)
        datum = Datum(solved if self._is_exact else only_output(solved))
        failed, working = resolve(["output"], {"output": datum}, t=self._t).weights["output"]
        return failed, working
