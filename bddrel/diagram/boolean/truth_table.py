"""The manager of the smallest modules, whose functions are truth tables held as integers."""

from collections.abc import Hashable, Sequence
from functools import cache

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.table import NodeTable


class TruthTables:
    """Bit i of a function is its value where the variables, from the top, spell i in binary.

    Python's `&` and `~` are then the operations. The bits beyond the table mean nothing.
    """

    false = 0

    def __init__(self, count: int) -> None:
        self.count = count

    def variable(self, position: int) -> int:
        return _column(self.count, self.count - 1 - position)

    def diagram(self, function: int, variables: Sequence[Hashable]) -> Diagram:
        table = NodeTable(variables[::-1])
        numbers: dict[tuple[int, int], int] = {}

        def node(levels: int, bits: int) -> int:
            """The halves of a table are its cofactors. There are few levels, so it may recurse."""
            if not bits or not levels:
                return bits
            if (levels, bits) not in numbers:
                half = 1 << (levels - 1)
                low, high = bits & ((1 << half) - 1), bits >> half
                children = node(levels - 1, low), node(levels - 1, high)
                numbers[levels, bits] = table.node(levels - 1, children)
            return numbers[levels, bits]

        return table.diagram(node(self.count, function & ((1 << (1 << self.count)) - 1)))


@cache
def _column(count: int, level: int) -> int:
    """The table of one variable: runs of 2**level zeros and as many ones, in turn."""
    run = 1 << level
    bits = ((1 << run) - 1) << run
    for doubling in range(level + 1, count):
        bits |= bits << (1 << doubling)
    return bits
