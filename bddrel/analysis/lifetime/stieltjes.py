"""Several integrals of g dG at once, over many decades of time.

A panel interpolates g and G at Chebyshev points in log t. Its ends are among the points, so a
monotone function cannot hide a step. G is differentiated through its interpolant, so no density is
needed.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, legendre

from bddrel.components.quadrature import Floats, adaptive_integrals

Integrands = Callable[[Floats], tuple[Floats, Floats]]
"""From times indexed by panel and point, g and G indexed by integral, panel and point."""

_DEGREE = 24
_PANELS_AT_ONCE = 64
_MOST_PANELS = 20_000
_HEAD_SPLIT = 1e-3
_EPSILON = 2e-15
_MOST_JITTER = 1e-6


def _points(degree: int) -> Floats:
    return chebyshev.chebpts2(degree + 1)


@cache
def _rule(degree: int) -> Floats:
    """The matrix W for which g W G is the integral of g dG, both being polynomials."""
    basis = np.linalg.inv(chebyshev.chebvander(_points(degree), degree))
    nodes, weights = legendre.leggauss(degree + 1)
    values, derivatives = (chebyshev.chebval(nodes, c) for c in (basis, chebyshev.chebder(basis)))
    return (values * weights) @ derivatives.T


@cache
def _refinement(degree: int) -> Floats:
    """The matrix that interpolates from every second point to all points."""
    basis = np.linalg.inv(chebyshev.chebvander(_points(degree // 2), degree // 2))
    return chebyshev.chebval(_points(degree), basis)


def integrate(integrands: Integrands, edges: Sequence[float], tolerance: float) -> Floats:
    """The integrals from the first edge to the last, each within a relative tolerance."""
    return adaptive_integrals(
        lambda panels, _: _estimates(integrands, panels),
        np.array(list(pairwise(edges)), np.float64),
        tolerance=tolerance,
        panels_at_once=_PANELS_AT_ONCE,
        most_panels=_MOST_PANELS,
        unsettled="The integral over time does not settle: a lifetime model is too rough or too "
        "imprecise, or several components can fail at the same instant.",
        activity="Integrating over time",
        middles_of=lambda a, b: np.where(a > 0, np.sqrt(a) * np.sqrt(b), b * _HEAD_SPLIT),
    )[:, 0]


def _estimates(integrands: Integrands, panels: Floats) -> tuple[Floats, Floats]:
    """The integrals, and as their errors the differences from the rule on every second point."""
    g, measure = integrands(_times(panels))
    measure = measure - measure[..., :1]
    weights = measure @ _rule(_DEGREE).T
    fine = (g * weights).sum(axis=-1)
    coarse = ((g[..., ::2] @ _rule(_DEGREE // 2)) * measure[..., ::2]).sum(axis=-1)
    # The two rules can agree by chance, so how well the coarse one predicts g counts too.
    misfit = np.abs((g - g[..., ::2] @ _refinement(_DEGREE)) * weights).sum(axis=-1)
    # No splitting helps against the rounding of t itself, which a narrow panel magnifies.
    jitter = np.minimum(_MOST_JITTER, _EPSILON * panels[:, 1] / (panels[:, 1] - panels[:, 0]))
    noise = jitter * np.ptp(g, axis=-1) * np.abs(weights).sum(axis=-1)
    return fine, np.maximum(np.abs(fine - coarse) + misfit - noise, 0.0)


def _times(panels: Floats) -> Floats:
    """Points spread in log t; in the panel that starts at 0, in t itself."""
    fractions = (_points(_DEGREE) + 1) / 2
    starts, ends = panels[:, :1], panels[:, 1:]
    times = np.where(
        starts > 0, starts * (ends / np.where(starts, starts, 1)) ** fractions, ends * fractions
    )
    times[:, 0], times[:, -1] = panels.T
    return np.maximum.accumulate(np.minimum(times, ends), axis=1)  # rounding must not reorder them
