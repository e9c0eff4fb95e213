"""The second stage of the search of Łobos and Momot (2001, section 3): a mesh of directions."""

import math
from itertools import combinations_with_replacement

import numpy as np

from bddrel.design.arrays import Array
from bddrel.design.variance.trials import Model, Trials
from bddrel.errors import LimitError, check_count
from bddrel.progress import Deadline

_USUAL_DIRECTIONS, _MOST_DIRECTIONS = 250, 1_000_000
_MARGIN = 1e-4  # of each life, so that a point stays within budget when it is rated exactly

WHOLE = (1.0,)
WINDOW_SCALES = tuple(0.75**n for n in range(16))


def mesh_points(stages: int, mesh: int | None) -> Array:
    """Every (k_1, ..., k_n) / k with k_1 + ... + k_n = k, the mesh."""
    if mesh is None:
        sizes = range(1, _USUAL_DIRECTIONS)
        mesh = max([1, *(k for k in sizes if math.comb(k + stages - 1, k) <= _USUAL_DIRECTIONS)])
    mesh = check_count("mesh", mesh, 1)
    if (count := math.comb(mesh + stages - 1, mesh)) > _MOST_DIRECTIONS:
        raise LimitError(f"A mesh of {mesh} has {count:,} directions. Choose a smaller one.")
    cuts = np.array(list(combinations_with_replacement(range(mesh + 1), stages - 1)), int)
    return np.diff(cuts.reshape(count, stages - 1), prepend=0, append=mesh) / mesh


def search_mesh(
    model: Model, trials: Trials, points: Array, widths: tuple[float, ...], deadline: Deadline
) -> Trials:
    """Each trial's best direction among rates e_i + h_i k_i / k, in windows of the given widths.

    A window is centred on the best rates so far. A score is infinite if nothing fits the budget.
    """
    units, prices = trials.units, model.prices
    best, score = model.quadrature.at_mean_one(units, trials.log_lives)[0], trials.score.copy()
    stages = units.shape[1]
    at_once = max(1, model.quadrature.batch_size // len(units))
    for width in widths:
        centre = best.copy()
        shifts = -np.log1p(width * min(2, 0.9 * stages) * (points - 1 / stages))
        for first in range(0, len(points), at_once):
            if first and deadline.has_passed:
                return Trials(units, best, score)
            tried = (centre + shifts[first : first + at_once, None]).reshape(-1, stages)
            repeated = np.tile(units, (len(tried) // len(units), 1))
            tried, moments = model.quadrature.at_mean_one(repeated, tried)
            lives = np.exp(tried + _MARGIN)
            fits = ((prices.shortest <= lives) & (lives <= prices.longest)).all(axis=1)
            fits &= prices.spend(repeated, lives)[0] <= 1 + 1e-12
            spreads = np.where(fits, moments.spread, np.inf).reshape(-1, len(units))
            rows = np.flatnonzero(spreads.min(axis=0) < score)
            winners = spreads.argmin(axis=0)[rows]
            score[rows], best[rows] = spreads[winners, rows], tried[winners * len(units) + rows]
    return Trials(units, best, score)
