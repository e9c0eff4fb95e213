"""A network that is too wide for a diagram, kept so when components are renamed or set."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bddrel.components.numbers import in_kind
from bddrel.components.probabilities import Probabilities
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.transform import map_modules, restrict
from bddrel.engines.conditionals import BoundedConditionals, Conditionals
from bddrel.engines.delegation import DelegatingEngine
from bddrel.engines.engine import DiagramEngine, Engine
from bddrel.models.network import Network
from bddrel.models.source import BinarySource


@dataclass(frozen=True, eq=False)
class WideNetwork(DelegatingEngine):
    """A network's pruned engine, with components renamed by `names` and then set to `states`."""

    original: Engine
    network: Network
    names: Mapping[Hashable, Hashable]
    states: Mapping[Hashable, bool]

    @classmethod
    def of(cls, system: Any) -> "WideNetwork":
        """The network behind a system that is too wide for a diagram."""
        if isinstance(system.engine, cls):
            return system.engine
        network = system.source.network
        return cls(system.engine, network, {name: name for name in network.components}, {})

    @property
    def is_pruned(self) -> bool:
        return self.original.is_pruned

    def given(self, states: Mapping[Hashable, bool]) -> "WideNetwork":
        return replace(self, states={**states, **self.states})

    def renamed(self, names: Mapping[Hashable, Hashable]) -> "WideNetwork":
        return replace(
            self,
            names={old: names[name] for old, name in self.names.items()},
            states={names[name]: works for name, works in self.states.items()},
        )

    def _as_before(self, data: Probabilities) -> Probabilities:
        zero, one = in_kind(0, data.kind), in_kind(1, data.kind)
        fixed = {name: (zero, one) if works else (one, zero) for name, works in self.states.items()}
        weights = {old: fixed.get(new, data.weights[new]) for old, new in self.names.items()}
        return replace(data, weights=weights)

    def _as_now(self, values: Mapping[Hashable, Any], if_fixed: Any) -> dict[Hashable, Any]:
        found = {new: values[old] for old, new in self.names.items()}
        return found | dict.fromkeys(self.states, if_fixed)

    @cached_property
    def _built(self) -> DiagramEngine:
        def rename(module: Diagram) -> Diagram:
            return module.with_variables([self.names.get(v, v) for v in module.variables])

        return DiagramEngine(restrict(map_modules(self.original.diagram(), rename), self.states))

    def conditionals(self, data: Probabilities) -> Conditionals:
        if not self.is_deferred:
            return self._built.conditionals(data)
        return self._translated(self.original.conditionals(self._as_before(data)), data)

    def bounded_conditionals(self, data: Probabilities) -> BoundedConditionals | None:
        if (found := self.original.bounded_conditionals(self._as_before(data))) is None:
            return None
        errors = self._as_now(found.errors, max(found.errors.values(), default=0.0))
        return BoundedConditionals(self._translated(found.values, data), errors)

    def _translated(self, found: Conditionals, data: Probabilities) -> Conditionals:
        given = (self._as_now(each, found.total) for each in (found.if_failed, found.if_working))
        birnbaum = self._as_now(found.birnbaum, 0 * found.total)
        return Conditionals(data.weights, found.total, birnbaum, *given)


@dataclass(frozen=True, eq=False)
class GivenSource(BinarySource):
    """A wide network with some components set. Like any result of `given`, it has no graph."""

    system: Any
    states: Mapping[Hashable, bool]

    kind = "diagram"

    def compile(
        self, *, order: Iterable[Hashable] | None = None, max_nodes: int | None = None
    ) -> Any:
        if max_nodes is not None:
            whole = self.system.source.compile(order=order, max_nodes=max_nodes)
            return replace(whole.given(self.states), data=self.data)
        engine = WideNetwork.of(self.system).given(self.states)
        return replace(self.system, engine=engine, source=self, data=self.data)
