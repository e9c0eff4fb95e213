"""A fault tree in the standard symbols (NUREG-0492), over as many pages as it needs."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence

from bddrel.models.source import Gates
from bddrel.reporting.drawing import canvas as ink
from bddrel.reporting.drawing.canvas import LINE_HEIGHT, Canvas, Point, Side
from bddrel.reporting.drawing.gate_symbols import FIRST_INPUTS, draw_gate
from bddrel.reporting.drawing.pages import joined, paginate, reference_text
from bddrel.reporting.drawing.tree_layout import (
    BUS,
    STACK_INDENT,
    STEM,
    SYMBOL,
    Cell,
    TreeLayout,
    Words,
)
from bddrel.reporting.drawing.tree_parts import Item, Start, all_gates, divide, is_ordered
from bddrel.reporting.drawing.tree_probabilities import Figures
from bddrel.reporting.models import Namer

MOST_SYMBOLS = 600
_MOST_LEAVES_IN_A_ROW = 12


def draw_fault_tree(
    tree: Gates,
    named: Namer,
    limit: int | None,
    labels: Mapping[Hashable, str],
    figures_of: Callable[[Sequence[Hashable]], Figures],
) -> Canvas:
    """`figures_of` gives the probabilities of some gates and events."""
    limit, gates = limit or MOST_SYMBOLS, all_gates(tree)
    is_small = sum(1 + len(gate.inputs) for gate in gates.values()) <= limit
    # Of a large tree, only the gates that turn out to be drawn are evaluated.
    figures = figures_of([*tree.components, *(gates if is_small else ())])
    draft = TreeLayout(tree, named, labels, figures.texts, bool(figures.texts) and not is_small)
    parts = divide(tree, limit, lambda root: draft.layout(root, True).fits)
    if not is_small:
        figures = figures_of([item.name for part in parts for item in part.walk()])
    layout = TreeLayout(tree, named, labels, figures.texts)
    layouts = []
    for part in parts:
        flat = layout.layout(part, False)
        is_flat = (
            flat.fits and sum(not each.inputs for each in part.walk()) <= _MOST_LEAVES_IN_A_ROW
        )
        layouts.append(flat if is_flat else layout.layout(part, True))
    places = paginate([each.size for each in layouts])
    painter = _Painter(layout, parts, [page for page, _ in places])
    pages = [Canvas() for _ in range(places[-1][0])]
    for each, (page, corner) in zip(layouts, places, strict=True):
        pages[page - 1].paste(painter.part(each.cells), corner - each.corner)
    for number, sheet in enumerate(pages, start=1):
        sheet.caption(" ".join([*figures.remarks, *painter.key(number)]))
    canvas = joined(pages)
    if note := painter.omission():
        canvas.notes.append(note)
    return canvas


class _Painter:
    """Draws the parts, and numbers the transfers between them in the order of their gates."""

    def __init__(self, layout: TreeLayout, parts: list[Item], pages: list[int]) -> None:
        self._layout, self._has_pages = layout, pages[-1] > 1
        self._items: dict[int, list[Item]] = defaultdict(list)
        self._page_of: dict[Start, int] = {}
        self._used_on: dict[Start, dict[int, None]] = {}
        for part, page in zip(parts, pages, strict=True):
            for item in part.walk():
                self._items[page].append(item)
                if item.kind == "gate":
                    self._page_of[item.start] = page
                elif item.kind == "transfer":
                    self._used_on.setdefault(item.start, {})[page] = None
        targets = (start for start in self._page_of if start in self._used_on)
        self._numbers = {start: number for number, start in enumerate(targets, start=1)}

    def key(self, page: int) -> list[str]:
        """What the symbols on a page mean, where the standard does not say."""
        items, layout = self._items[page], self._layout
        sentences = {
            "The inputs of a dynamic gate are in order from left to right.": any(
                item.kind == "gate" and is_ordered(layout.gates[item.name]) for item in items
            ),
            "A number in a circle is a dormancy factor.": any(map(layout.dormancy, items)),
            "A numbered triangle stands for the gate that has the same triangle at its side.": any(
                item.start in self._numbers for item in items
            ),
            "A dashed triangle stands for a part that is not drawn.": any(
                item.kind == "transfer" and item.start not in self._numbers for item in items
            ),
        }
        return [sentence for sentence, applies in sentences.items() if applies]

    def omission(self) -> str:
        gates, events = self._layout.gates, self._layout.tree.components
        drawn = {start.name for start in self._page_of}
        if len(drawn) == len(gates) and len(self._numbers) == len(self._used_on):
            return ""
        shown = {i.name for items in self._items.values() for i in items if i.kind == "event"}
        return (
            f"The tree is abridged: {len(drawn):,} of its {len(gates):,} gates and "
            f"{len(shown):,} of its {len(events):,} basic events are drawn. Raise limit for more."
        )

    def part(self, cells: list[Cell]) -> Canvas:
        canvas = Canvas()
        for cell in cells[1:]:
            parent, bus = cells[cell.parent], (cell.at.imag - BUS) * 1j
            start, gate = _symbol_centre(parent), parent.items[0]
            canvas.line(start, start.real + bus, cell.at.real + bus, cell.at)
            role = FIRST_INPUTS.get(self._layout.gates[gate.name].kind)
            if role and cell.items[0] is gate.inputs[0] and not gate.first:
                canvas.text(cell.at - 3 - 6j, role, 8, color=ink.MUTED, side="end")
        for cell in cells:
            (self._stack if cell.is_stack else self._box)(canvas, cell)
        return canvas

    def _stack(self, canvas: Canvas, cell: Cell) -> None:
        joint = cell.at + 8j
        for item in cell.items:
            canvas.line(cell.at, joint, joint + 18)
            self._leaf(canvas, item, joint + 18, 12 if item.kind == "transfer" else 8)
            _write(canvas, joint + STACK_INDENT - 6.5j, self._layout.words(item, True), "start")
            joint += self._layout.stacked_height(item) * 1j

    def _box(self, canvas: Canvas, cell: Cell) -> None:
        item, centre, layout = cell.items[0], _symbol_centre(cell), self._layout
        middle, words = cell.at + cell.size.imag / 2 * 1j, layout.words(item, False)
        canvas.line(cell.at, centre)
        is_top = item.start == (layout.tree.top, 0)
        canvas.box(middle, cell.size, ink.PALE_RED if is_top else ink.PALE)
        _write(canvas, middle - words.size.imag / 2 * 1j, words, "middle")
        if item.kind != "gate":
            self._leaf(canvas, item, centre - 2j, 13)
            if item.kind == "house":
                canvas.text(centre + 2j, layout.state(item), 8)
            elif factor := layout.dormancy(item):
                canvas.text(centre - 2j, factor, 8)
            return
        if item.start in self._numbers:  # transfer out
            canvas.line(centre, centre + 41)
            self._triangle(canvas, item.start, centre + 41, 12, list(self._used_on[item.start]))
        draw_gate(canvas, layout.gates[item.name], centre)

    def _leaf(self, canvas: Canvas, item: Item, centre: Point, radius: float) -> None:
        if item.kind == "event":
            canvas.circle(centre, radius, ink.PALE_GREEN, stroke=ink.GREEN)
        elif item.kind == "house":
            corners = [centre + radius * c for c in (-1j, 1 - 0.2j, 1 + 1j, -1 + 1j, -1 - 0.2j)]
            canvas.line(corners[-1], *corners, fill=ink.PAPER)
        else:
            page = self._page_of.get(item.start)
            self._triangle(canvas, item.start, centre, radius, [page] if page else [])

    def _triangle(
        self, canvas: Canvas, start: Start, centre: Point, radius: float, pages: list[int]
    ) -> None:
        """With its number inside, and under it the pages at the other end."""
        number = self._numbers.get(start)
        corners = [centre + radius * c for c in (-1j, 1.15 + 0.9j, -1.15 + 0.9j)]
        canvas.line(corners[-1], *corners, fill=ink.PAPER, is_dashed=number is None)
        if number:
            canvas.text(centre + 0.4j * radius, str(number), max(6, 10 - len(str(number))))
        if pages and self._has_pages:
            under = centre + (0.9 * radius + 6) * 1j
            canvas.text(under, reference_text("p.", pages), 8, color=ink.MUTED, pages=tuple(pages))


def _symbol_centre(cell: Cell) -> Point:
    return cell.at + (cell.size.imag + STEM + SYMBOL / 2) * 1j


def _write(canvas: Canvas, top: Point, words: Words, side: Side) -> None:
    for text, size, color in words.lines:
        canvas.text(top + size * LINE_HEIGHT / 2 * 1j, text, size, color=color, side=side)
        top += size * LINE_HEIGHT * 1j
