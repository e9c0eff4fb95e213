"""Put the parts of a drawing on pages that stay legible on A4."""

from collections.abc import Sequence

from bddrel.reporting.drawing import canvas as ink
from bddrel.reporting.drawing.canvas import Canvas, Point

PAGE = 640 + 820j
"""The room for parts. With its captions, a page fits A4 at about three quarters of its size."""
MOST_PAGES_LISTED = 3
_GAP = 28


def reference_text(word: str, numbers: Sequence[int]) -> str:
    """What stands under a transfer symbol, such as "p. 2,5"."""
    more = "…" * (len(numbers) > MOST_PAGES_LISTED)
    return f"{word} {','.join(map(str, numbers[:MOST_PAGES_LISTED]))}{more}"


def paginate(sizes: Sequence[complex]) -> list[tuple[int, Point]]:
    """The page, from 1, and the top left corner of each part. They run in rows, in order."""
    places, page, at, bottom = [], 1, 0j, 0.0
    for size in sizes:
        if at.real and (at + size).real > PAGE.real:
            at = complex(0, bottom + _GAP)
        if at and (at + size).imag > PAGE.imag:
            page, at, bottom = page + 1, 0j, 0.0
        places.append((page, at))
        bottom = max(bottom, (at + size).imag)
        at += size.real + _GAP
    return places


def joined(pages: list[Canvas]) -> Canvas:
    """The pages one under another, each headed by its number."""
    if len(pages) == 1:
        return pages[0]
    whole, top = Canvas(), 0.0
    for number, page in enumerate(pages, start=1):
        corner = page.bounds()[0] - 14j
        heading = f"Page {number} of {len(pages)}"
        page.text(corner, heading, 10, color=ink.MUTED, side="start", pages=())
        low, high = page.bounds()
        if number > 1:
            rule = (top - _GAP / 2) * 1j
            whole.line(rule, rule + PAGE.real, stroke=ink.MUTED, width=0.5)
        whole.paste(page, top * 1j - low)
        top += (high - low).imag + _GAP
    whole.pages = pages
    return whole
