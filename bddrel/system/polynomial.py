"""A diagram's probability when every component has the same one."""

from collections import defaultdict

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import fold


def coefficients(diagram: Diagram) -> list[int]:
    """The integer coefficients of h(p), the constant first."""
    from flint import fmpz_poly

    p = fmpz_poly([0, 1])
    totals = fold(diagram, defaultdict(lambda: (1 - p, p)), fmpz_poly([1]))
    return [int(coefficient) for coefficient in totals[1].coeffs()]
