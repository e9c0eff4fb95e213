"""Rewrite the spare gates and functional dependencies whose meaning is static as ordinary gates."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from bddrel.errors import LimitError, ModelError, quoted, suggestion
from bddrel.io.names import UniqueNames
from bddrel.models.source import SPARE_KINDS

_MOST_COPIED_INPUTS = 500_000


class Statement(NamedTuple):
    """A gate as the file gives it. The first input of an fdep is its trigger."""

    name: str
    kind: str
    inputs: list[str]
    place: str
    probability: float | None = None


def under(tops: Iterable[str], inputs: Mapping[str, list[str]], seen: set[str]) -> Iterator[str]:
    """The names at or below `tops` that are not yet in `seen`, to which they are added."""
    pending = list(tops)
    while pending:
        if (name := pending.pop()) not in seen:
            seen.add(name)
            pending += inputs.get(name, ())
            yield name


def is_static(gates: Sequence[Statement], dormancy: Mapping[str, float | None]) -> bool:
    """Whether the order of failures cannot matter.

    A spare gate is an "and" if it shares no input with another, and waiting slows no failure.

    `dormancy` has each basic event's dorm, or None if it states none.
    """
    inputs = {gate.name: gate.inputs for gate in gates if gate.kind != "fdep"}
    owners: dict[str, Statement] = {}
    checked: dict[str, set[str]] = {kind: set() for kind in SPARE_KINDS}
    for gate in gates:
        if gate.kind in ("pand", "por", "pdep", "seq"):
            return False
        if gate.kind not in SPARE_KINDS:
            continue
        for name in gate.inputs:
            if owners.setdefault(name, gate) is not gate:
                return False
        for name in under(gate.inputs[1:], inputs, checked[gate.kind]):
            dorm = dormancy.get(name, 1)
            if dorm != 1 and not (dorm is None and gate.kind == "hsp"):
                return False
    return True


def without_dependencies(
    statements: Sequence[Statement],
    events: Iterable[str],
    repaired: Container[str],
    top: str | None,
) -> tuple[list[Statement], dict[str, str]]:
    """Each dependent's place is taken by an "or" of itself and its triggers.

    The second result gives the name of that gate for each dependent.
    """
    fdeps = [each for each in statements if each.kind == "fdep"]
    gates = _without_inputs([each for each in statements if each.kind != "fdep"], fdeps)
    inputs = {gate.name: gate.inputs for gate in gates}
    defined, seen = {*events, *inputs}, set[str]()
    triggers: dict[str, list[str]] = {}
    places = {}
    for fdep in fdeps:
        _check_dependency(fdep, defined)
        for name in under(fdep.inputs, inputs, seen):
            if name in repaired:
                raise ModelError(
                    f'{fdep.place}: this "fdep" is a dynamic gate, because {quoted(name)} is '
                    "repaired. Dynamic gates over repaired events are not supported."
                )
        for name in fdep.inputs[1:]:
            triggers.setdefault(name, []).append(fdep.inputs[0])
            places[name] = fdep.place
    used = {top, *(name for each in (*inputs.values(), *triggers.values()) for name in each)}
    unique = UniqueNames(defined)
    forced = {name: unique(f"{name} or its trigger") for name in triggers if name in used}

    def renamed(names: list[str]) -> list[str]:
        return [forced.get(name, name) for name in names]

    gates = [gate._replace(inputs=renamed(gate.inputs)) for gate in gates]
    for name, gate_name in forced.items():
        gates.append(Statement(gate_name, "or", [name, *renamed(triggers[name])], places[name]))
    return _unrolled(gates, set(forced.values()), unique), forced


def _check_dependency(fdep: Statement, defined: set[str]) -> None:
    if fdep.name in defined:
        raise ModelError(f"{fdep.place}: {quoted(fdep.name)} is defined twice.")
    if len(fdep.inputs) < 2:
        raise ModelError(f"{fdep.place}: an fdep takes a trigger and one or more dependents.")
    for name in fdep.inputs:
        if name not in defined:
            hint = suggestion(name, defined)
            raise ModelError(f"{fdep.place}: there is no event or gate {quoted(name)}.{hint}")


def _without_inputs(gates: list[Statement], fdeps: list[Statement]) -> list[Statement]:
    """An fdep has no output. Files hang it under an "or" only to connect it to the tree."""
    names = {fdep.name for fdep in fdeps}
    for gate in gates:
        if gate.kind != "or" and (found := names.intersection(gate.inputs)):
            raise ModelError(
                f"{gate.place}: the fdep {quoted(min(found))} has no output, and tools differ on "
                f"what it means as an input of this gate. Remove it from {quoted(gate.name)}."
            )
    return [g._replace(inputs=[name for name in g.inputs if name not in names]) for g in gates]


def _unrolled(gates: list[Statement], forced: set[str], unique: UniqueNames) -> list[Statement]:
    """Replace each loop through triggers by its least fixed point.

    Each round copies the loop's gates, and takes its triggers from the round before. A round that
    changes anything fails another dependent, so a loop of n dependents has settled after n rounds.
    """
    import networkx as nx

    by_name = {gate.name: gate for gate in gates}
    graph = nx.DiGraph([(g.name, name) for g in gates for name in g.inputs if name in by_name])
    copies, replaced = [], {}
    for loop in nx.strongly_connected_components(graph):
        members = [by_name[name] for name in sorted(loop)]
        rounds = len(loop & forced)
        if not rounds or not any(name in loop for name in members[0].inputs):
            continue
        if rounds * sum(len(gate.inputs) for gate in members) > _MOST_COPIED_INPUTS:
            raise LimitError(f"{members[0].place}: a loop of {rounds:,} dependents is too large.")
        before: dict[str, str] = {}
        for number in range(rounds + 1):
            now = {name: unique(f"{name}/{number}") if number < rounds else name for name in loop}
            for gate in members:
                own = 1 if gate.name in forced else len(gate.inputs)
                inputs = [now.get(name, name) for name in gate.inputs[:own]]
                inputs += [before.get(e, e) for e in gate.inputs[own:] if before or e not in loop]
                copy = gate._replace(name=now[gate.name], inputs=inputs)
                if number < rounds:
                    copies.append(copy)
                else:
                    replaced[gate.name] = copy
            before = now
    # A name that is defined twice must stay so, to be refused.
    return [replaced.get(gate.name, gate) for gate in gates] + copies
