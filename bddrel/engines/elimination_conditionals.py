"""All conditional probabilities of a structure whose modules are diagrams or eliminations.

Each module says how it depends on its own variables, and the chain rule carries that down.
"""

from collections.abc import Hashable, Iterable, Sequence

from bddrel.diagram.boolean.elimination import Dependence, Elimination
from bddrel.diagram.derivatives import derivatives_floats
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import Weights, fold_floats
from bddrel.diagram.reverse import reverse_pass_floats
from bddrel.engines.conditionals import Conditionals


def leaf_weights(module: Elimination, weights: Weights) -> list[Sequence[float]]:
    """P(0) and P(1) of each variable of a module."""
    return [
        fold_floats(variable, weights) if isinstance(variable, Diagram) else weights[variable]
        for variable in module.variables
    ]


def conditionals_by_elimination(
    outline: Diagram, components: Weights, weights: Weights, total: float
) -> Conditionals:
    """All conditionals. `weights` covers components and eliminated modules, and `total` is Q."""
    birnbaum = dict.fromkeys(components, 0.0)
    if_failed, if_working = dict.fromkeys(components, total), dict.fromkeys(components, total)
    # Each variable comes with Q given its state 0, Q given its state 1, and its importance.
    pending: list[tuple[Hashable, float, float, float]] = [(outline, 1.0, 0.0, 1.0)]
    while pending:
        variable, failed, working, importance = pending.pop()
        if not isinstance(variable, Diagram | Elimination):
            if_failed[variable], if_working[variable] = failed, working
            birnbaum[variable] = importance
            continue
        for inner, (given, derivative) in _dependences(variable, weights, int(working > failed)):
            q0, q1 = (off * failed + on * working for off, on in given)
            pending.append((inner, q0, q1, importance * derivative + 0.0))
    return Conditionals(components, total, birnbaum, if_failed, if_working)


def _dependences(
    module: Diagram | Elimination, weights: Weights, worse: int
) -> Iterable[tuple[Hashable, Dependence]]:
    """`worse` is the state of the module in which the system is more likely to fail."""
    if isinstance(module, Diagram):
        derivatives = derivatives_floats(module, weights).by_name
        tables = reverse_pass_floats(module, weights).given
        return [(name, Dependence(tables[name], derivatives[name])) for name in derivatives]
    rarer = int(weights[module][1] < weights[module][0])
    found = module.dependences(leaf_weights(module, weights), rarer, worse)
    return zip(module.variables, found, strict=True)
