"""Paths and text in points, with y downwards. Users' text reaches no layout program or parser."""

import math
import textwrap
import threading
from collections.abc import Hashable, Sequence
from functools import cache
from pathlib import Path as FilePath
from typing import Any, Literal, NamedTuple

from bddrel.printing.text import one_line, printable

INK, MUTED, PAPER = "#1f2933", "#616e7c", "#ffffff"
BLUE, PALE_BLUE = "#1f5fa8", "#e6eff9"
RED, PALE_RED = "#c0392b", "#fbe9e7"
GREEN, PALE_GREEN = "#1e7b4d", "#e3f4ea"
PALE = "#f3f5f7"

FONT_SIZE, LINE_HEIGHT = 11.0, 1.25
_ARC = 0.5523  # the control points' reach that makes a cubic curve a quarter circle
_WRAP_AT, _LONGEST_WORD, _MOST_LINES = 18, 32, 4
_FONT_LOCK = threading.Lock()  # a font holds one loaded glyph at a time

Point = complex
Side = Literal["start", "middle", "end"]


class Path(NamedTuple):
    """From `start`, each step is one point for a line or three for a cubic curve."""

    start: Point
    steps: Sequence[Sequence[Point]]
    stroke: str | None = INK
    fill: str | None = None
    width: float = 1.1
    is_dashed: bool = False
    component: Hashable = None
    """The component that it stands for, if any."""


class Text(NamedTuple):
    """One line, centred vertically on `at`."""

    at: Point
    text: str
    size: float = FONT_SIZE
    color: str = INK
    side: Side = "middle"
    pages: tuple[int, ...] | None = None
    """If the text holds page numbers, which a report replaces: the pages that it refers to."""
    link: str = ""
    """Where a click on the text, or on the transfer symbol above it, leads."""


def font_folder() -> FilePath:
    """Where matplotlib keeps DejaVu Sans."""
    import matplotlib

    return FilePath(matplotlib.get_data_path(), "fonts", "ttf")


@cache
def _font() -> Any:
    from matplotlib.ft2font import FT2Font

    font = FT2Font(str(font_folder() / "DejaVuSans.ttf"))
    font.set_size(100, 72)
    return font


def has_glyph(character: str) -> bool:
    with _FONT_LOCK:
        return bool(_font().get_char_index(ord(character)))


@cache
def _advance(character: str) -> float:
    if not has_glyph(character):
        return 1.0
    with _FONT_LOCK:
        return _font().load_char(ord(character)).linearHoriAdvance / 65536 / 100


def measure(lines: str | Sequence[str], size: float = FONT_SIZE) -> complex:
    """The width and height of some lines of text, as a point."""
    lines = [lines] if isinstance(lines, str) else lines
    width = max((sum(map(_advance, line)) for line in lines), default=0)
    return complex(width, len(lines) * LINE_HEIGHT) * size


def along(curve: Sequence[Point], t: Any) -> Point:
    """The point of a cubic curve at t, from 0 to 1."""
    return sum(math.comb(3, i) * t**i * (1 - t) ** (3 - i) * p for i, p in enumerate(curve))


def short_line(name: object) -> str:
    text = one_line(name)
    longest = _LONGEST_WORD + _WRAP_AT
    return text if len(text) <= longest else f"{text[:_LONGEST_WORD]}…{text[1 - _WRAP_AT :]}"


def wrapped(name: object, width: int = _WRAP_AT, most_lines: int = _MOST_LINES) -> list[str]:
    """A name in a few short lines."""
    words = textwrap.wrap(printable(name), width, break_long_words=False, break_on_hyphens=False)
    lines = [w[i : i + _LONGEST_WORD] for w in words for i in range(0, len(w), _LONGEST_WORD)]
    if len(lines) > most_lines:
        lines[most_lines - 1 :] = ["…" + lines[-1]]
    return lines or [""]


