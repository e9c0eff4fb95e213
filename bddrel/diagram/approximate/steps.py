"""A circuit as modules, each a program of "and" steps, and the truncated diagrams of its steps."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextvars import copy_context
from dataclasses import dataclass, replace
from functools import reduce
from operator import call
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.boolean import orders
from bddrel.diagram.boolean.circuit import TRUE, Circuit
from bddrel.diagram.boolean.modules import find_modules, part_under
from bddrel.diagram.boolean.program import make_program
from bddrel.diagram.boolean.rewrite import rewrite
from bddrel.diagram.diagram import Diagram, Nodes, constant
from bddrel.diagram.kernels.truncated_and import BELOW, WITHIN, conjoin
from bddrel.diagram.kernels.weight_order import heaviest_first
from bddrel.diagram.kernels.workers import Workers
from bddrel.diagram.table import from_arrays
from bddrel.diagram.wiring import Program
from bddrel.limits import available_memory
from bddrel.progress import NEVER, Deadline, check_deadlines

Value = TypeVar("Value")

_MOST_GATES_IN_ONE_ORDER = 20
_LONGEST_CHAIN = 8
_BYTES_PER_PAIR = 100
_MOST_PAIRS = 2**29
_PAIRS_PER_STEP = 40  # the time of a call, as work
_SECONDS_PER_PAIR = 3e-7
_FEWEST_FOR_THREADS = 8_000  # nodes in a step's operands
_SMALL = 2**16  # a step of so few pairs needs no check of memory


class Module(NamedTuple):
    """A module of a circuit: its top node, its leaves, and a program for each order to try."""

    top: int
    leaves: list[int]
    programs: list[Program]

    def program(self, order: int) -> Program:
        return self.programs[order % len(self.programs)]

    def from_the_bottom(self, program: Program) -> list[int]:
        return [self.leaves[leaf] for leaf in reversed(program.order)]


class ModularCircuit:
    """`modules` come before those that use them. The last, whose top is 0, is the root literal."""

    def __init__(self, circuit: Circuit, root: int) -> None:
        circuit, root = rewrite(circuit, root)
        uses = circuit.uses(root)
        self.names = {node: name for node, name in circuit.names.items() if uses[node]}
        self.modules: list[Module] = []
        if root <= TRUE:
            self.modules.append(Module(0, [], [Program([], [], root)]))
            return
        tops = find_modules(circuit, root)
        for top in sorted(tops):
            part = part_under(circuit, top, tops)
            shape = orders.shape_of(circuit, part)
            found = [orders.shared_first(shape)]
            if len(part.gates) > _MOST_GATES_IN_ONE_ORDER:
                largest = orders.largest_first(shape)
                pulled = orders.pulled_together(shape, largest)
                found += [heaviest_first(shape), orders.familiar_first(shape)]
                found += [largest, pulled, pulled[::-1]]
            programs = [_balanced(make_program(circuit, part, order)) for order in found]
            self.modules.append(Module(top, part.leaves, programs))
        self.modules.append(Module(0, [root >> 1], [Program([0], [(2 + root % 2, TRUE)], 4)]))

    @property
    def orders(self) -> int:
        return max(len(module.programs) for module in self.modules)


def _balanced(program: Program) -> Program:
    """With each long chain of steps as a tree, because every step copies its operands."""
    first = len(program.order) + 1
    uses = Counter([program.result, *(literal for step in program.steps for literal in step)])
    steps: list[tuple[int, int]] = []
    operands: dict[int, list[int]] = {}  # of each step that is not made yet
    moved = {register: 2 * register for register in range(first)}

    def both(left: int, right: int) -> int:
        steps.append((left, right))
        return 2 * (first + len(steps) - 1)

    def made(literal: int) -> int:
        if waiting := operands.pop(literal >> 1, None):
            while len(waiting) > _LONGEST_CHAIN:
                odd = waiting[len(waiting) & ~1 :]
                waiting = [*map(both, waiting[::2], waiting[1::2]), *odd]
            moved[literal >> 1] = reduce(both, waiting)
        return moved[literal >> 1] ^ literal & 1

    for register, (left, right) in enumerate(program.steps, first):
        is_link = left >> 1 in operands and left % 2 == 0 and uses[left] + uses[left ^ 1] == 1
        operands[register] = operands.pop(left >> 1) if is_link else [made(left)]
        operands[register].append(made(right))
    result = made(program.result)
    return Program(program.order, steps, result)


class Operand(NamedTuple):
    """A diagram as the kernel takes it. It holds where it reaches the terminal `true`."""

    nodes: Nodes
    totals: NDArray[np.float64]
    root: int
    true: int = 1

    def negated(self) -> "Operand":
        return Operand(self.nodes, self.totals, self.root, 1 - self.true)

    def total(self, outcome: int) -> float:
        """The probability, or the least cost, of an outcome."""
        return float(self.totals[self.root, outcome ^ self.true ^ 1])

    def diagram(self, variables: Sequence[Hashable]) -> Diagram:
        if self.root < 2:
            return constant(self.root == self.true)
        children = self.nodes[:, 1:].copy()
        if not self.true:
            children[2:] ^= children[2:] < 2
        return from_arrays(variables, self.nodes[:, 0], children)


class OutOfWork(Exception):
    """The pairs of nodes or the time that were allowed are used up."""


@dataclass(eq=False)
class Allowance:
    """The `most` work that a pass may do and the work `used`, both in pairs of nodes."""

    most: float
    deadline: Deadline = NEVER
    used: int = 0


@dataclass(eq=False)
class Run:
    """Truncated "and" steps over one order, whose edges have `weights` by level and state."""

    weights: NDArray[np.float64]
    are_costs: bool
    allowance: Allowance
    missed: float = math.inf
    """The least cost that was left out; for probabilities, 0 if anything was."""

    def inputs(self) -> Iterator[Operand]:
        """The program's first registers: false, and the variables from the top down."""
        ends = [[0.0, math.inf], [math.inf, 0.0]] if self.are_costs else [[1.0, 0.0], [0.0, 1.0]]
        levels = len(self.weights)
        nodes, totals = np.empty((levels + 1, 3, 3), np.int32), np.zeros((levels + 1, 3, 2))
        nodes[:], totals[:, :2] = [[-1, 0, 0], [-1, 1, 1], [0, 0, 1]], ends
        nodes[:, 2, 0], totals[:-1, 2] = range(levels + 1), self.weights
        for level in range(levels, -1, -1):
            yield Operand(nodes[level], totals[level], 2 * (level < levels))

    def conjoin(self, left: Operand, right: Operand, mode: int, threshold: float) -> Operand:
        allowance = self.allowance
        room = 2 << (len(left.nodes) + len(right.nodes)).bit_length()
        while True:
            if room > _SMALL and room > min(_MOST_PAIRS, available_memory() // _BYTES_PER_PAIR):
                raise MemoryError
            check_deadlines()
            if room * _SECONDS_PER_PAIR > allowance.deadline.seconds_left:
                raise OutOfWork
            nodes, totals, root, made, missed = conjoin(
                *left, *right, self.weights, mode, threshold, room
            )
            allowance.used += _PAIRS_PER_STEP + (room if root < 0 else made)
            if allowance.used > allowance.most:
                raise OutOfWork
            if root >= 0:
                self.missed = min(self.missed, missed)
                return Operand(nodes.copy(), totals.copy(), root)
            room *= 4 if room < 16 * _SMALL else 2

    def conjoin_each(
        self, steps: Sequence[tuple[Operand, Operand, int]], threshold: float
    ) -> list[Operand]:
        """`conjoin` for several operands and modes, side by side if all are large."""
        sizes = [len(left.nodes) + len(right.nodes) for left, right, _ in steps]
        if min(sizes) < _FEWEST_FOR_THREADS:
            return [self.conjoin(*step, threshold) for step in steps]
        # Each thread counts its own work, so that the sum does not depend on their timing.
        allowance, before = self.allowance, self.allowance.used
        runs = [replace(self, allowance=replace(allowance)) for _ in steps]
        calls = [
            (copy_context().run, run.conjoin, *step, threshold)
            for run, step in zip(runs, steps, strict=True)
        ]
        try:
            with Workers() as workers:
                return workers.run(call, calls)
        finally:
            allowance.used += sum(run.allowance.used - before for run in runs)
            self.missed = min(run.missed for run in runs)

    def adopt(self, operand: Operand, budget: float = math.inf) -> Operand:
        """A diagram of another run in the same order, with the totals of this one."""
        blank = operand._replace(totals=np.zeros_like(operand.totals))
        true = next(self.inputs()).negated()
        if self.are_costs:
            return self.conjoin(blank, true, WITHIN, budget)
        return self.conjoin(blank, true, BELOW, 0.0)

    def result(self, program: Program, mode: int, threshold: float) -> Operand:
        """A program's result, with every step truncated alike."""
        return evaluate(
            program,
            self.inputs(),
            Operand.negated,
            lambda _, left, right: self.conjoin(left, right, mode, threshold),
        )


def evaluate(
    program: Program,
    inputs: Iterator[Value],
    negated: Callable[[Value], Value],
    both: Callable[[int, Value, Value], Value],
) -> Value:
    """A program's result, where `both` does a numbered step. A value is dropped after its use."""
    values = dict(enumerate(inputs))
    first = len(values)
    last_use = {x >> 1: step for step, literals in enumerate(program.steps) for x in literals}
    last_use[program.result >> 1] = -1

    def value(literal: int) -> Value:
        return negated(values[literal >> 1]) if literal & 1 else values[literal >> 1]

    for step, (left, right) in enumerate(program.steps):
        values[first + step] = both(step, value(left), value(right))
        for register in {left >> 1, right >> 1}:
            if last_use[register] == step:
                del values[register]
    return value(program.result)
