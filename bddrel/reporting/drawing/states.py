"""The state diagram of a component that is a Markov chain."""

import cmath
import math

import numpy as np

from bddrel.components.chains import ChainModel
from bddrel.components.descriptions import figure
from bddrel.reporting.drawing.canvas import (
    BLUE,
    MUTED,
    PALE_BLUE,
    PALE_RED,
    RED,
    Canvas,
    Point,
    along,
    measure,
    short_line,
    wrapped,
)

_MOST_STATES = 12
_BEND = 24
_SAMPLES = 100


def draw_states(model: ChainModel, limit: int | None) -> Canvas:
    """The states nearest to the start: in a row if they form a line, and otherwise on a circle."""
    states, process = model._explored
    count = min(len(states), limit or _MOST_STATES)
    arrows = [
        (source, target, short_line(figure(rate)))
        for source in range(count)
        for target, rate in process.moves[source]
        if target < count
    ]
    labels = [
        [line for part in model._label(state) for line in wrapped(part)] for state in states[:count]
    ]
    sizes = [measure(lines) + (26 + 16j) for lines in labels]
    step = max(map(abs, sizes)) + 55 + max((measure(x, 10).real for *_, x in arrows), default=0)
    places = [complex(step * state) for state in range(count)]
    if any(abs(source - target) > 1 for source, target, _ in arrows):
        radius = 1.2 * step / (2 * math.sin(math.pi / count))
        places = [-cmath.rect(radius, math.tau * state / count) for state in range(count)]

    canvas, lines_drawn = Canvas(), []
    for source, target, _ in arrows:
        tail, head = places[source], places[target]
        third = (head - tail) / 3
        aside = -1j * _BEND * third / abs(third)
        curve = [tail, tail + third + aside, head - third + aside, head]
        points = [along(curve, n / _SAMPLES) for n in range(_SAMPLES + 1)]
        ends = (tail, sizes[source]), (head, sizes[target])
        points = [point for point in points if not any(_is_inside(point, *end) for end in ends)]
        canvas.line(*points, stroke=MUTED)
        canvas.arrowhead(points[-1], points[-1] - points[-4], MUTED)
        lines_drawn.append(points)
    for points, (*_, rate) in zip(lines_drawn, arrows, strict=True):
        others = [point for line in lines_drawn if line is not points for point in line]
        canvas.tag(_clearest(points, others), rate)
    for place, size, lines, works in zip(places, sizes, labels, process.marked, strict=False):
        fill, stroke = (PALE_BLUE, BLUE) if works else (PALE_RED, RED)
        canvas.box(place, size, fill, radius=9, stroke=stroke, is_dashed=not works)
        canvas.text(place, lines)
    entry = places[0] - sizes[0].real / 2
    canvas.line(entry - 22, entry)
    canvas.arrowhead(entry, 1)
    canvas.text(entry - 26, "start", 9, color=MUTED, side="end")
    if not all(process.marked[:count]):
        canvas.legend(("failed state", {"stroke": RED, "is_dashed": True}))
    if count < len(states):
        canvas.notes.append(
            f"Only the {count:,} of {len(states):,} states nearest to the start are drawn."
        )
    return canvas


def _clearest(points: list[Point], others: list[Point]) -> Point:
    """The point in the middle part of an arrow that is farthest from the other arrows."""
    middle = points[len(points) // 4 : 3 * len(points) // 4 + 1]
    if not others:
        return middle[len(middle) // 2]
    return middle[np.abs(np.subtract.outer(middle, others)).min(axis=1).argmax()]


def _is_inside(point: Point, centre: Point, size: complex) -> bool:
    offset = point - centre
    return abs(offset.real) < size.real / 2 and abs(offset.imag) < size.imag / 2
