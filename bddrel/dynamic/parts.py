"""Divide a dynamic fault tree into a static remainder and independent dynamic parts."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from bddrel.dynamic.spares import check_spare_modules, cone, dynamic_spares
from bddrel.errors import ModelError, quoted
from bddrel.models.source import SPARE_KINDS, Gate, Gates, Unnamed


@dataclass(frozen=True)
class Part:
    """Gates and events that share one Markov chain. Only `outputs` are used outside it."""

    members: tuple[Hashable, ...]
    """Each after its inputs."""
    outputs: tuple[Hashable, ...]


class Division:
    """A tree with its dynamic parts found.

    A "pdep" becomes an "fdep" whose trigger also needs a new event, its draw. Every spare gate
    that is not an "and" becomes a "spare".
    """

    def __init__(self, tree: Gates) -> None:
        check_spare_modules(tree)
        self.tree, spares = tree, dynamic_spares(tree)
        self.gates: dict[Hashable, Gate] = {
            name: Gate("spare" if name in spares else "and", gate.inputs)
            if gate.kind in SPARE_KINDS
            else gate
            for name, gate in tree.gates.items()
        }
        self.triggers: dict[Hashable, list[Hashable]] = {}
        self.predecessors: dict[Hashable, list[Hashable]] = {}
        self.draws: dict[Hashable, Any] = {}
        self.titles: dict[Hashable, str] = {}
        """A name for each gate that gathers one part's inputs of a larger gate."""
        self._read_constraints()
        self._part_of: dict[Hashable, int] = {}
        self._find_coupled()
        self._check()
        self._absorb_gates()
        self.static, self.parts = self._divided()

    def _read_constraints(self) -> None:
        for kind, inputs, probability in self.tree.constraints.values():
            if kind == "seq":
                if under := [name for name in cone(self.gates, inputs[:1]) if name in inputs[1:]]:
                    raise ModelError(
                        f"A seq holds {quoted(under[0])} back until {quoted(inputs[0])} has "
                        "failed, but it is under that gate. This has no agreed meaning."
                    )
                for before, event in pairwise(inputs):
                    self.predecessors.setdefault(event, []).append(before)
                continue
            trigger = inputs[0]
            if probability != 1:
                self.draws[draw := Unnamed()] = probability
                self.gates[trigger := Unnamed()] = Gate("and", (inputs[0], draw))
            for dependent in inputs[1:]:
                self.triggers.setdefault(dependent, []).append(trigger)

    def inputs(self, name: Hashable) -> tuple[Hashable, ...]:
        return self.gates[name].inputs if name in self.gates else ()

    def _causes(self, name: Hashable) -> Iterable[Hashable]:
        return *self.inputs(name), *self.triggers.get(name, ()), *self.predecessors.get(name, ())

    def _find_coupled(self) -> None:
        """All that can affect a dynamic gate is in a part, and what is linked is in the same."""
        ordered = [n for n, gate in self.gates.items() if gate.kind in ("pand", "por", "spare")]
        neighbours: dict[Hashable, list[Hashable]] = defaultdict(list)
        pending, seen = [*ordered, *self.predecessors], set()
        while pending:
            if (name := pending.pop()) not in seen:
                seen.add(name)
                for cause in self._causes(name):
                    neighbours[name].append(cause)
                    neighbours[cause].append(name)
                    pending.append(cause)
        for number, first in enumerate(neighbours):
            pending = [first]
            while pending:
                if (name := pending.pop()) not in self._part_of:
                    self._part_of[name] = number
                    pending += neighbours[name]

    def _check(self) -> None:
        for name in self._part_of:
            gate = self.gates.get(name)
            if gate and gate.kind in ("not", "xor", "nand", "nor"):
                reason = f"it is a {quoted(gate.kind)} gate, whose failure can be undone"
            elif gate and name in self.triggers:
                reason = "it is a gate and a dependent. Make its events the dependents"
            elif name in self.predecessors and (gate or name in self.triggers):
                reason = f"it is a {'gate' if gate else 'dependent'} that a seq holds back"
            else:
                continue
            raise ModelError(
                f"{quoted(name)} has no agreed meaning in the dynamic part of a tree: {reason}."
            )
        changed = {*self._part_of, *self.triggers}
        for source in self.tree.subsystems.values():
            if shared := [name for name in source.components if name in changed]:
                raise ModelError(
                    f"{quoted(shared[0])} is in a dynamic part, and so cannot also be in a "
                    f"{source.kind}."
                )

    def _absorb_gates(self) -> None:
        """Move static gates over one part into it, so that it has fewer outputs and states."""
        part_of = self._part_of
        for name, gate in list(self.gates.items()):
            if name in part_of or gate.kind not in ("and", "or", "atleast"):
                continue
            groups: dict[int, list[Hashable]] = defaultdict(list)
            inputs: list[Hashable] = []
            for each in gate.inputs:
                (groups[part_of[each]] if each in part_of else inputs).append(each)
            if len(groups) == 1 and not inputs and name not in self.triggers:
                part_of[name] = part_of[gate.inputs[0]]
            elif gate.kind != "atleast":
                for part, group in groups.items():
                    if len(group) > 1:
                        self.gates[joint := Unnamed()] = Gate(gate.kind, tuple(group))
                        if not any(isinstance(each, Unnamed) for each in group):
                            self.titles[joint] = f" {gate.kind} ".join(map(str, group))
                        part_of[joint], group = part, [joint]
                    inputs += group
                self.gates[name] = gate._replace(inputs=tuple(inputs))

    def _divided(self) -> tuple[list[Hashable], list[Part]]:
        links = {n: Gate("or", tuple(self._causes(n))) for n in (*self.gates, *self.triggers)}
        outputs: dict[int, list[Hashable]] = defaultdict(list)
        members: dict[int, list[Hashable]] = defaultdict(list)
        static = []
        for name in cone(links, [self.tree.top], self._part_of):
            if name in self._part_of:
                outputs[self._part_of[name]].append(name)
            else:
                static.append(name)
        for name, part in self._part_of.items():
            members[part].append(name)
        parts = [
            Part(self._in_order([*outputs[part], *members[part]]), tuple(outputs[part]))
            for part in outputs
        ]
        return static, parts

    def _in_order(self, names: list[Hashable]) -> tuple[Hashable, ...]:
        """Depth first, so that identical parts list their members alike."""
        done: dict[Hashable, None] = {}
        pending = [(name, False) for name in reversed(names)]
        while pending:
            name, is_ready = pending.pop()
            if is_ready:
                done[name] = None
            elif name not in done:
                pending += [(name, True), *((each, False) for each in self.inputs(name)[::-1])]
        return tuple(done)
