"""The words and the place of each symbol in one part of a fault tree."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from bddrel.models.source import Gates
from bddrel.reporting.drawing import canvas as ink
from bddrel.reporting.drawing.canvas import Point, measure, wrapped
from bddrel.reporting.drawing.layout import Outline, tree_columns
from bddrel.reporting.drawing.pages import PAGE
from bddrel.reporting.drawing.tree_parts import Item, all_gates, is_ordered
from bddrel.reporting.models import Namer

SYMBOL, STEM, BUS = 30, 7, 12
STACK_INDENT, STACK_GAP = 35, 7
_TALLEST_STACK, _TRANSFER_REACH = 560, 60


class Line(NamedTuple):
    text: str
    size: float
    color: str = ink.INK


class Words(NamedTuple):
    lines: list[Line]
    size: complex


@dataclass
class Cell:
    """A box over its symbol, or a stack: a column of symbols with their words beside them."""

    items: list[Item]
    is_stack: bool
    parent: int
    row: int
    at: Point = 0j
    """The middle of the top of a box, or the top of a stack's line."""
    size: complex = 0j


class Layout(NamedTuple):
    cells: list[Cell]
    corner: Point
    size: complex

    @property
    def fits(self) -> bool:
        return self.size.real <= PAGE.real and self.size.imag <= PAGE.imag


@dataclass
class TreeLayout:
    """With `reserves`, each gate keeps room for a probability that is not yet known."""

    tree: Gates
    named: Namer
    labels: Mapping[Hashable, str]
    probabilities: Mapping[Hashable, str]
    reserves: bool = False
    _words: dict[tuple[Hashable, ...], Words] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.gates = all_gates(self.tree)
        self._uses = Counter(name for gate in self.gates.values() for name in gate.inputs)

    def words(self, item: Item, is_stacked: bool) -> Words:
        """The description, then the name, then the probability."""
        key = item.start, item.kind, is_stacked
        if key not in self._words:
            lines = self._lines(item, is_stacked)
            sizes = [measure(line.text, line.size) for line in lines]
            size = complex(max(each.real for each in sizes), sum(each.imag for each in sizes))
            self._words[key] = Words(lines, size)
        return self._words[key]

    def _lines(self, item: Item, is_stacked: bool) -> list[Line]:
        name = self.named(item.name) if item.kind == "event" else item.name
        label = " ".join(self.labels.get(item.name, "").split())
        width = 26 if is_stacked else 20
        if label and label != str(name):
            lines = [Line(text, 10) for text in wrapped(label, width, 10)]
            lines += [Line(text, 9, ink.MUTED) for text in wrapped(name, width)]
        else:
            lines = [Line(text, 10 if is_stacked else 11) for text in wrapped(name, width - 2)]
        if item.first:
            lines.append(Line(f"from input {item.first + 1:,}", 9, ink.MUTED))
        elif item.kind == "house":
            lines += [Line(self.state(item), 9, ink.MUTED)] * is_stacked
        elif item.name in self.probabilities:
            lines.append(Line(self.probabilities[item.name], 9, ink.BLUE))
        elif self.reserves and item.kind != "event":
            lines.append(Line("Q = 8.88e-88", 9))
        if is_stacked and (factor := self.dormancy(item)):
            lines.append(Line(f"dormancy {factor}", 9, ink.MUTED))
        return lines

    def state(self, item: Item) -> str:
        return str(self.tree.constants[item.name]).lower()

    def dormancy(self, item: Item) -> str:
        if item.kind == "event" and item.name in self.tree.dormancy and self.tree.is_dynamic:
            return f"{float(self.tree.dormancy[item.name]):.2g}"
        return ""

    def stacked_height(self, item: Item) -> float:
        """A transfer has its page under its triangle."""
        least = 29 if item.kind == "transfer" else 14
        return max(least, self.words(item, True).size.imag) + STACK_GAP

    def _cells(self, root: Item, stacks: bool) -> list[Cell]:
        cells = [Cell([root], False, 0, 0)]
        for index, cell in enumerate(cells):
            if cell.is_stack or not (inputs := cell.items[0].inputs):
                continue
            may_stack, stack = stacks and not is_ordered(self.gates[cell.items[0].name]), None
            for item in inputs:
                if item.kind == "gate" or not may_stack:
                    cells.append(Cell([item], False, index, cell.row + 1))
                    continue
                if stack is None or stack.size.imag > _TALLEST_STACK:
                    cells.append(stack := Cell([], True, index, cell.row + 1))
                stack.items.append(item)
                width = max(stack.size.real, STACK_INDENT + self.words(item, True).size.real)
                stack.size = complex(width, stack.size.imag + self.stacked_height(item))
        return cells

    def layout(self, root: Item, stacks: bool) -> Layout:
        """With `stacks`, each gate's leaves go in a column, which keeps a large tree narrow."""
        cells = self._cells(root, stacks)
        boxes = [cell for cell in cells if not cell.is_stack]
        heights = [0.0] * (cells[-1].row + 1)
        for cell in boxes:
            cell.size = self.words(cell.items[0], False).size + (12 + 8j)
            heights[cell.row] = max(heights[cell.row], cell.size.imag)
        for cell in boxes:
            cell.size = complex(max(40, cell.size.real), heights[cell.row])
        tops = [0.0, *accumulate(height + STEM + SYMBOL + 2 * BUS for height in heights)]

        def outline(cell: Cell) -> Outline:
            if cell.is_stack:
                end = tops[cell.row] + cell.size.imag + BUS
                return [(0, cell.size.real)] * sum(top < end for top in tops[cell.row :])
            item, half = cell.items[0], max(cell.size.real, 44) / 2
            is_target = item.kind == "gate" and (item is root or self._uses[item.name] > 1)
            is_target &= item.start != (self.tree.top, 0)
            return [(-half, max(half, _TRANSFER_REACH * is_target))]

        outlines = list(map(outline, cells))
        columns = tree_columns([cell.parent for cell in cells], outlines, 12)
        left = right = bottom = 0.0
        for cell, x, ((low, high), *_) in zip(cells, columns, outlines, strict=True):
            cell.at = complex(x, tops[cell.row])
            left, right = min(left, x + low), max(right, x + high)
            under = 0 if cell.is_stack else STEM + SYMBOL + BUS
            bottom = max(bottom, (cell.at + cell.size).imag + under)
        return Layout(cells, complex(left), complex(right - left, bottom))
