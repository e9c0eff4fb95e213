"""`Drawing`: finished shapes, as SVG, PNG or PDF."""

import html
import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path as FilePath

from bddrel.errors import ModelError
from bddrel.files import write_atomically
from bddrel.reporting.drawing.canvas import PAPER, Canvas, Path, Point, Text
from bddrel.reporting.drawing.rendering import rendered

_MARGIN = 10 + 10j
_BASELINE = 0.35  # of the font's size, below the middle of a line
_DASHES = (4.0, 3.0)
LINK_CORNER, LINK_SIZE = -15 - 30j, 30 + 36j
"""The area of a transfer symbol and its reference, from the middle of the reference."""
_FONTS = "'DejaVu Sans', Verdana, sans-serif"  # of much the same widths


@dataclass(frozen=True, eq=False, repr=False)
class Drawing:
    """A picture that shows itself in a notebook and can be saved as a file.

    Attributes
    ----------
    title : str
        The name of the view.
    width, height : float
        The size in points, with all pages one under another.
    notes : tuple of str
        What was left out of a large model.
    """

    title: str
    width: float
    height: float
    notes: tuple[str, ...]
    _corner: Point
    _shapes: tuple[Path | Text, ...]
    _pages: tuple["Drawing", ...] = ()
    _place: tuple[int, int] = (1, 1)  # which page of how many

    @property
    def pages(self) -> tuple["Drawing", ...]:
        """Each page as a drawing. A drawing of one page is its own page."""
        return self._pages or (self,)

    @cached_property
    def svg(self) -> str:
        """The drawing as SVG text."""
        size = f"{self.width:.0f} {self.height:.0f}"
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size}" role="img" '
                f'width="{self.width:.0f}pt" height="{self.height:.0f}pt" font-family="{_FONTS}" '
                'stroke-linejoin="round" text-anchor="middle">',
                f"<title>{html.escape(self.title)}</title>",
                f'<rect width="100%" height="100%" fill="{PAPER}"/>',
                *map(self._element, self._shapes),
                "</svg>\n",
            ]
        )

    def _element(self, shape: Path | Text) -> str:
        if isinstance(shape, Text):
            x, y = _pair(shape.at + _BASELINE * shape.size * 1j - self._corner).split()
            side = "" if shape.side == "middle" else f' text-anchor="{shape.side}"'
            style = f'font-size="{shape.size:g}" fill="{shape.color}"{side}'
            text = f'<text x="{x}" y="{y}" {style}>{html.escape(shape.text)}</text>'
            if not shape.link:
                return text
            x, y = _pair(shape.at + LINK_CORNER - self._corner).split()
            size = f'width="{LINK_SIZE.real:g}" height="{LINK_SIZE.imag:g}"'
            area = f'<rect x="{x}" y="{y}" {size} fill-opacity="0"/>'
            return f'<a href="{html.escape(shape.link)}">{area}{text}</a>'
        style = f'fill="{shape.fill or "none"}"'
        if shape.stroke:
            style += f' stroke="{shape.stroke}" stroke-width="{shape.width:.2g}"'
        if shape.is_dashed:
            style += ' stroke-dasharray="{:g} {:g}"'.format(*_DASHES)
        return f'<path d="{path_data(shape, self._corner)}" {style}/>'

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the drawing to a file.

        Several pages become A4 pages of a PDF, and stand one under another in an SVG or a PNG.

        Parameters
        ----------
        path : str or path-like
            The file to write. Its suffix is .svg, .png or .pdf.

        Raises
        ------
        ModelError
            If the suffix is another one, or the file cannot be written.
        """
        suffix = FilePath(path).suffix.lower()
        if suffix not in (".svg", ".png", ".pdf"):
            raise ModelError(f"{path}: a drawing is saved as .svg, .png or .pdf.")
        if suffix == ".svg":
            write_atomically(path, self.svg)
            return
        pages = [page.svg for page in self.pages] if suffix == ".pdf" else [self.svg]
        write_atomically(path, rendered(pages, self.width, self.height, suffix))

    def _repr_svg_(self) -> str:
        return self.svg

    def __str__(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        if self._pages:
            return f"<Drawing: {self.title}, {len(self._pages)} pages>"
        return f"<Drawing: {self.title}, {self.width:.0f} x {self.height:.0f} pt>"


def _pair(point: Point) -> str:
    return f"{round(point.real, 1):g} {round(point.imag, 1):g}"


def path_data(path: Path, origin: Point = 0) -> str:
    """The `d` attribute of a path in SVG."""
    steps = ("LC"[len(s) > 1] + " ".join(_pair(p - origin) for p in s) for s in path.steps)
    return f"M{_pair(path.start - origin)}{''.join(steps)}"


def finished(canvas: Canvas, title: str) -> Drawing:
    """The drawing of a canvas, with its notes written under it, and under its first page."""
    if canvas.pages:
        canvas.pages[0].notes = canvas.notes
    pages = tuple(
        replace(finished(page, title), _place=(number, len(canvas.pages)))
        for number, page in enumerate(canvas.pages, start=1)
    )
    for note in canvas.notes:
        canvas.caption(note)
    low, high = canvas.bounds()
    size = high - low + 2 * _MARGIN
    width, height = round(size.real), round(size.imag)
    return Drawing(
        title, width, height, tuple(canvas.notes), low - _MARGIN, tuple(canvas.shapes), pages
    )
