"""Answer a question for each entry of arrays of demands or limits."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddrel.components.numbers import NumberKind
from bddrel.components.probabilities import Probabilities
from bddrel.errors import ModelError, listed
from bddrel.models.multistate import Question


def is_array(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def for_each_entry(
    answer: Callable[[Question], Any], question: Question, data: Probabilities
) -> NDArray[Any]:
    """The answers as one array. The question's arrays and those in `data` broadcast together.

    Fractions and formulas come in an array of objects, so that they stay exact.
    """
    arrays = [_as_array(value, name) for name, value in question.items()]
    shapes = [*(array.shape for array in arrays), data.shape]
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        raise ModelError(
            f"Arrays of shapes {listed(filter(None, shapes))} do not fit together."
        ) from None
    arrays = list(np.broadcast_arrays(*arrays))
    is_float = data.kind in (NumberKind.FLOAT, NumberKind.ARRAY)
    answers = np.empty((arrays[0].size, *data.shape), float if is_float else object)
    for row, entries in enumerate(zip(*(array.flat for array in arrays), strict=True)):
        answers[row] = answer(dict(zip(question, entries, strict=True)))
    cells = math.prod(data.shape)
    rows, columns = np.arange(len(answers)).reshape(arrays[0].shape), np.arange(cells)
    return answers.reshape(len(answers), cells)[rows, columns.reshape(data.shape)]


def _as_array(value: Any, name: str) -> NDArray[Any]:
    try:
        return np.asarray(value, None if hasattr(value, "dtype") else object)
    except ValueError:
        raise ModelError(f"The rows of {name} must all be of one length.") from None
