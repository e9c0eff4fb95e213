"""What the page's views draw: a picture, gates and event trees. `script/logic.js` has the types."""

import math
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from bddrel.dynamic.blocks import as_one_tree
from bddrel.errors import LimitError
from bddrel.models.model import Model
from bddrel.models.reduction import is_dynamic
from bddrel.models.source import Constraint, Gate, Gates, Unnamed
from bddrel.reporting.drawing import canvas as ink
from bddrel.reporting.drawing.blocks import Block, as_blocks, draw_blocks
from bddrel.reporting.drawing.canvas import Canvas, Path, Text, along, measure, wrapped
from bddrel.reporting.drawing.drawing import path_data
from bddrel.reporting.drawing.forks import Node, assign_columns, forks
from bddrel.reporting.drawing.gate_symbols import FIRST_INPUTS, draw_gate
from bddrel.reporting.drawing.network import draw_network
from bddrel.reporting.drawing.tree_parts import all_gates, is_ordered
from bddrel.reporting.models import Namer, namer, network_of
from bddrel.risk.event_tree import EventTree
from bddrel.risk.model import RiskModel
from bddrel.system.system import System

Json = dict[str, Any]
Indices = Mapping[Hashable, int]

_MOST_BLOCKS, _MOST_REPEATING_BLOCKS = 600, 120
_SUBSYSTEM = "subsystem"  # a part such as a network, which is shown as a list of its components


def structure_of(model: Model, index_of_component: Indices) -> Json:
    """The `structure` of the page. A model with no graph and no gates shows its components."""
    named = namer(model)
    logic = _Logic(index_of_component, named)
    picture, tops, event_trees = None, [], []
    if isinstance(model, RiskModel):
        event_trees = _event_trees(model.event_trees, logic)
    elif network := network_of(model):
        picture = _picture("Network", draw_network(network, None, None, None), index_of_component)
    elif isinstance(model, System):
        tree = _fault_tree(model)
        if not model.source.fault_tree and (blocks := _blocks(model, tree, named)):
            picture = _picture("Block diagram", blocks, index_of_component)
        if tree:
            tops = _tops(tree, model.source.labels, logic)
    if not (picture or tops or event_trees):
        picture = _picture("Components", _tiles(model.components, named), index_of_component)
    return {
        "picture": picture,
        "nodes": logic.nodes,
        "symbols": logic.symbols,
        "tops": tops,
        "eventTrees": event_trees,
    }


def _blocks(system: System, tree: Gates | None, named: Namer) -> Canvas | None:
    """Each component in one place if that can be done, and otherwise the blocks as written."""
    if is_dynamic(system):
        return None
    with suppress(LimitError):
        if root := as_blocks(system.engine.diagram(), system.components):
            return draw_blocks(root, named, _MOST_BLOCKS)
    root = _written_blocks(tree) if tree else None
    if root is None or root.components > _MOST_REPEATING_BLOCKS:
        return None
    canvas = draw_blocks(root, named, _MOST_BLOCKS)
    canvas.notes.append("Blocks of the same name are one component.")
    return canvas


def _written_blocks(tree: Gates) -> Block | None:
    """The blocks of a fault tree that has only AND, OR and voting gates over its components."""
    blocks = {name: Block(name) for name in tree.components}
    for name, (kind, inputs, k) in tree.gates.items():
        failures = {"or": 1, "and": len(inputs), "atleast": k}.get(kind)
        if not failures or not inputs or any(each not in blocks for each in inputs):
            return None
        parts, count = [blocks[each] for each in inputs], len(inputs)
        size = sum(part.components for part in parts)
        blocks[name] = Block(None, count - failures + 1, parts, size, count)
    return blocks.get(tree.top)


