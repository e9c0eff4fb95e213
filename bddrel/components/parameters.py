"""The parameters of a lifetime model, and of the models inside it."""

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from bddrel.components.numbers import is_symbolic


def own_parameters(model: Any) -> dict[str, Any]:
    """A model's constructor arguments by name, if it is a dataclass; otherwise empty."""
    found = fields(model) if is_dataclass(model) else ()
    return {each.name: getattr(model, each.name) for each in found if each.init}


def all_parameters(model: Any) -> list[Any]:
    """The numbers in a model or a tuple of models. A model that is no dataclass is left whole."""
    if is_dataclass(model) and hasattr(model, "cdf"):
        model = tuple(own_parameters(model).values())
    if isinstance(model, tuple):
        return [number for each in model for number in all_parameters(each)]
    return [model]


def arrays_and_expressions(model: Any) -> list[Any]:
    return [x for x in all_parameters(model) if isinstance(x, np.ndarray) or is_symbolic(x)]


def expose_symbols(model: Any) -> None:
    """Copy a symbol of an inner model to an attribute, where numerical analyses check for one."""
    symbolic = (x for x in all_parameters(model) if getattr(x, "free_symbols", None))
    if (found := next(symbolic, None)) is not None:
        object.__setattr__(model, "_symbolic_parameter", found)
