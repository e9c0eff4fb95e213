"""The engine for a dynamic fault tree: a static system whose components include Markov chains."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

from bddrel.components.data import Data, Datum, resolve
from bddrel.components.numbers import Number, is_symbolic
from bddrel.components.probabilities import Probabilities
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.family import Family
from bddrel.dynamic.automaton import Node
from bddrel.dynamic.events import Event, chain_number, event_of, has_symbols
from bddrel.dynamic.outputs import encode_outputs, only_output, solution
from bddrel.dynamic.parts import Division, Part
from bddrel.dynamic.remainder import add_remainder
from bddrel.dynamic.spares import cone
from bddrel.dynamic.state_space import AmbiguousOrderError
from bddrel.engines.conditionals import Conditionals
from bddrel.engines.engine import Engine, Method
from bddrel.errors import LimitError, ModelError, listed, quoted
from bddrel.models.reduction import Reduction
from bddrel.models.source import Gate, Gates, Unnamed
from bddrel.printing.text import counted
from bddrel.system.system import System


class DynamicEngine(Engine):
    """A dynamic tree has no diagram over its basic events, so questions that need one are refused.

    The chains depend on which rates are equal or 0, so they are built when the data are known.
    """

    is_deferred = True
    has_diagram = False
    is_dynamic = True

    def __init__(
        self, tree: Gates, compile_static: Callable[[Gates], System], max_nodes: int | None = None
    ) -> None:
        self.tree, self._compile_static, self._max_nodes = tree, compile_static, max_nodes
        self.division = division = Division(tree)
        inside = {name for part in division.parts for name in part.members}
        self._inner = [name for name in tree.components if name in inside]
        self._outer = [name for name in tree.components if name not in inside]
        linked = [name for each in division.triggers.items() for name in (each[0], *each[1])]
        self._unrepaired = cone(division.gates, linked)
        self._last: tuple[tuple[bool, list[Event]], Reduction] | None = None

    def with_tree(self, tree: Gates) -> "DynamicEngine":
        return DynamicEngine(tree, self._compile_static, self._max_nodes)

    @property
    def method(self) -> Method:
        return Method(
            "Decision diagram and Markov chains",
            f"The tree has {counted(len(self.division.parts), 'dynamic part')}. Each was solved as "
            "a continuous-time Markov chain, in floating point, and enters a decision diagram of "
            "the static gates. There is no rare-event approximation or sampling. The unreliability "
            "is summed directly, so it keeps its digits however small it is.",
            1e-10,
        )

    def _refusal(self) -> ModelError:
        names = [*self.tree.constraints]
        names += [n for n, g in self.division.gates.items() if g.kind in ("pand", "por", "spare")]
        return ModelError(
            f"This has no meaning for a dynamic fault tree: under {listed(names, 3)}, failure is "
            "not a function of independent component states. Its reliability, its lifetime "
            "measures, and the importance of its static components and whole dynamic parts are "
            "available."
        )

    def diagram(self) -> Diagram:
        raise self._refusal()

    def has_conditionals(self, data: Probabilities) -> bool:
        """True, since importance gets conditional probabilities from the static reduction."""
        return True

    def conditionals(self, data: Probabilities) -> Conditionals:
        raise self._refusal()

    def minimal_sets(self, *, working: bool, monotone: bool) -> Family:
        raise self._refusal()

    def can_evaluate(self, data: Probabilities) -> bool:
        return data.origin is not None

    def probabilities(self, data: Probabilities, outcomes: Sequence[int]) -> list[Number]:
        if data.origin is None:
            raise self._refusal()
        given, t = data.origin
        system = self.reduced(given, t).system
        # Without a time, all data are plain probabilities, so every failure is at time 0.
        chains = {n: d for n, d in system.data.items() if t is None and n not in given and d.model}
        at_start = {name: Datum(d.value.cdf(0.0), True) for name, d in chains.items()}
        weights = resolve(system.components, {**system.data, **at_start}, t=t)
        return system.engine.probabilities(weights, outcomes)

    def check_unrepaired(self, data: Data) -> None:
        for name in self._unrepaired:
            if name in data and (model := data[name].model) and model.is_repaired:
                raise ModelError(
                    f"{quoted(name)} is repaired, and is in or under a trigger or a dependent. "
                    "Dynamic gates over repaired events are not supported."
                )

    def reduced(self, data: Data, t: Any = None) -> Reduction:
        """The static system that is equivalent for these data, which cover all components."""
        self.check_unrepaired(data)
        is_exact = is_symbolic(t) or any(has_symbols(data[name]) for name in self._inner)
        events, last = [event_of(name, data[name], is_exact) for name in self._inner], self._last
        if last is None or last[0] != (is_exact, events):
            by_name = dict(zip(self._inner, events, strict=True))
            self._last = last = (is_exact, events), self._reduction(by_name, is_exact)
        system = last[1].system
        own = {name: data[name] for name in self._outer}
        return last[1]._replace(system=replace(system, data={**system.data, **own}))

    def static_gates(self) -> Gates:
        """The whole tree as static gates, if it has no dynamic part and no draw."""
        gates: dict[Hashable, Gate] = {}
        top = add_remainder(self.division, {}, gates)
        return self._written(self._outer, gates, top)

    def _written(self, names: list[Hashable], gates: dict[Hashable, Gate], top: Hashable) -> Gates:
        return replace(self.tree, components=tuple(names), gates=gates, top=top, constraints={})

    def _reduction(self, events: dict[Hashable, Event], is_exact: bool) -> Reduction:
        division, gates = self.division, dict[Hashable, Gate]()
        data = {n: Datum(division.draws[n], True) for n in division.static if n in division.draws}
        for name, chance in (division.draws | dict(self.tree.constants)).items():
            events[name] = event_of(name, Datum(chance + 0, True), is_exact)
        outputs: dict[Hashable, Hashable] = {}
        shown = list(self._outer)
        for part in division.parts:
            solved = self._solved(part, events, is_exact)
            if len(part.outputs) == 1:
                name = outputs[part.outputs[0]] = self._title(part.outputs[0], shown)
                data[name] = Datum(solved if is_exact else only_output(solved))
                shown.append(name)
            else:
                decoded, variables = encode_outputs(solved, gates)
                outputs |= {part.members[i]: gate for i, gate in decoded.items()}
                data |= {name: Datum(model) for name, model in variables.items()}
        top = add_remainder(division, outputs, gates)
        system = self._compile_static(self._written([*self._outer, *data], gates, top))
        return Reduction(replace(system, data=data), tuple(shown))

    def _title(self, output: Hashable, taken: list[Hashable]) -> Hashable:
        title = self.division.titles.get(output, output)
        title = "dynamic part" if isinstance(title, Unnamed) else title
        while title in taken or title in self.tree.constants:
            title = f"{title}'"
        return title

    def _solved(self, part: Part, events: dict[Hashable, Event], is_exact: bool) -> Any:
        """A `Solution`, or for exact data a `Formula`."""
        solve: Callable[..., Any] = solution
        if is_exact:
            from bddrel.dynamic.formulas import formula as solve
        index = {name: i for i, name in enumerate(part.members)}
        nodes = tuple([self._node(name, index, events, is_exact) for name in part.members])
        try:
            return solve(nodes, tuple([index[name] for name in part.outputs]), self._max_nodes)
        except AmbiguousOrderError as error:
            names = [part.members[i] for i in error.events]
            raise ModelError(
                f"{listed(n for n in names if not isinstance(n, Unnamed))} can fail at the same "
                "instant, as dependents or at time 0, and the result depends on their order. The "
                "tree is ambiguous; to fix an order, make one the trigger of the next."
            ) from None
        except LimitError as error:
            names = [name for name in reversed(part.members) if not isinstance(name, Unnamed)]
            raise LimitError(
                f"The dynamic part with {listed(names, 3)} cannot be solved: {error}."
            ) from None

    def _node(
        self,
        name: Hashable,
        index: dict[Hashable, int],
        events: dict[Hashable, Event],
        is_exact: bool,
    ) -> Node:
        division = self.division
        if gate := division.gates.get(name):
            inputs = tuple([index[each] for each in gate.inputs])
            if gate.kind not in ("and", "or", "atleast"):
                return Node(gate.kind, inputs)
            k = {"or": 1, "and": len(inputs)}[gate.kind] if gate.k is None else gate.k
            return Node("atleast", inputs, k)
        if events[name].q and name in division.predecessors:
            raise ModelError(f"{quoted(name)} may have failed at time 0, but a seq holds it back.")
        return Node(
            "event",
            event=events[name],
            dormancy=chain_number(
                self.tree.dormancy.get(name, 1) if events[name].rate else 1, is_exact
            ),
            triggers=tuple([index[each] for each in division.triggers.get(name, ())]),
            predecessors=tuple([index[each] for each in division.predecessors.get(name, ())]),
        )
