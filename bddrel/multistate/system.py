"""Systems whose level is made of their components' levels by min, max, sum and thresholds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bddrel.diagram.levels import Valued
from bddrel.errors import ModelError, quoted
from bddrel.models.model import keeping_caveats
from bddrel.multistate.gates import compile_structure
from bddrel.multistate.levels import LevelModel
from bddrel.multistate.quantities import Scale
from bddrel.multistate.states import Frozen, check_time_is_used, checked_levels
from bddrel.multistate.structure import Step, as_text, parse
from bddrel.printing.views import View
from bddrel.structure.common import checked_name


@dataclass(frozen=True, eq=False, repr=False)
class MultistateSystem(LevelModel):
    """A system with several levels of performance, built by `multistate_system`.

    Attributes
    ----------
    states : mapping
        ``{component: {state: probability}}``, with the lowest state first.
    structure : str
        The structure as text, whichever way it was given.
    """

    structure: str
    """The structure as text, whichever way it was given."""
    steps: tuple[Step, ...]
    """The parsed structure. It is internal."""

    kind = "multistate"

    def _read_states(self, distribution: Mapping[Any, Any], place: str) -> Frozen:
        return _checked_levels(distribution, place)

    @property
    def _compiled(self) -> tuple[Valued, Scale]:
        return self._cached_diagram(
            "structure", lambda: compile_structure(self.steps, self.states, self.max_nodes)
        )

    @property
    def _scale(self) -> Scale:
        return self._compiled[1]

    def _compile(self) -> Valued:
        return self._compiled[0]

    def _view(self) -> View:
        shown = self.structure if len(self.structure) <= 300 else f"{self.structure[:300]}..."
        rows = [(str(name), *row) for name, each in self.states.items() for row in each.items()]
        headings = ("component", "level", "probability")
        return View("Multistate system", [("structure", shown)], headings, rows)


@keeping_caveats
def multistate_system(
    states: Mapping[Any, Any], structure: Any, *, t: Any = None, max_nodes: int | None = None
) -> MultistateSystem:
    """Build a system of independent components that each have several levels.

    Parameters
    ----------
    states : mapping
        ``{component: {level: probability}}``. A component may instead be a `Markov` chain whose
        states are its levels.
    structure : str or list
        The system's level as text, made of components, numbers, ``min(...)``, ``max(...)``,
        ``sum(...)``, ``+``, ``*`` by a number, and the thresholds ``>=`` and ``>``, which give 1 or
        0. A name that is not a plain word goes in quotes, and a repeated name is one component. It
        may also be nested lists: ``["min", ...]``, ``["max", ...]``, ``["sum", ...]``,
        ``["at_least", level, part]``, ``["scale", factor, part]`` and ``["constant", level]``.
    t : number or array, optional
        The time at which `Markov` components are taken; by default their steady state.
    max_nodes : int, optional
        The most nodes that a diagram may have. By default, what memory allows.

    Returns
    -------
    MultistateSystem
        The model. Its question is a `demand` on the level.

    Raises
    ------
    ModelError
        If a component's probabilities do not add to 1, or the structure cannot be read.

    Examples
    --------
    >>> import bddrel as br
    >>> pump, pipe = {0: 0.5, 5: 0.5}, {0: 0.25, 8: 0.75}
    >>> plant = br.multistate_system({"A": pump, "B": pump, "C": pipe}, "min(A + B, C)")
    >>> plant.distribution()
    {0: 0.4375, 5: 0.375, 8: 0.1875}
    >>> plant.reliability(demand=5)
    0.5625
    """
    if not isinstance(states, Mapping):
        raise ModelError(
            f"states must be a mapping {{component: {{level: probability}}}}, not {states!r:.80}."
        )
    check_time_is_used(t, states.values())
    checked = Frozen(
        (checked_name(name, "states"), _checked_levels(levels, f"Component {quoted(name)}", t))
        for name, levels in states.items()
    )
    is_text = isinstance(structure, str) and structure not in checked
    text = structure if is_text else as_text(structure, checked)
    return MultistateSystem(checked, text, parse(text, checked), max_nodes=max_nodes)


def _checked_levels(levels: Any, place: str, t: Any = None) -> Frozen:
    return checked_levels(levels, place, "level", t, signed=True, finite=True)
