"""Compiled twins of the plain algorithms. Importing one of these modules imports numba."""

import sys

_FIRST_USE = 200_000
_ONCE_LOADED = 400


def worth_compiling(nodes: int, cost: int = 1) -> bool:
    """Whether a kernel beats plain Python on work that takes `cost` folds of so many nodes.

    Importing numba and compiling take from half a second to several, which a small model must not
    wait for. Once a large model has paid for the import, medium ones gain too.
    """
    loaded = "bddrel.diagram.kernels.compiler" in sys.modules
    return nodes * cost > _FIRST_USE or (loaded and nodes > _ONCE_LOADED)
