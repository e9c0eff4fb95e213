"""`EventTree`: an initiating event, and the paths from it to sequences."""

import math
from collections.abc import Hashable, Iterable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from bddrel.caveats import collecting_caveats
from bddrel.components.data import checked_datum
from bddrel.components.model import is_lifetime
from bddrel.components.names import Aliases, aliases_of
from bddrel.components.numbers import as_bounded
from bddrel.components.stochastic.expression import Expression
from bddrel.components.uncertain import checked_mean, is_distribution
from bddrel.errors import ModelError, quoted, suggestion
from bddrel.risk.systems import add_systems
from bddrel.structure.common import checked_name, in_order
from bddrel.structure.fault_tree import FaultTree, defined_names
from bddrel.system.identities import Identities
from bddrel.system.system import System


class Branch(NamedTuple):
    """The state that a path takes at a functional event."""

    functional_event: str
    state: str
    event: Hashable | None = None
    """The gate, basic event or house event of the fault tree that decides it, if there is one."""
    occurs: bool = True
    """Whether `event` occurs on this branch."""


class Path(NamedTuple):
    """One way from the initiating event to a sequence."""

    sequence: str
    branches: tuple[Branch, ...]
    factors: tuple[Any, ...] = ()
    """Numbers, symbols or Open-PSA expressions that multiply its probability."""
    conditions: tuple[tuple[Hashable, bool], ...] = ()
    """Further pairs (event, occurs) that must hold, beside those of the branches."""

    @property
    def requirements(self) -> tuple[tuple[Hashable, bool], ...]:
        """Every pair (event, occurs) that must hold."""
        own = [(each.event, each.occurs) for each in self.branches if each.event is not None]
        return (*own, *self.conditions)


