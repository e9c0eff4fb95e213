"""Decide whether a binary diagram is monotone."""

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.transform import oriented


def is_monotone(diagram: Diagram) -> bool:
    """Whether turning a name from 0 to 1 never turns the function from 1 to 0."""
    return all(map(_low_implies_high, oriented(diagram).modules()))


def _low_implies_high(module: Diagram) -> bool:
    # Lower nodes go first: their proofs are short and later ones reuse them.
    rows, level_of = module.rows(), module.node_levels().tolist()
    seen: set[int] = set()
    for first in rows[2:]:
        pending = [(first[0], first[1])]
        while pending:
            smaller, larger = pending.pop()
            if smaller in (0, larger) or larger == 1 or (pair := smaller << 32 | larger) in seen:
                continue
            if smaller == 1 or larger == 0:
                return False
            seen.add(pair)
            # Both are already known to be monotone, so one cofactor decides for a lone top node.
            if level_of[smaller] > level_of[larger]:
                pending.append((rows[smaller][1], larger))
            elif level_of[smaller] < level_of[larger]:
                pending.append((smaller, rows[larger][0]))
            else:
                pending += zip(rows[smaller], rows[larger], strict=True)
    return True
