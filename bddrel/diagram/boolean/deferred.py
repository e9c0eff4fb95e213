"""A circuit whose diagram is put off, because elimination gives its probability sooner."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.elimination import Elimination
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import Weights, fold_floats

_SMALLEST_TRUSTED = 1e-8  # elimination errs by about 1e-16, so this leaves eight digits


@dataclass(eq=False)
class Deferred:
    """`outline` is the diagram with each hard module as a name; `eliminations` lists those."""

    outline: Diagram
    eliminations: Sequence[Elimination]
    circuit: Circuit
    root: int
    compile: Callable[[Circuit, int], Diagram]
    _diagram: Diagram | None = None
    _latest: tuple[dict[Hashable, Any], list[float] | None] = field(default=({}, None))

    @property
    def is_compiled(self) -> bool:
        return self._diagram is not None

    def diagram(self) -> Diagram:
        """The whole diagram, for which the race now goes on to its end."""
        if self._diagram is None:
            self._diagram = self.compile(self.circuit, self.root)
        return self._diagram

    def totals(self, weights: Weights) -> list[float] | None:
        """P(0) and P(1) for float weights, or None if rounding would spoil one of them."""
        # The latest result is kept, as reliability and unreliability are usually asked in turn.
        latest = self._latest
        if latest[0] != weights:
            latest = self._latest = dict(weights), self._totals(dict(weights))
        return latest[1]

    def _totals(self, weights: dict[Hashable, Sequence[float]]) -> list[float] | None:
        for module in self.eliminations:
            weights[module] = module.totals(
                [
                    fold_floats(v, weights) if isinstance(v, Diagram) else weights[v]
                    for v in module.variables
                ]
            )
            if min(weights[module]) < _SMALLEST_TRUSTED:
                return None
        return fold_floats(self.outline, weights)
