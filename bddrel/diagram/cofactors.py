"""A binary diagram without its modules, in a table that also holds its cofactors."""

from collections.abc import Hashable

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.table import NodeTable
from bddrel.errors import LimitError


class Cofactors:
    """Equal functions are one node of `table`, whose variables are the names from the bottom up.

    All work counts against `steps`, and raises `LimitError` when they run out.
    """

    def __init__(self, diagram: Diagram, steps: float) -> None:
        self.steps = steps
        self.names = list(diagram.names())[::-1]
        self.table = NodeTable(self.names)
        self._fixed: dict[tuple[int, int], dict[int, int]] = {}
        self.spend(diagram.size)
        self.root = self._flatten(diagram)

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise LimitError("The diagram is too large for this analysis.")

    def _flatten(self, diagram: Diagram) -> int:
        level_of = {name: level for level, name in enumerate(self.names)}
        roots: dict[Hashable, int] = {}
        for module in diagram.modules():
            rows, new = module.rows(), [0, 1]
            for variable, _, nodes in module.levels:
                pairs = [(new[rows[node][0]], new[rows[node][1]]) for node in nodes]
                if isinstance(variable, Diagram):
                    inner = self._under(roots[variable], 0, {})
                    new += [self._with_terminals(inner, pair) for pair in pairs]
                else:
                    new += [self.table.node(level_of[variable], pair) for pair in pairs]
            roots[module] = new[module.root]
        return roots[diagram]

    def _under(self, root: int, lowest: int, done: dict[int, int]) -> list[int]:
        """The nodes from `root` down to a level, children first, short of those that are done."""
        level, children = self.table.level, self.table.children
        found, pending = set(), [root]
        while pending:
            node = pending.pop()
            if level[node] >= lowest and node not in found and node not in done:
                found.add(node)
                pending += children[node]
        self.spend(len(found) + 1)
        return sorted(found)

    def _with_terminals(self, nodes: list[int], terminals: tuple[int, int]) -> int:
        """The last of the nodes, leading to these two in place of 0 and 1."""
        self.spend(len(nodes))
        table, new = self.table, dict(enumerate(terminals))
        for node in nodes:
            low, high = table.children[node]
            new[node] = table.node(table.level[node], (new[low], new[high]))
        return new[nodes[-1]]

    def fix(self, root: int, level: int, state: int) -> int:
        """The cofactor of a node with one level's variable in a given state."""
        table, new = self.table, self._fixed.setdefault((level, state), {})
        for node in self._under(root, level, new):
            low, high = table.children[node]
            if table.level[node] == level:
                new[node] = high if state else low
            else:
                new[node] = table.node(table.level[node], (new.get(low, low), new.get(high, high)))
        return new.get(root, root)

    def child(self, node: int, level: int, state: int) -> int:
        """`fix`, for a node that is at that level or below."""
        return self.table.children[node][state] if self.table.level[node] == level else node
