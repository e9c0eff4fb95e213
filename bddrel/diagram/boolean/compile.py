"""Turn a circuit into a diagram, one module at a time."""

import math
from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING

from bddrel.diagram.boolean.circuit import TRUE, Circuit, Kind
from bddrel.diagram.boolean.elimination import Elimination, plan_elimination
from bddrel.diagram.boolean.managers import build_module
from bddrel.diagram.boolean.modules import Part, find_modules, part_under
from bddrel.diagram.boolean.program import BYTES_PER_NODE
from bddrel.diagram.boolean.rewrite import rewrite
from bddrel.diagram.diagram import Diagram, constant
from bddrel.diagram.gates import conjunction, threshold
from bddrel.diagram.transform import negate, oriented, restrict
from bddrel.errors import LimitError
from bddrel.limits import available_memory, node_limit, too_many_nodes, within_memory
from bddrel.progress import check_deadlines, report_progress

if TYPE_CHECKING:
    from bddrel.diagram.boolean.race import Race

_WORK_BEFORE_ELIMINATION = 3_000_000  # calls, for each module after the first hard one


def compile_circuit(
    circuit: Circuit,
    root: int,
    *,
    order: Sequence[Hashable] | None = None,
    max_nodes: int | None = None,
    leading: Sequence[Hashable] = (),
) -> Diagram:
    """The diagram of a literal. With an `order` of all names it has that order and no modules.

    Otherwise the `leading` names, which must be in no inner module, take the top levels.
    """
    return Compilation(circuit, root, order, max_nodes, leading).finish()


class Compilation:
    """`compile_circuit` in steps. It resumes after a pause, and after an enforced deadline.

    `work` is the number of calls in the races of all its modules so far.
    """

    def __init__(
        self,
        circuit: Circuit,
        root: int,
        order: Sequence[Hashable] | None = None,
        max_nodes: int | None = None,
        leading: Sequence[Hashable] = (),
    ) -> None:
        self._keeps_order, self._max_nodes, self._leading = order is not None, max_nodes, leading
        self._limit = node_limit(max_nodes, BYTES_PER_NODE)
        self._circuit, self._root = circuit, root = rewrite(circuit, root)
        self._modules: set[int] = set()
        if root > TRUE and root >> 1 not in circuit.names:
            self._modules = find_modules(circuit, root) if order is None else {root >> 1}
        self._waiting = sorted(self._modules, reverse=True)
        """The tops of the modules that have no diagram yet. The last is the current one."""
        self._variables = dict(circuit.names)
        self._first_place: dict[int, int] = {}
        if self._modules:
            place = {name: index for index, name in enumerate(order or circuit.names.values())}
            self._first_place = {node: place[name] for node, name in circuit.names.items()}
        self._race: Race | None = None
        self._size = self.work = 0

    def advance(self, most_work: float) -> bool:
        """Go on until `work` reaches this figure. True if all modules have their diagrams."""
        while self._waiting:
            if not self._build_current(most_work):
                return False
        return True

    def finish(self) -> Diagram:
        """The diagram, however much work it still takes."""
        self.advance(math.inf)
        if self._root <= TRUE:
            return constant(self._root)
        top, is_negated = self._variables[self._root >> 1], self._root & 1
        if not self._modules:
            return conjunction([(top, 1 - is_negated)])
        assert isinstance(top, Diagram)
        diagram = restrict(top, {})  # a module may have turned out constant
        return oriented(negate(diagram) if is_negated else diagram)

    def make_room(self) -> None:
        """Drop a paused race if it holds more memory than is free. It would then start again."""
        if self._race and self._race.bytes_held > available_memory():
            self._race = None

    def outline(self) -> tuple[Diagram, list[Elimination]] | None:
        """The diagram with the current module, and any later hard one, left to elimination.

        Each such module is a variable named by its `Elimination`. The result is None if one of them
        has no plan. The compilation itself stays where it is.
        """
        rest, eliminations = copy(self), []
        rest._waiting, rest._variables = list(self._waiting), dict(self._variables)
        while rest._waiting:
            rest._race, part = None, rest._current_part()
            variables = [rest._variables[leaf] for leaf in part.leaves]
            if (elimination := plan_elimination(self._circuit, part, variables)) is None:
                return None
            eliminations.append(elimination)
            rest._keep(part, conjunction([(elimination, 1)]))
            try:
                while rest._waiting and rest._build_current(rest.work + _WORK_BEFORE_ELIMINATION):
                    pass
            except LimitError:
                continue
        return rest.finish(), eliminations

    def _current_part(self) -> Part:
        part = part_under(self._circuit, self._waiting[-1], self._modules)
        return replace(part, leaves=sorted(part.leaves, key=self._first_place.__getitem__))

    def _keep(self, part: Part, diagram: Diagram) -> None:
        if self._size + diagram.own_size > self._limit:
            raise too_many_nodes(self._limit)
        top = self._waiting[-1]
        self._variables[top], self._first_place[top] = diagram, self._first_place[part.leaves[0]]
        self._size += diagram.own_size
        self._waiting.pop()

    def _build_current(self, most_work: float) -> bool:
        check_deadlines()
        part = self._current_part()
        with within_memory():
            built = self._race or self._start(part)
            diagram = built if isinstance(built, Diagram) else self._run(built, most_work)
        if diagram is not None:
            self._keep(part, diagram)
        return diagram is not None

    def _start(self, part: Part) -> "Diagram | Race":
        circuit, top = self._circuit, self._waiting[-1]
        arguments = circuit.arguments[top]
        is_one_gate = len(part.gates) == 1 and len(part.leaves) == len(arguments)
        if is_one_gate and circuit.kinds[top] in (Kind.AND, Kind.AT_LEAST):
            ordered = sorted(arguments, key=lambda literal: self._first_place[literal >> 1])
            literals = [(self._variables[literal >> 1], 1 - literal % 2) for literal in ordered]
            return threshold(circuit.thresholds.get(top, len(literals)), literals, self._max_nodes)
        variables = [self._variables[leaf] for leaf in part.leaves]
        fixed = list(range(len(variables))) if self._keeps_order else None
        position = {name: index for index, name in enumerate(variables)}
        pinned = [position[name] for name in self._leading] if top == self._root >> 1 else []
        return build_module(circuit, part, variables, fixed, self._limit, pinned)

    def _run(self, race: "Race", most_work: float) -> Diagram | None:
        from bddrel.diagram.kernels.workers import Workers

        self._race = race
        with Workers() as workers:
            while self.work < most_work:
                report_progress("Building the diagram", *race.progress)
                # A round that fails or is interrupted leaves tables that cannot be trusted.
                self._race, before = None, race.work
                diagram = race.round(workers)
                self.work += race.work - before
                if diagram is not None:
                    return diagram
                self._race = race
        return None
