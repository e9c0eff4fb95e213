"""The block diagram of a system that is made of series, parallel and k-out-of-n parts."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from bddrel.diagram.decompose import decompose
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.gates import threshold
from bddrel.reporting.drawing import canvas as ink
from bddrel.reporting.drawing.canvas import Canvas, Point, measure, wrapped
from bddrel.reporting.models import Namer

MOST_BLOCKS = 60
_HIDDEN = -1
_LARGEST_TRIED = 20_000
_WIRE, _GAP, _VOTER = 14, 10, 40


@dataclass(eq=False)
class Block:
    """Works if `needed` of its parts do. Without parts it is a component, or a count of them."""

    name: Hashable = None
    needed: int = 0
    parts: list["Block"] = field(default_factory=list)
    components: int = 1
    count: int = 0
    """How many parts it has, even if only some are kept."""

    @property
    def is_series(self) -> bool:
        return self.needed == self.count


def _needed(module: Diagram) -> int | None:
    """k, if the module works exactly when k of its variables do."""
    k, node, count = 0, module.root, len(module.variables)
    while node > 1:
        k, node = k + 1, int(module.children[node, 1])
    if node == 0 or module.own_size != k * (count - k + 1):
        return None
    # Nodes within a level may come in any order, so the two are walked side by side.
    model = threshold(k, [(variable, 1) for variable in module.variables[::-1]])
    twins = {module.root: model.root, 0: 0, 1: 1}
    for node in range(module.root, 1, -1):
        for mine, other in zip(module.children[node], model.children[twins[node]], strict=True):
            if twins.setdefault(int(mine), int(other)) != other:
                return None
    return k if np.array_equal(module.starts, model.starts) else None


def as_blocks(diagram: Diagram, components: tuple[Hashable, ...]) -> Block | None:
    """The nested blocks, with parts in the order of `components`; None if there are none."""
    if diagram.is_constant or diagram.size > _LARGEST_TRIED:
        return None
    blocks: dict[Hashable, Block] = {name: Block(name) for name in components}
    first = {block: place for place, block in enumerate(blocks.values())}
    diagram = decompose(diagram)
    for module in diagram.modules():
        if (k := _needed(module)) is None:
            return None
        is_series, parts = k == len(module.variables), []
        for part in map(blocks.__getitem__, module.variables):
            is_alike = part.is_series if is_series else k == part.needed == 1
            parts += part.parts if part.parts and is_alike else [part]
        parts.sort(key=first.__getitem__)
        count = sum(part.components for part in parts)
        block = blocks[module] = Block(
            None, len(parts) if is_series else k, parts, count, len(parts)
        )
        first[block] = first[parts[0]]
    return blocks[diagram]


def _abridged(root: Block, limit: int) -> list[Block]:
    """A copy with about `limit` boxes at most, as a list with each block before its parts."""
    copies, boxes = [Block(**vars(root))], 1
    for block in copies:
        parts = block.parts
        room = limit - boxes + 1
        if len(parts) > max(room, 2) and block is copies[0]:
            kept = max(1, limit // 6)
            hidden = sum(part.components for part in parts[kept:])
            parts = [*parts[:kept], Block(needed=_HIDDEN, components=hidden)]
        elif len(parts) > room and block is not copies[0]:
            parts, block.needed = [], _HIDDEN
        block.parts = [Block(**vars(part)) for part in parts]
        boxes += max(0, len(parts) - 1)
        copies += block.parts
    return copies


def draw_blocks(root: Block, named: Namer, limit: int | None) -> Canvas:
    blocks = _abridged(root, limit or MOST_BLOCKS)
    is_voted = {b: bool(b.parts) and b.needed > 1 and not b.is_series for b in blocks}
    sizes: dict[Block, complex] = {}
    for block in reversed(blocks):
        widths = [sizes[part].real for part in block.parts]
        heights = [sizes[part].imag for part in block.parts]
        if not block.parts:
            text = measure(_label(block, named))
            sizes[block] = complex(max(38, text.real + 14), text.imag + 12)
        elif block.is_series:
            sizes[block] = complex(sum(widths) + _WIRE * (len(widths) - 1), max(heights))
        else:
            width = max(widths) + 2 * _WIRE + _VOTER * is_voted[block]
            sizes[block] = complex(width, sum(heights) + _GAP * (len(heights) - 1))

    canvas, right = Canvas(), sizes[blocks[0]].real
    for end, beyond in ((0, -20), (right, right + 20)):
        canvas.line(end, beyond)
        canvas.circle(beyond, 3, ink.INK)
    entries: dict[Block, Point] = {blocks[0]: 0j}
    for block in blocks:
        entry, size = entries[block], sizes[block]
        if not block.parts:
            fill, stroke = (
                (ink.PALE, ink.MUTED) if block.needed == _HIDDEN else (ink.PALE_BLUE, ink.BLUE)
            )
            canvas.box(entry + size.real / 2, size, fill, stroke=stroke, component=block.name)
            canvas.text(entry + size.real / 2, _label(block, named))
        elif block.is_series:
            for part in block.parts:
                if part is not block.parts[0]:
                    canvas.line(entry - _WIRE, entry)
                entries[part] = entry
                entry += sizes[part].real + _WIRE
        else:
            span, y = size.real - _VOTER * is_voted[block], -size.imag / 2
            for part in block.parts:
                left = entry + (y + sizes[part].imag / 2) * 1j
                entries[part] = left + (span - sizes[part].real) / 2
                canvas.line(entry, left, entries[part])
                canvas.line(entries[part] + sizes[part].real, left + span, entry + span)
                y += sizes[part].imag + _GAP
            if is_voted[block]:
                _voter(canvas, entry + span, block.needed, block.count)
    if hidden := sum(block.components for block in blocks if block.needed == _HIDDEN):
        canvas.notes.append(f"Grey boxes stand for {hidden:,} components that are not drawn.")
    return canvas


def _voter(canvas: Canvas, at: Point, needed: int, count: int) -> None:
    text = f"{needed}/{count}"
    canvas.line(at, at + _VOTER)
    canvas.circle(at + _VOTER / 2 + 3, 14)
    canvas.text(at + _VOTER / 2 + 3, text, min(10, 10 * 24 / measure(text, 10).real))


def _label(block: Block, named: Namer) -> list[str]:
    return (
        [f"{block.components:,}", "components"]
        if block.needed == _HIDDEN
        else wrapped(named(block.name))
    )
