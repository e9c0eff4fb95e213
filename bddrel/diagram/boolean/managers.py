"""Choose who builds a module's diagram: truth tables, OxiDD, or a compiled race of orders."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.modules import Part
from bddrel.diagram.boolean.orders import shape_of, shared_first
from bddrel.diagram.boolean.oxidd import OxiddManager
from bddrel.diagram.boolean.program import make_program
from bddrel.diagram.boolean.truth_table import TruthTables
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.wiring import Order, Program
from bddrel.loading import can_compile

if TYPE_CHECKING:
    from bddrel.diagram.boolean.race import Race

_MOST_LEAVES_FOR_TABLES = 16  # so few cannot make a diagram that needs a limit
_MOST_BITS_IN_TABLES = 1 << 27
_MOST_LEAVES_FOR_OXIDD = 20_000  # it recurses once a level
_NODES_BEFORE_A_RACE = 30_000
_MOST_NODES_WITHOUT_RACE = 4_000_000
_LARGEST_PRODUCT = 10_000_000


def build_module(
    circuit: Circuit,
    part: Part,
    variables: Sequence[Hashable],
    order: Order | None,
    limit: int,
    pinned: Sequence[int] = (),
) -> "Diagram | Race":
    """The diagram of one module, or if it is hard, a race for it that has not yet started.

    `variables` are those of its leaves, and `order` is the user's. The `pinned` leaves come first
    in every order that is tried.
    """

    def program_for(order: Order) -> Program:
        return make_program(circuit, part, list(dict.fromkeys([*pinned, *order])))

    shape = shape_of(circuit, part)
    # Choices come from a diagram, whose leaves are already listed in a good order.
    is_ordered = shape.has_choices and not pinned
    program = program_for(
        order or (list(range(shape.leaves)) if is_ordered else shared_first(shape))
    )
    ordered = [variables[leaf] for leaf in program.order]
    is_small = shape.leaves <= _MOST_LEAVES_FOR_TABLES
    if is_small and len(program.steps) << shape.leaves <= _MOST_BITS_IN_TABLES:
        manager = TruthTables(shape.leaves)
        return manager.diagram(_run(program, manager), ordered)
    if shape.leaves <= _MOST_LEAVES_FOR_OXIDD and (diagram := _try_oxidd(program, ordered, limit)):
        return diagram
    if shape.leaves <= _MOST_LEAVES_FOR_OXIDD and not can_compile():
        # The race is a kernel. If this order fails too, importing it says what is missing.
        oxidd = OxiddManager(shape.leaves, min(limit // 2, _MOST_NODES_WITHOUT_RACE))
        with suppress(MemoryError):
            return oxidd.diagram(_run(program, oxidd), ordered)
    from bddrel.diagram.boolean.race import Race

    rivals = None if order else shape
    return Race(program, rivals, program_for, variables, limit)


def _run(
    program: Program, manager: Any, check: Callable[[int, int, list[Any]], None] | None = None
) -> Any:
    """The program's result. `check` sees each step first, with the literals so far."""
    literals: list[Any] = []
    for function in (manager.false, *map(manager.variable, range(len(program.order)))):
        literals += (function, ~function)
    for left, right in program.steps:
        if check:
            check(left, right, literals)
        function = literals[left] & literals[right]
        literals += (function, ~function)
    return literals[program.result]


def _try_oxidd(program: Program, variables: Sequence[Hashable], limit: int) -> Diagram | None:
    """The diagram, or None if the module turns out too hard to trust to one order.

    An operation of OxiDD cannot be paused, and on large operands in a poor order it can run for
    many minutes. So it is only given operands whose product is small.
    """
    budget = min(limit, _NODES_BEFORE_A_RACE + 4 * (len(program.steps) + len(variables)))
    manager = OxiddManager(len(variables), 4 * budget + 2 * len(variables))
    # Sizes by register are estimated, because counting nodes costs as much as making them.
    sizes, made = [1] * (len(variables) + 1), 0

    def check(left: int, right: int, literals: list[Any]) -> None:
        nonlocal made
        before, made = made, manager.nodes()
        sizes[-1] = min(made, sizes[-1] + made - before)
        if sizes[left >> 1] * sizes[right >> 1] > _LARGEST_PRODUCT:
            sizes[left >> 1], sizes[right >> 1] = (literals[x].node_count() for x in (left, right))
        if sizes[left >> 1] * sizes[right >> 1] > _LARGEST_PRODUCT or made > budget:
            raise MemoryError
        sizes.append(sizes[left >> 1] + sizes[right >> 1])

    try:
        result = _run(program, manager, check)
    except MemoryError:
        return None
    return manager.diagram(result, variables) if manager.nodes() <= budget else None
