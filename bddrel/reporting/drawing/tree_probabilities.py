"""The probabilities to write on a fault tree: exact ones, where they are quick to compute."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bddrel.components.data import Data, checked_time, merge_data, resolve
from bddrel.components.descriptions import figure
from bddrel.components.measure import measure_of
from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.compile import compile_circuit
from bddrel.engines.probability import probabilities
from bddrel.errors import BddrelError, LimitError, ModelError
from bddrel.models.source import DYNAMIC_KINDS, Gates
from bddrel.structure.gates import add_gates
from bddrel.system.system import System

# Counts, not seconds, so that a model always gets the same drawing.
_MOST_UNDER_A_GATE, _MOST_UNDER_ALL, _MOST_NODES, _MOST_DYNAMIC_EVENTS = 500, 10_000, 50_000, 16
_LONGEST_FORMULA = 24


@dataclass
class Figures:
    """The text of each probability that is shown, and sentences that explain them."""

    texts: dict[Hashable, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def tree_figures(
    tree: Gates,
    drawn: Iterable[Hashable],
    carried: Data,
    given: Mapping[str, Any],
    system: System | None = None,
    is_whole: bool = True,
) -> Figures:
    """`given` has any of `p`, `q` and `t`. A tree that is not whole lacks inputs of its top."""
    components = system.components if system else tree.components
    data = merge_data(components, carried, given.get("p"), given.get("q"))
    t = None if given.get("t") is None else checked_time(given["t"])
    is_asked = any(value is not None for value in given.values())
    if isinstance(t, np.ndarray):
        raise ModelError("A drawing takes one time t, not several.")
    if is_asked and not data:
        raise ModelError("The model has no data to evaluate. Give p or q.")
    values = _event_values(data, t, is_asked)
    numbers = {name for name, value in values.items() if isinstance(value, float)}
    dependent = _dependent(tree)
    found = {name: value for name, value in values.items() if name not in dependent}
    drawn = list(dict.fromkeys(drawn))
    gates = [name for name in drawn if name in tree.gates and (is_whole or name != tree.top)]
    if system and numbers and len(numbers) == len(components):
        with suppress(BddrelError):
            weights = resolve(components, data, t=t).in_floats()
            is_small = tree.is_dynamic and len(components) <= _MOST_DYNAMIC_EVENTS
            if is_small or not system.engine.is_deferred:
                found[tree.top] = float(system.engine.probabilities(weights, [0])[0])
    usable = {name: data[name] for name in numbers - dependent}
    found |= _gate_values(tree, [g for g in gates if g not in found], usable, dependent, t)

    figures = Figures({name: _text(found[name]) for name in drawn if name in found})
    if figures.texts:
        when = " in the steady state" if measure_of(data, t).is_steady else ""
        when = when or ("" if t is None else f" at t = {figure(t)}")
        figures.remarks.append(f"Q is the probability of the event{when}.")
        if any(name in tree.gates and name not in found for name in drawn):
            figures.remarks.append("A gate has it only where the exact value is quick to compute.")
        if any(name in dependent for name in drawn):
            figures.remarks.append("It is left out for spares and dependent events.")
    if t is None and any(datum.model and name not in values for name, datum in data.items()):
        figures.remarks.append("Lifetime models have a probability only at a given time t.")
    return figures


def _event_values(data: Data, t: Any, is_asked: bool) -> dict[Hashable, Any]:
    """A float or a short formula for each event that has one."""
    values: dict[Hashable, Any] = {}
    for name in data:
        try:
            value = resolve([name], data, t=t).weights[name][0]
            if np.ndim(value):
                raise ModelError("A drawing takes one probability for each event, not an array.")
        except ModelError:
            if is_asked:
                raise
            continue
        if not getattr(value, "free_symbols", None):
            values[name] = float(value)
        elif len(str(value)) <= _LONGEST_FORMULA:
            values[name] = value
    return values


def _dependent(tree: Gates) -> set[Hashable]:
    """What a dynamic gate acts on, so that its own data do not give its probability."""
    names = [name for each in tree.constraints.values() for name in each.inputs[1:]]
    found = set(names)
    for name in names:
        inputs = set(tree.gates[name].inputs if name in tree.gates else ()) - found
        found |= inputs
        names += inputs
    return found | {
        name for name, factor in tree.dormancy.items() if tree.is_dynamic and factor != 1
    }


def _under(tree: Gates, gate: Hashable) -> list[Hashable] | None:
    """The gate and all that is under it, or None if that is too much."""
    names, seen = [gate], {gate}
    for name in names:
        for each in tree.gates[name].inputs if name in tree.gates else ():
            if each not in seen:
                seen.add(each)
                names.append(each)
        if len(names) > _MOST_UNDER_A_GATE:
            return None
    return names


def _gate_values(
    tree: Gates, wanted: list[Hashable], data: Data, dependent: set[Hashable], t: Any
) -> dict[Hashable, float]:
    """From each gate's own decision diagram, smallest first, until one proves hard."""
    if not data:
        return {}
    weights = resolve(list(data), data, t=t).in_floats()
    place = {name: index for index, name in enumerate(tree.gates)}
    static = {name for name, gate in tree.gates.items() if gate.kind not in DYNAMIC_KINDS}
    known = {*data, *tree.constants, *static} - dependent
    parts = [names for gate in wanted if (names := _under(tree, gate)) and known.issuperset(names)]
    values, work = {}, 0
    for names in sorted(parts, key=len):
        if (work := work + len(names)) > _MOST_UNDER_ALL:
            break
        order = sorted((name for name in names if name in place), key=place.__getitem__)
        events = [name for name in names if name in data]
        gates = {name: tree.gates[name] for name in order}
        part, circuit = Gates(events, gates, names[0], True, constants=tree.constants), Circuit()
        works = add_gates(circuit, part, circuit.embed)
        try:
            diagram = compile_circuit(circuit, works, max_nodes=_MOST_NODES)
        except LimitError:
            break
        failed: Any = probabilities(diagram, weights, [0])[0]
        values[names[0]] = float(failed)
    return values


def _text(value: Any) -> str:
    if not isinstance(value, float):
        return f"Q = {value}"
    if value < 1 and f"{value:.3g}" == "1":
        return "Q > 0.999"
    return f"Q = {value:.2e}".replace("e-0", "e-") if 0 < value < 1e-3 else f"Q = {value:.3g}"
