"""Shrink a diagram by sifting its variables (Rudell, 1993), where CUDD is there to do it."""

from bddrel.diagram.boolean.cudd import CuddManager, cudd_module, write_function
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.transform import map_modules

_MOST_WORK = 50_000_000  # nodes times levels; CUDD cannot be interrupted while it sifts


def sift(diagram: Diagram) -> Diagram:
    """The same binary function with every module sifted."""
    return map_modules(diagram, sift_module)


def sift_module(module: Diagram) -> Diagram:
    """One module in a sifted order, or itself if that is no smaller or would take long."""
    count = len(module.variables)
    is_worth_trying = count < module.own_size and module.own_size * count <= _MOST_WORK
    if not is_worth_trying or (cudd := cudd_module()) is None:
        return module
    manager = CuddManager(count)
    function = write_function(module.with_variables(range(count)[::-1]), manager.bdd, str)
    cudd.reorder(manager.bdd)
    sifted = manager.diagram(function, module.variables[::-1])
    return sifted if sifted.own_size < module.own_size else module
