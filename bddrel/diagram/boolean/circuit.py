"""A Boolean circuit with shared gates, which the compiler turns into a diagram."""

from collections.abc import Hashable, Iterable
from enum import IntEnum

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import interpret

FALSE, TRUE = 0, 1


class Kind(IntEnum):
    INPUT = 0
    AND = 1
    AT_LEAST = 2
    XOR = 3
    CHOICE = 4


class Circuit:
    """Gates are referred to by literals: twice the node's number, plus one if it is negated.

    So `literal ^ 1` is "not", and node 0 is the constant. A node comes after its arguments. Equal
    gates are made once, constants are folded away, and "or" is a negated "and".
    """

    def __init__(self) -> None:
        self.kinds: list[Kind] = [Kind.INPUT]
        self.arguments: list[tuple[int, ...]] = [()]
        self.thresholds: dict[int, int] = {}
        self.names: dict[int, Hashable] = {}
        self._inputs: dict[Hashable, int] = {}
        self._gates: dict[Hashable, int] = {}

    def __len__(self) -> int:
        return len(self.kinds)

    def _add(self, kind: Kind, arguments: tuple[int, ...]) -> int:
        self.kinds.append(kind)
        self.arguments.append(arguments)
        return 2 * len(self.kinds) - 2

    def _gate(self, key: Hashable, kind: Kind, arguments: tuple[int, ...]) -> int:
        if (literal := self._gates.get(key)) is None:
            literal = self._gates[key] = self._add(kind, arguments)
        return literal

    def variable(self, name: Hashable) -> int:
        if (literal := self._inputs.get(name)) is None:
            literal = self._inputs[name] = self._add(Kind.INPUT, ())
            self.names[literal >> 1] = name
        return literal

    def all_of(self, literals: Iterable[int]) -> int:
        distinct = dict.fromkeys(literals)
        distinct.pop(TRUE, None)
        if FALSE in distinct or not distinct.keys().isdisjoint([x ^ 1 for x in distinct]):
            return FALSE
        if len(distinct) < 2:
            return next(iter(distinct), TRUE)
        return self._gate(frozenset(distinct), Kind.AND, tuple(distinct))

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def at_least(self, k: int, literals: Iterable[int]) -> int:
        """A literal that is listed twice counts twice."""
        literals = list(literals)
        k -= literals.count(TRUE)
        undecided = tuple(literal for literal in literals if literal > TRUE)
        if k <= 0 or k > len(undecided):
            return int(k <= 0)
        if k == 1:
            return self.any_of(undecided)
        if k == len(undecided):
            return self.all_of(undecided)
        gate = self._gate((Kind.AT_LEAST, k, *sorted(undecided)), Kind.AT_LEAST, undecided)
        self.thresholds[gate >> 1] = k
        return gate

    def parity(self, literals: Iterable[int]) -> int:
        """True when an odd number of the literals are."""
        odd: dict[int, None] = {}
        negated = 0
        for literal in literals:
            negated ^= literal & 1
            if literal & ~1 in odd:
                del odd[literal & ~1]
            elif literal > TRUE:
                odd[literal & ~1] = None
        if len(odd) < 2:
            return next(iter(odd), FALSE) ^ negated
        return self._gate((Kind.XOR, *sorted(odd)), Kind.XOR, tuple(odd)) ^ negated

    def choice(self, condition: int, low: int, high: int) -> int:
        """`high` if the condition holds, else `low`."""
        if condition <= TRUE or low == high:
            return high if condition == TRUE else low
        if low <= TRUE:
            return self.all_of([condition, high ^ low]) ^ low
        if high <= TRUE:
            return self.all_of([condition ^ 1, low ^ high]) ^ high
        arguments = (condition, low, high)
        return self._gate((Kind.CHOICE, *arguments), Kind.CHOICE, arguments)

    def embed(self, diagram: Diagram) -> int:
        """The literal of a binary diagram's function. Its names become inputs in its own order."""
        for name in diagram.names():
            self.variable(name)
        return interpret(diagram, self.variable, self.choice, (FALSE, TRUE))

    def copy_gate(self, source: "Circuit", node: int, arguments: list[int]) -> int:
        """A gate like one of another circuit, over arguments of this one."""
        kind = source.kinds[node]
        if kind is Kind.AND:
            return self.all_of(arguments)
        if kind is Kind.AT_LEAST:
            return self.at_least(source.thresholds[node], arguments)
        return self.parity(arguments) if kind is Kind.XOR else self.choice(*arguments)

    def uses(self, root: int) -> list[int]:
        """For each node, how many gates under `root` name it; 1 for the root, 0 if unreachable."""
        uses = [0] * len(self)
        uses[root >> 1] = 1
        for node in range(root >> 1, 0, -1):
            if uses[node]:
                for literal in self.arguments[node]:
                    uses[literal >> 1] += 1
        return uses