class Canvas:
    """Shapes in the order in which they are painted. `notes` say what was left out."""

    def __init__(self) -> None:
        self.shapes: list[Path | Text] = []
        self.notes: list[str] = []
        self.tags: list[tuple[Point, complex]] = []  # the centre and size of each
        self.pages: list[Canvas] = []  # if there are several, which the shapes then all show

    def paste(self, other: "Canvas", shift: Point) -> None:
        for shape in other.shapes:
            if isinstance(shape, Text):
                self.shapes.append(shape._replace(at=shape.at + shift))
            else:
                steps = [[point + shift for point in step] for step in shape.steps]
                self.shapes.append(shape._replace(start=shape.start + shift, steps=steps))

    def path(self, start: Point, *steps: Sequence[Point], **style: Any) -> None:
        self.shapes.append(Path(start, steps, **style))

    def line(self, start: Point, *points: Point, **style: Any) -> None:
        self.path(start, *([point] for point in points), **style)

    def ellipse(self, centre: Point, size: complex, fill: str = PAPER, **style: Any) -> None:
        def at(unit: complex) -> Point:
            return centre + complex(unit.real * size.real, unit.imag * size.imag) / 2

        quarter = (1 + _ARC * 1j, _ARC + 1j, 1j)
        steps = [[at(point * turn) for point in quarter] for turn in (1, 1j, -1, -1j)]
        self.path(at(1), *steps, fill=fill, **style)

    def circle(self, centre: Point, radius: float, fill: str = PAPER, **style: Any) -> None:
        self.ellipse(centre, complex(2 * radius, 2 * radius), fill, **style)

    def box(
        self, centre: Point, size: complex, fill: str = PAPER, radius: float = 2, **style: Any
    ) -> None:
        """A rectangle with corners of the given radius."""
        half = size / 2
        corners = [half, -half.conjugate(), -half, half.conjugate()]
        steps = []
        for corner, heading in zip(corners, (1j, -1, -1j, 1), strict=True):
            at, before, after = centre + corner, -heading * radius, heading * 1j * radius
            curve = [at + before * (1 - _ARC), at + after * (1 - _ARC), at + after]
            steps += [[at + before], curve]
        self.path(steps[-1][-1], *steps, fill=fill, **style)

    def arrowhead(self, tip: Point, heading: complex, color: str = INK, scale: float = 1) -> None:
        back = -scale * heading / (abs(heading) or 1)
        corners = tip + back * (9 + 3.5j), tip + back * (9 - 3.5j)
        self.line(tip, *corners, tip, stroke=color, fill=color, width=0.6)

    def text(
        self, at: Point, lines: str | Sequence[str], size: float = FONT_SIZE, **style: Any
    ) -> None:
        lines = [lines] if isinstance(lines, str) else lines
        for index, line in enumerate(lines):
            drop = (index - (len(lines) - 1) / 2) * LINE_HEIGHT * size
            self.shapes.append(Text(at + drop * 1j, line, size, **style))

    def tag(
        self, at: Point, lines: str | Sequence[str], size: float = 10, color: str = INK
    ) -> None:
        """Text on a patch of paper, so that it can lie on a line."""
        self.tags.append((at, measure(lines, size) + 5))
        self.box(*self.tags[-1], stroke=None, radius=4)
        self.text(at, lines, size, color=color)

    def legend(self, *entries: tuple[str, dict[str, Any]]) -> None:
        """A row of sample lines, each with its meaning and style, under what has been drawn."""
        low, high = self.bounds()
        at = complex(low.real, high.imag + 20)
        for meaning, style in entries:
            self.line(at, at + 22, **style)
            self.text(at + 27, meaning, 9, color=MUTED, side="start")
            at += 43 + measure(meaning, 9).real

    def caption(self, text: str) -> None:
        """Small text under what has been drawn."""
        low, high = self.bounds()
        lines = textwrap.wrap(text, max(45, int((high - low).real / 5.2)))
        at = complex(low.real, high.imag + 10 + measure(lines, 9).imag / 2)
        self.text(at, lines, 9, color=MUTED, side="start")

    def bounds(self) -> tuple[Point, Point]:
        """The top left and bottom right corners of all shapes."""
        points: list[Point] = []
        for shape in self.shapes:
            if isinstance(shape, Path):
                points += [shape.start, *(point for step in shape.steps for point in step)]
            else:
                size = measure(shape.text, shape.size)
                shift = {"start": 0.5, "middle": 0, "end": -0.5}[shape.side] * size.real
                points += [shape.at + shift - size / 2, shape.at + shift + size / 2]
        xs, ys = [p.real for p in points] or [0], [p.imag for p in points] or [0]
        return complex(math.floor(min(xs)), math.floor(min(ys))), complex(max(xs), max(ys))
