"""Systems from functions of the dd package."""

from typing import Any

from bddrel.diagram.boolean.cudd import read_function
from bddrel.errors import ModelError
from bddrel.limits import node_limit, too_many_nodes
from bddrel.models.model import keeping_caveats
from bddrel.system.system import DiagramSource, System

_BYTES_PER_NODE = 1_000


@keeping_caveats
def from_dd(function: Any, *, max_nodes: int | None = None) -> System:
    """The system that works where a `dd.cudd` or `dd.autoref` function is true.

    Parameters
    ----------
    function : dd Function
        The structure function, in which a true variable is a working component.
    max_nodes : int, optional
        The most diagram nodes to hold at once. The default depends on the free memory.

    Returns
    -------
    System
        A system whose components are the variables on which the function depends, in the manager's
        order.

    Raises
    ------
    LimitError
        If the function has more than `max_nodes` nodes.

    Examples
    --------
    >>> from dd.autoref import BDD
    >>> manager = BDD()
    >>> manager.declare("a", "b")
    >>> from_dd(manager.var("a") | manager.var("b")).reliability(0.5)
    0.75
    """
    manager = getattr(function, "bdd", None)
    if not hasattr(manager, "level_of_var") or not hasattr(function, "negated"):
        raise ModelError(
            f"from_dd takes a function of dd.cudd or dd.autoref, not {function!r:.80}."
        )
    limit = node_limit(max_nodes, _BYTES_PER_NODE)
    if len(function) - 1 > limit:
        raise too_many_nodes(limit)
    diagram = read_function(function, lambda name: name)
    return DiagramSource(tuple(diagram.names()), diagram).compile()
