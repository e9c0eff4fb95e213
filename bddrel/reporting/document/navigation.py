"""How a reader finds the way in a report: its contents, and the figures that transfers join."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

from bddrel.reporting.document.blocks import Block, Document, Formula, Omission, Paragraph, Table
from bddrel.reporting.drawing.canvas import Path, Point, Text
from bddrel.reporting.drawing.drawing import Drawing
from bddrel.reporting.drawing.pages import reference_text

CONTENTS = "Contents"
_FEWEST_SECTIONS_LISTED = 5
_OPENING = ("result", "changes", "summary")
_MOST_LEADING_LINES, _CHARACTERS_IN_A_LINE = 8, 90


def contents_place(document: Document) -> int | None:
    """How many sections come before the table of contents, or None if the report is short.

    The contents follow the answer, and always the first section, which may hold the caveats.
    """
    keys = [section.key for section in document.sections]
    if len(keys) < _FEWEST_SECTIONS_LISTED:
        return None
    return max(1, len(list(takewhile(lambda key: key in _OPENING, keys))))


def lines_of(block: Block) -> int:
    """About how many lines a paragraph, a note or a table takes on a page."""
    if isinstance(block, Table):
        rows = [" ".join(map(str, row)) for row in block.rows]
        return bool(block.headings) + sum(1 + len(row) // _CHARACTERS_IN_A_LINE for row in rows)
    return 2 + len(getattr(block, "text", "")) // _CHARACTERS_IN_A_LINE


def kept_with_next(blocks: Sequence[Block]) -> list[bool]:
    """For each block of a section, whether it must share a page with the next one.

    That holds for the few lines between the heading and the first figure or table, and for a
    paragraph that announces what follows.
    """

    def is_preamble(block: Block) -> bool:
        is_facts = isinstance(block, Table) and not block.headings
        return is_facts or isinstance(block, Paragraph | Omission)

    lead = list(takewhile(is_preamble, blocks))
    has_body = len(lead) < len(blocks) and isinstance(blocks[len(lead)], Table | Formula | Drawing)
    count = len(lead) if has_body and sum(map(lines_of, lead)) <= _MOST_LEADING_LINES else 0
    return [
        place < count or (isinstance(block, Paragraph) and block.text.endswith(":"))
        for place, block in enumerate(blocks)
    ]


class Transfer(NamedTuple):
    """The middle of a transfer symbol's reference, from the figure's corner, and its targets."""

    at: Point
    figures: tuple[int, ...]


@dataclass(frozen=True)
class Figure:
    """One page of a drawing that has several. Such pages are numbered through the report."""

    page: Drawing
    number: int

    @property
    def name(self) -> str:
        return f"Figure {self.number}"

    @property
    def caption(self) -> str:
        place, count = self.page._place
        return f"{self.name}: {self.page.title}, part {place} of {count}"

    @property
    def transfers(self) -> list[Transfer]:
        return [
            Transfer(shape.at - self.page._corner, self._targets(shape))
            for shape in self.page._shapes
            if isinstance(shape, Text) and shape.pages
        ]

    @property
    def neighbours(self) -> list[int]:
        """The other figures to which this one's transfers lead."""
        return sorted({n for transfer in self.transfers for n in transfer.figures} - {self.number})

    def _targets(self, reference: Text) -> tuple[int, ...]:
        return tuple(self.number - self.page._place[0] + page for page in reference.pages or ())

    def without_references(self) -> Drawing:
        """The page with no page numbers, for a format that writes its own over it."""
        shapes = (s for s in self.page._shapes if isinstance(s, Path) or s.pages is None)
        return replace(self.page, _shapes=tuple(shapes))

    def with_figure_numbers(self, is_linked: bool = False) -> Drawing:
        """The page with transfers that name figures. A link leads to the id `figure-N`."""
        references = []
        for shape in self.page._shapes:
            if isinstance(shape, Text) and (targets := self._targets(shape)):
                link = f"#figure-{self.first_other(targets)}" if is_linked else ""
                references.append(shape._replace(text=reference_text("fig.", targets), link=link))
        return replace(self.page, _shapes=(*self.without_references()._shapes, *references))

    def first_other(self, targets: Sequence[int]) -> int:
        """The figure that a click on a transfer opens: not this one, if there is a choice."""
        return next((each for each in targets if each != self.number), self.number)


def figures_of(document: Document) -> dict[Drawing, Figure]:
    """The figure of each page of a long drawing. Such a drawing's pages must follow each other."""
    blocks = (block for section in document.sections for block in section.blocks)
    pages = (block for block in blocks if isinstance(block, Drawing) and block._place[1] > 1)
    return {page: Figure(page, number) for number, page in enumerate(pages, start=1)}
