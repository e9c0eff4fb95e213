"""Whether two systems have the same structure function."""

import random
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bddrel.diagram.boolean.circuit import Circuit
from bddrel.diagram.boolean.compile import compile_circuit
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.fold import evaluate, fold
from bddrel.diagram.paths import paths
from bddrel.errors import LimitError
from bddrel.printing.text import joined
from bddrel.printing.views import Shown, View
from bddrel.system.substitution import unified

_PRIME = 2**61 - 1
_MOST_NODES = 1_000_000
_LARGEST_REORDERED = 1_500


@dataclass(frozen=True, repr=False)
class Equivalence(Shown):
    """Whether two systems work in exactly the same states. It is true if they do.

    Attributes
    ----------
    witness : dict or None
        A state in which they differ, as `{component: works}` for the components of both. It is
        None if they are equivalent.
    works : tuple of bool or None
        Whether the first system, and whether the second, works in that state.
    is_proven : bool
        False only for large diagrams in different orders that agree at a random point. With n
        components, the chance that such systems differ is below n / 2e18.
    """

    witness: dict[Hashable, bool] | None = None
    works: tuple[bool, bool] | None = None
    is_proven: bool = True

    def __bool__(self) -> bool:
        return self.witness is None

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Equivalence):
            return vars(self) == vars(other)
        return bool(self) == other

    def _view(self) -> View:
        if self.witness is None or self.works is None:
            how = "" if self.is_proven else ", by a randomized test and not by proof"
            return View(f"The systems are equivalent{how}.")
        failed = joined(str(name) for name, works in self.witness.items() if not works)
        first, second = ("works" if works else "has failed" for works in self.works)
        facts = [("Failed components", failed), ("First system", first), ("Second system", second)]
        return View("The systems are not equivalent.", facts)


def equivalence(first: Any, second: Any) -> Equivalence:
    """Look for a difference at a random point, and if there is none, try to prove that."""
    bare = [replace(system, data={}) for system in (first, second)]
    # Groups that differ make the systems differ, which is an answer and no error.
    models = unified(bare, "is_equivalent", on_conflict=lambda problem: None)
    diagrams = [model.engine.diagram() for model in models]
    names = list(dict.fromkeys(name for model in models for name in model.components))
    if (state := _witness(diagrams, names)) is None:
        if (differ := _exclusive_or(diagrams, models)) is None:
            return Equivalence(is_proven=False)
        if differ.is_constant and not differ.root:
            return Equivalence()
        state = dict.fromkeys(names, True) | next(paths(differ, 1))
    works = bool(evaluate(diagrams[0], state.__getitem__))
    return Equivalence(state, (works, not works))


def _witness(diagrams: list[Diagram], names: list[Hashable]) -> dict[Hashable, bool] | None:
    """A state in which they differ, if their polynomials differ at a random point.

    Equal functions have equal multilinear polynomials (Blum, Chandra and Wegman, 1980). The
    difference is linear in each variable, so it stays nonzero with that variable at 1 or else at 0.
    """
    from flint import nmod

    one, rng = nmod(1, _PRIME), random.Random()

    def differ(point: dict[Hashable, Any]) -> bool:
        weights = {name: (one - x, one * x) for name, x in point.items()}
        first, second = (fold(diagram, weights, one)[1] for diagram in diagrams)
        return bool(first != second)

    point = {name: rng.randrange(_PRIME) for name in names}
    if not differ(point):
        return None
    pending = [names]
    while pending:
        group = pending.pop()
        if differ(trial := point | dict.fromkeys(group, 1)):
            point = trial
        elif len(group) == 1:
            point[group[0]] = 0
        else:
            pending += [group[len(group) // 2 :], group[: len(group) // 2]]
    return {name: bool(x) for name, x in point.items()}


def _exclusive_or(diagrams: list[Diagram], models: Sequence[Any]) -> Diagram | None:
    """Where they differ, or None if they are large and cannot be brought into one order."""
    small, large = sorted(diagrams, key=lambda diagram: diagram.size)
    order = list(dict.fromkeys([*small.names(), *large.names()]))
    tested = set(large.names())
    limit = _MOST_NODES + 20 * large.size
    try:
        if list(large.names()) != [name for name in order if name in tested]:
            model = models[diagrams.index(large)]
            if model.source.gates() and not model.source.network:
                own = set(model.components)
                wanted = dict.fromkeys([*(n for n in order if n in own), *model.components])
                large = model.source.compile(order=wanted, max_nodes=limit).engine.diagram()
            elif large.size > _LARGEST_REORDERED:
                return None
        circuit = Circuit()
        root = circuit.parity([circuit.embed(small), circuit.embed(large)])
        return compile_circuit(circuit, root, order=list(circuit.names.values()), max_nodes=limit)
    except LimitError:
        return None
