"""The paths of a binary diagram to one terminal: disjoint products that add up to it."""

from collections import defaultdict
from collections.abc import Hashable, Iterator

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.family import Chain, unchain
from bddrel.diagram.fold import fold


def count_paths(diagram: Diagram) -> list[int]:
    """The number of paths to each terminal, through modules."""
    return fold(diagram, defaultdict(lambda: (1, 1)))


def paths(diagram: Diagram, terminal: int) -> Iterator[dict[Hashable, bool]]:
    """Each path as the states that it fixes. The state equal to `terminal` is tried first."""
    # A task is (module, node, terminal to reach). Any inner node reaches both, so no branch dies.
    branches: list[tuple[Chain, Chain]] = []
    if diagram.root != 1 - terminal:
        branches.append((None, ((diagram, diagram.root, terminal), None)))
    while branches:
        fixed, tasks = branches.pop()
        if tasks is None:
            yield dict(unchain(fixed))
            continue
        (module, node, goal), rest = tasks
        if node == goal:
            branches.append((fixed, rest))
            continue
        variable = module.variables[module.starts.searchsorted(node, "right") - 1]
        for state in (1 - terminal, terminal):
            child = int(module.children[node, state])
            if child == 1 - goal:
                continue
            after: Chain = ((module, child, goal), rest)
            if isinstance(variable, Diagram):
                branches.append((fixed, ((variable, variable.root, state), after)))
            else:
                branches.append((((variable, bool(state)), fixed), after))
