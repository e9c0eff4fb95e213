"""Gate symbols: static ones after NUREG-0492, dynamic ones after Dugan and others (1992)."""

from typing import Any

from bddrel.models.source import CONSTRAINT_KINDS, SPARE_KINDS, Constraint, Gate
from bddrel.reporting.drawing import canvas as ink
from bddrel.reporting.drawing.canvas import Canvas, Point, measure

FIRST_INPUTS = {"fdep": "trigger", "pdep": "trigger", **dict.fromkeys(SPARE_KINDS, "primary")}
"""What a gate's first input is called, if it has a part of its own."""


def draw_gate(canvas: Canvas, gate: Gate | Constraint, centre: Point) -> None:
    def at(*points: complex) -> list[Point]:
        return [centre + point for point in points]

    if gate.kind in (*SPARE_KINDS, *CONSTRAINT_KINDS):
        _boxed(canvas, gate, centre)
        return
    if gate.kind in ("and", "nand", "pand"):
        dome = at(-15 - 8.3j, -8.3 - 15j, -15j), at(8.3 - 15j, 15 - 8.3j, 15)
        steps = [at(-15), *dome, at(15 + 15j), at(-15 + 15j)]
    elif gate.kind == "not":
        steps = [at(-15j), at(15 + 15j), at(-15 + 15j)]
    else:
        sides = at(-16, -11 - 10j, -15j), at(11 - 10j, 16, 15 + 15j)
        steps = [*sides, at(7 + 7j, -7 + 7j, -15 + 15j)]
    canvas.path(centre - 15 + 15j, *steps, fill=ink.PALE_BLUE, stroke=ink.BLUE, width=1.3)
    if gate.kind == "xor":
        canvas.path(centre - 15 + 20j, at(-7 + 12j, 7 + 12j, 15 + 20j), stroke=ink.BLUE, width=1.3)
    if gate.kind in ("not", "nand", "nor"):
        canvas.circle(centre - 18j, 3, stroke=ink.BLUE)
    if gate.kind in ("pand", "por"):
        foot = 15 + 15j if gate.kind == "pand" else 8.5 + 10j
        canvas.line(*at(-foot.conjugate(), -15j, foot), stroke=ink.BLUE, width=1.3)
    if isinstance(gate, Gate) and gate.kind == "atleast":
        text = f"{gate.k}/{len(gate.inputs)}"
        canvas.text(centre + 1j, text, min(9, 9 * 24 / measure(text, 9).real))


def _boxed(canvas: Canvas, gate: Gate | Constraint, centre: Point) -> None:
    """A box with the gate's kind, above its primary and spares, its probability or an arrow."""
    style: dict[str, Any] = {"stroke": ink.BLUE, "width": 1.3}
    if gate.kind in ("fdep", "pdep"):  # the trigger's notch is on the left
        corners = [centre + c for c in (-22 - 15j, 22 - 15j, 22 + 15j, -22 + 15j)]
        canvas.line(corners[-1], *corners, fill=ink.PALE_BLUE, **style)
        canvas.line(centre - 22, centre - 13 + 7.5j, centre - 22 + 15j, **style)
    else:
        canvas.box(centre, 44 + 30j, ink.PALE_BLUE, 0, **style)
    canvas.line(centre - 22, centre + 22, **style)
    canvas.text(centre - 7.5j, gate.kind.upper(), 9)
    if gate.kind in SPARE_KINDS:
        for x in (-8, 2, 12):
            canvas.line(centre + x, centre + x + 15j, **style)
    elif gate.kind == "seq":
        canvas.line(centre - 15 + 7.5j, centre + 10 + 7.5j, **style)
        canvas.arrowhead(centre + 16 + 7.5j, 1, ink.BLUE)
    elif isinstance(gate, Constraint) and gate.kind == "pdep":
        canvas.text(centre + 4 + 7.5j, f"{float(gate.probability):.2g}", 8)