class EventTree:
    """An initiating event, the functional events that respond to it, and the sequences that follow.

    Quantify one or several event trees with `RiskModel`.

    Parameters
    ----------
    initiating_event : str
        The name of the initiating event.
    frequency : number, expression or SciPy distribution, default 1
        How often the initiating event occurs, in any unit of time. `uncertainty` samples a
        distribution, and everything else takes its mean.
    functional_events : mapping or iterable, optional
        The functional events in order, each with what makes it fail: the name of a gate or event
        of `fault_tree`, a `System`, or a probability of failure, which becomes a basic event with
        the functional event's name. In a plain list, each name is also that of its gate.
    fault_tree : FaultTree, optional
        The gates and basic events, which several event trees may share.
    name : str, optional
        The name of the event tree itself. By default it is that of the initiating event.
    label : str, optional
        Text that describes the initiating event.

    Attributes
    ----------
    initiating_event, name : str
        The names of the initiating event and of the tree.
    frequency : number or expression
        The frequency of the initiating event.
    functional_events : tuple of str
        The names of the functional events, in order.
    fault_tree : FaultTree
        The fault tree. It is an extended copy if systems or probabilities were given.
    label : str or None
        Text that describes the initiating event.

    Raises
    ------
    ModelError
        If a value is invalid, or two systems give one component different data or groups.

    Examples
    --------
    >>> import bddrel as br
    >>> fire = br.EventTree("fire", 0.5, {"alarm": 0.25, "sprinkler": 0.5})
    >>> fire.add_sequence("put out", {"sprinkler": True})
    >>> fire.add_sequence("escape", {"sprinkler": False, "alarm": True}, end_state="loss")
    >>> fire.add_sequence("trapped", {"sprinkler": False, "alarm": False}, end_state="loss")
    >>> br.RiskModel([fire]).frequency(end_state="loss")
    0.25
    """

    def __init__(
        self,
        initiating_event: str,
        frequency: Any = 1,
        functional_events: Mapping[str, Any] | Iterable[str] = (),
        fault_tree: FaultTree | None = None,
        *,
        name: str | None = None,
        label: str | None = None,
    ) -> None:
        self.initiating_event = _text(initiating_event, "The initiating event")
        self.name = self.initiating_event if name is None else _text(name, "The event tree")
        self._set_frequency(frequency)
        if label is not None and not isinstance(label, str):
            raise ModelError(f"{self._title}: the label must be text, not {label!r:.80}.")
        if not isinstance(fault_tree, FaultTree | None):
            raise ModelError(
                f"{self._title}: fault_tree must be a FaultTree, not {fault_tree!r:.80}."
            )
        self.label = label
        self.fault_tree = FaultTree() if fault_tree is None else fault_tree
        self._identities, self._aliases = Identities(), list[Aliases]()  # from its systems
        with collecting_caveats() as caveats:
            self._failures = self._define(functional_events)
        self._caveats = tuple(caveats)
        self.functional_events = tuple(self._failures)
        self._paths: list[Path] = []
        self._end_states: dict[str, str | None] = {}
        self._written: list[tuple[str, dict[str, bool]]] = []  # the calls of `add_sequence`
        self._masks: list[tuple[str, int, int]] = []  # the same, as bits that work and that fail

    def _set_frequency(self, frequency: Any) -> None:
        what = f"The frequency of {quoted(self.initiating_event)}"
        self._frequency_distribution = frequency if is_distribution(frequency) else None
        if is_distribution(frequency):
            frequency = checked_mean(frequency, what)
        self.frequency = _amount(frequency, what)
        if is_lifetime(frequency):
            raise ModelError(f"{self._title}: the frequency must be a number or an expression.")

    @property
    def _stated_frequency(self) -> Any:
        """The frequency, or the distribution of which it is the mean."""
        return self._frequency_distribution or self.frequency

    @property
    def _title(self) -> str:
        return f"Event tree {quoted(self.name)}"

    @property
    def paths(self) -> tuple[Path, ...]:
        """Each path's `sequence`, `branches`, `factors` and `conditions`."""
        return tuple(self._paths)

    @property
    def end_states(self) -> Mapping[str, str | None]:
        """The end state of each sequence, or None, in the order of the sequences."""
        return MappingProxyType(self._end_states)

    def _define(self, functional_events: Any) -> dict[str, Hashable]:
        """The name in the fault tree of each functional event's failure."""
        what = f"{self._title}: the functional events"
        if isinstance(functional_events, str):
            raise ModelError(f"{what} must be a mapping or a list of names, not text.")
        if hasattr(functional_events, "items"):
            pairs = list(functional_events.items())
        else:
            pairs = [(checked_name(each, what), each) for each in in_order(functional_events, what)]
        failures: dict[str, Hashable] = {}
        shared, systems = self.fault_tree, dict[str, System]()
        for key, value in pairs:
            name = _text(key, f"{self._title}: a functional event")
            if name in failures:
                raise ModelError(f"{what} name {quoted(name)} twice.")
            if value is key or _is_name(value, shared):
                failures[name] = value
                continue
            if self.fault_tree is shared:
                self.fault_tree = shared._copy()
            failures[name] = name
            if isinstance(value, System):
                systems[name] = value
            else:
                data = {"p" if is_lifetime(value) else "q": value}
                place = f"{self._title}, functional event {quoted(name)}"
                self.fault_tree.add_event(name, place=place, **data)
        if systems:
            named = [failure for name, failure in failures.items() if name not in systems]
            added, self._identities = add_systems(self.fault_tree, systems, named, self._title)
            failures |= added
            self._aliases = [a for each in systems.values() for a in aliases_of(each.components)]
        return failures

    def add_sequence(
        self, name: str, states: Mapping[str, bool], end_state: str | None = None
    ) -> None:
        """Add a sequence, or a further path to a sequence that is already there.

        Parameters
        ----------
        name : str
            The name of the sequence.
        states : mapping
            True for each functional event that works, and False for each that fails. Those that
            are left out do not matter.
        end_state : str, optional
            The outcome, such as "core damage", which several sequences may share.

        Raises
        ------
        ModelError
            If a functional event is unknown, or the states do not exclude another sequence.
        """
        name = _text(name, f"{self._title}: a sequence")
        where = f"{self._title}, sequence {quoted(name)}"
        if not isinstance(states, Mapping):
            raise ModelError(f"{where}: give a mapping from functional event to True or False.")
        works = {}
        for key, state in states.items():
            self._check_functional_event(event := _text(key, where), where)
            if getattr(state, "ndim", 0) or state not in (0, 1):
                raise ModelError(f"{where}: {quoted(key)} must be True or False, not {state!r}.")
            works[event] = bool(state)
        working, failed = (
            sum(1 << i for i, event in enumerate(self._failures) if works.get(event) is state)
            for state in (True, False)
        )
        for other, their_working, their_failed in self._masks:
            if not (working & their_failed or failed & their_working or other == name):
                raise ModelError(
                    f"{where} overlaps sequence {quoted(other)}, so some accidents would count "
                    "twice. A functional event must work in one of them and fail in the other."
                )
        branches = [
            Branch(event, "success" if works[event] else "failure", failure, not works[event])
            for event, failure in self._failures.items()
            if event in works
        ]
        self.add_path(name, branches, end_state=end_state)
        self._written.append((name, works))
        self._masks.append((name, working, failed))

    def add_path(
        self,
        sequence: str,
        branches: Iterable[tuple[Any, ...]],
        *,
        factors: Iterable[Any] = (),
        conditions: Iterable[tuple[Hashable, bool]] = (),
        end_state: str | None = None,
    ) -> None:
        """Add a path in its general form, with any states and a gate of its own at each branch.

        The paths of a sequence that have no factors are united. Each path with factors adds their
        product times the probability of its events. Paths are not checked for overlap.

        Parameters
        ----------
        sequence : str
            The sequence in which the path ends.
        branches : iterable of tuple
            Each is `(functional_event, state)`, or `(functional_event, state, event, occurs)` if a
            gate or event of the fault tree must occur, or must not.
        factors : iterable, optional
            Numbers or expressions that multiply the probability of the path.
        conditions : iterable of tuple, optional
            Further pairs `(event, occurs)` that belong to no branch.
        end_state : str, optional
            The end state of the sequence.

        Raises
        ------
        ModelError
            If a name is unknown, a factor is negative, or the sequence has another end state.
        """
        sequence = _text(sequence, f"{self._title}: a sequence")
        where = f"{self._title}, sequence {quoted(sequence)}"
        try:
            path = Path(
                sequence,
                tuple([each if type(each) is Branch else Branch(*each) for each in branches]),
                tuple([_amount(each, f"{where}: a factor") for each in factors]),
                tuple([(event, occurs) for event, occurs in conditions]),
            )
        except ModelError:
            raise
        except (TypeError, ValueError):
            raise ModelError(
                f"{where}: give lists of branches (functional_event, state, event, occurs), "
                "of factors, and of conditions (event, occurs)."
            ) from None
        for branch in path.branches:
            self._check_functional_event(branch.functional_event, where)
        for event, occurs in path.requirements:
            if getattr(occurs, "ndim", 0) or occurs not in (True, False):
                raise ModelError(f"{where}: {quoted(event)} must be True or False, not {occurs!r}.")
        earlier = self._end_states.get(sequence)
        end_state = earlier if end_state is None else _text(end_state, f"{where}: the end state")
        if earlier not in (None, end_state):
            raise ModelError(f"{where} ends in both {quoted(earlier)} and {quoted(end_state)}.")
        self._end_states[sequence] = end_state
        self._paths.append(path)

    def _check_functional_event(self, name: str, where: str) -> None:
        if name not in self._failures:
            hint = suggestion(name, self.functional_events)
            raise ModelError(f"{where}: there is no functional event {quoted(name)}.{hint}")

    def _with_fault_tree(self, fault_tree: FaultTree) -> "EventTree":
        copy = object.__new__(EventTree)
        vars(copy).update(vars(self), fault_tree=fault_tree)
        copy._paths, copy._written = self._paths.copy(), self._written.copy()
        copy._end_states, copy._masks = self._end_states.copy(), self._masks.copy()
        return copy

    def __repr__(self) -> str:
        return (
            f"<EventTree {quoted(self.name)}: {len(self.functional_events):,} functional events, "
            f"{len(self._end_states):,} sequences>"
        )


def _text(name: Any, what: str) -> str:
    if isinstance(name, bool) or not (isinstance(name, str) or hasattr(name, "__index__")):
        raise ModelError(f"{what} must be named by text or a whole number, not {name!r:.80}.")
    return str(name)


def _is_name(value: Any, tree: FaultTree) -> bool:
    """Whether a functional event is given by a name in the fault tree, rather than a value."""
    if isinstance(value, str | tuple):
        return True
    return type(value) is int and value in defined_names(tree)


def _amount(value: Any, what: str) -> Any:
    """A frequency or a factor, which may be above 1."""
    if isinstance(value, Expression):
        if value.step.mean is not None:
            _amount(value.step.mean, what)
        return value
    if is_lifetime(value):
        return checked_datum(value, False, what).value
    number = as_bounded(value, what)
    if np.any(number == math.inf):
        raise ModelError(f"{what} must be finite.")
    return number