def _tiles(components: Sequence[Hashable], named: Namer) -> Canvas:
    canvas, texts = Canvas(), {name: wrapped(named(name)) for name in components[:_MOST_BLOCKS]}
    sizes = [measure(text) for text in texts.values()] or [0j]
    size = complex(max(each.real for each in sizes) + 24, max(each.imag for each in sizes) + 16)
    across = math.ceil(math.sqrt(len(texts)))
    for place, (name, text) in enumerate(texts.items()):
        at = complex(place % across * (size.real + 12), place // across * (size.imag + 12))
        canvas.box(at, size, ink.PALE_BLUE, stroke=ink.BLUE, component=name)
        canvas.text(at, text)
    canvas.notes.append("This model has no graph or gates to draw, so its components are shown.")
    if len(texts) < len(components):
        canvas.notes.append(f"These are the first {len(texts):,} of {len(components):,}.")
    return canvas


def _picture(title: str, canvas: Canvas, indices: Indices) -> Json:
    for note in canvas.notes:
        canvas.caption(note)
    low, high = canvas.bounds()
    return {
        "title": title,
        "box": {"left": low.real, "top": low.imag, "right": high.real, "bottom": high.imag},
        "shapes": [_shape(shape, indices) for shape in canvas.shapes],
    }


def _shape(shape: Path | Text, indices: Indices) -> Json:
    if isinstance(shape, Text):
        style = {"font-size": shape.size, "fill": shape.color, "text-anchor": shape.side}
        at = {"x": round(shape.at.real, 1), "y": round(shape.at.imag, 1), "dy": "0.35em"}
        return {"text": shape.text, "attributes": at | style}
    is_block = shape.component is not None and shape.fill == ink.PALE_BLUE  # its rim is coloured
    fill = ink.PAPER if is_block else shape.fill
    paint = {"fill": fill or "none", "stroke": shape.stroke or "none"}
    found: Json = {"attributes": {"d": path_data(shape), "stroke-width": shape.width, **paint}}
    if shape.component is not None and shape.component in indices:
        points = [shape.start, *(point for step in shape.steps for point in step)]
        corner = complex(max(p.real for p in points), min(p.imag for p in points))
        badge = corner if shape.fill else along(points, 0.3)  # an edge's name is at its middle
        found |= {"component": indices[shape.component], "badge": [badge.real, badge.imag]}
    return found


class _Logic:
    """Events and gates, each after its inputs. Those that fault trees share are stored once."""

    def __init__(self, indices: Indices, named: Namer) -> None:
        self.nodes: list[Json] = []
        self.symbols: dict[str, Json] = {}
        self._indices, self._named = indices, named
        self._numbers: dict[Hashable, int] = {}

    def add(
        self,
        top: Hashable,
        gates: Mapping[Hashable, Gate | Constraint],
        houses: Mapping[Hashable, bool],
        labels: Mapping[Hashable, str],
        done: dict[Hashable, int],
    ) -> int:
        """The number of `top`. `done` has the numbers of this tree's names, and gains new ones."""
        stack = [top]
        while stack:
            if (name := stack.pop()) in done:
                continue
            if (gate := gates.get(name)) is None:
                house = None if name in self._indices else houses.get(name)
                kind = "event" if house is None else "true" if house else "false"
                done[name] = self._number(name, labels.get(name), kind, None)
            elif waiting := [each for each in gate.inputs if each not in done]:
                stack += [name, *waiting]
            else:
                inputs = tuple([done[each] for each in gate.inputs])
                done[name] = self._number(name, labels.get(name), self._symbol(gate), inputs)
        return done[top]

    def _number(
        self, name: Hashable, label: str | None, kind: str, inputs: tuple[int, ...] | None
    ) -> int:
        number = self._numbers.setdefault((name, kind, inputs), len(self.nodes))
        if number == len(self.nodes):
            node = {
                "name": "" if isinstance(name, Unnamed) else self._named(name),
                "label": label,
                "kind": kind,
                "inputs": inputs,
                "component": self._indices.get(name) if inputs is None else None,
            }
            self.nodes.append({key: value for key, value in node.items() if value is not None})
        return number

    def _symbol(self, gate: Gate | Constraint) -> str:
        """The gate's kind in words, which is also the key of its symbol."""
        words = gate.kind.upper()
        if isinstance(gate, Gate) and gate.kind == "atleast":
            words = f"At least {gate.k} of {len(gate.inputs)}"
        elif isinstance(gate, Constraint) and gate.kind == "pdep":
            words = f"PDEP {float(gate.probability):g}"
        if words not in self.symbols:
            canvas = Canvas()
            if gate.kind == _SUBSYSTEM:
                canvas.box(0j, 30 + 30j, ink.PALE, stroke=ink.MUTED)
            else:
                draw_gate(canvas, gate, 0j)
            self.symbols[words] = {
                "shapes": [_shape(shape, {}) for shape in canvas.shapes],
                "isOrdered": is_ordered(gate),
                "firstInput": FIRST_INPUTS.get(gate.kind),
            }
        return words


def _fault_tree(system: System) -> Gates | None:
    """Its own gates, or those of its failure if it was written as blocks, sets or an expression."""
    if own := system.source.fault_tree:
        return own
    written = system.source.gates()
    return as_one_tree(written) if written else None


def _tops(tree: Gates, labels: Mapping[Hashable, str], logic: _Logic) -> list[int]:
    """The top gate, and then the dynamic gates that are no gate's input."""
    parts = {name: Gate(_SUBSYSTEM, part.components) for name, part in tree.subsystems.items()}
    gates, done = {**all_gates(tree), **parts}, dict[Hashable, int]()
    used = {tree.top, *(name for gate in gates.values() for name in gate.inputs)}
    tops = [tree.top, *(name for name in gates if name not in used)]
    return [logic.add(top, gates, tree.constants, labels, done) for top in tops]


def _event_trees(trees: Sequence[EventTree], logic: _Logic) -> list[Json]:
    done: dict[object, dict[Hashable, int]] = {tree.fault_tree: {} for tree in trees}
    return [_event_tree(tree, logic, done[tree.fault_tree]) for tree in trees]


def _event_tree(tree: EventTree, logic: _Logic, done: dict[Hashable, int]) -> Json:
    """Its forks, each before its children, with the gates that decide them."""
    own = tree.fault_tree
    gates, houses, labels = own.gates, own.house_events, own.labels
    nodes = forks(tree.paths)
    columns = assign_columns(nodes, tree.functional_events)
    paths = {
        (path.sequence, frozenset((b.functional_event, str(b.state)) for b in path.branches)): path
        for path in tree.paths
    }
    place = {node: index for index, node in enumerate(nodes)}
    chains: dict[Node, tuple[Node, ...]] = {nodes[0]: ()}
    found: list[Json] = []
    for node in nodes:
        chains |= {child: (*chains[node], child) for child in node.children}
        children = [place[child] for child in node.children]
        fork = {"column": node.column, "state": node.state, "outcome": node.outcome}
        found.append(fork | {"children": children, "gates": []})
        if node.sequence is None:
            continue
        taken = {(str(each.functional_event), each.state): each for each in chains[node][:-1]}
        path = paths[node.sequence, frozenset(taken)]
        found[-1] |= {"sequence": node.sequence, "endState": tree.end_states[node.sequence]}
        deciding = [(taken[b.functional_event, str(b.state)], b.event) for b in path.branches]
        for owner, event in [*deciding, *((node, event) for event, _ in path.conditions)]:
            if event is not None:
                number, known = logic.add(event, gates, houses, labels, done), found[place[owner]]
                if number not in known["gates"]:
                    known["gates"].append(number)
    return {
        "initiator": tree.initiating_event,
        "label": tree.label,
        "columns": columns,
        "forks": found,
    }
