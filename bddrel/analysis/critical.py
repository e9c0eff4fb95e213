"""The states in which a component decides whether the system works."""

from collections.abc import Hashable, Sequence
from typing import Any

from bddrel.analysis.common import check_component, check_system
from bddrel.components.data import Probabilities
from bddrel.diagram.cofactors import Cofactors
from bddrel.diagram.decompose import LARGEST_DECOMPOSED, decompose
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.family import Family
from bddrel.diagram.top_down import FALSE, TRUE, Terminal, build_top_down
from bddrel.diagram.transform import fix_levels
from bddrel.errors import LimitError
from bddrel.system.probability import probability
from bddrel.system.set_family import SetFamily
from bddrel.system.system import System

_MOST_STEPS = 3_000_000
_LARGEST_MODULE_FOR_SHORT_FORMULAS = 500


def critical_vectors(system: System, component: Hashable) -> SetFamily:
    """The states in which the system works with this component and fails without it.

    Each is given as its set of working components, this one included. In a coherent system of n
    components their number is 2^(n-1) times the structural importance (Huseby and Dahl, 2016).

    >>> import bddrel as br
    >>> br.critical_vectors(br.series("A", br.parallel("B", "C")), "B")
    <SetFamily of 1: {'A', 'B'}>
    """
    check_system(system, "critical_vectors")
    check_component(system, component, "critical_vectors")
    flat = Cofactors(system.diagram, _MOST_STEPS)
    tested = set(flat.names)
    order = [*flat.names[::-1], *(name for name in system.components if name not in tested)]
    sets = _deciding(flat, order, component, 1, as_sets=True)
    return SetFamily(Family(sets), system.components, system.data, working=True)


def _deciding(
    flat: Cofactors, order: Sequence[Hashable], name: Hashable, good: int, *, as_sets: bool = False
) -> Diagram:
    """Where the function is 1 with the name in state `good`, and 0 with it in the other."""
    own = order.index(name)

    def step(pair: tuple[int, int], position: int, value: int) -> tuple[int, int] | Terminal:
        if as_sets and position == own and not value:
            return FALSE
        level = len(flat.names) - 1 - position
        states = (good, 1 - good) if position == own else (value, value)
        true, false = flat.child(pair[0], level, states[0]), flat.child(pair[1], level, states[1])
        if true == 0 or false == 1 or (true == false and position >= own):
            return FALSE
        return TRUE if position == len(order) - 1 else (true, false)

    start = flat.root, flat.root
    try:
        return build_top_down(
            order, [2] * len(order), start, step, zero_suppressed=as_sets, max_nodes=_MOST_STEPS
        )
    except LimitError:
        raise LimitError("The critical vectors need too large a diagram.") from None


def birnbaum_formulas(diagram: Diagram, data: Probabilities) -> dict[Hashable, Any]:
    """For each name that is tested, the probability that it is critical, as a short formula.

    That is a product with a factor for each module on the way down to the name.
    """
    if diagram.is_constant:
        return {}
    if diagram.size <= LARGEST_DECOMPOSED:
        diagram = decompose(diagram)
    found: dict[Hashable, Any] = {diagram: 1}
    for module in reversed(diagram.modules()):
        outer = found.pop(module)
        for level, variable in enumerate(module.variables):
            found[variable] = outer * _slope_formula(module, level, data)
    return found


def _slope_formula(module: Diagram, level: int, data: Probabilities) -> Any:
    if module.own_size > _LARGEST_MODULE_FOR_SHORT_FORMULAS:
        sides = [fix_levels(module, {level: state}) for state in (1, 0)]
    else:
        flat = Cofactors(module.with_variables(range(len(module.variables))), _MOST_STEPS)
        sides = [_deciding(flat, flat.names[::-1], level, good) for good in (1, 0)]
        sides = [s.with_variables([module.variables[i] for i in s.variables]) for s in sides]  # type: ignore[call-overload]
    return probability(sides[0], data, 1) - probability(sides[1], data, 1)
