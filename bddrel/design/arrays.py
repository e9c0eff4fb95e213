"""The type of the searches' arrays, and a helper for ragged ones."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def runs(lengths: Array) -> tuple[Array, Array]:
    """For runs of these lengths laid end to end, each item's run and its place in that run."""
    rows = np.repeat(np.arange(len(lengths)), lengths)
    return rows, np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[rows]
