"""Read the expressions of Open-PSA files."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from bddrel.components.stochastic.expression import Value
from bddrel.components.stochastic.operations import OPERATIONS, TIME, check_arguments
from bddrel.errors import ModelError, quoted, suggestion
from bddrel.io.expression_trees import PARAMETER, Call, ExpressionReader
from bddrel.io.open_psa.index import Definition, Index, Scope
from bddrel.io.parameters import unknown_parameter
from bddrel.io.tables.numbers import plain_number
from bddrel.io.text import note_caveat

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
EVENT_TESTS = ("test-initiating-event", "test-functional-event")
_PAIRS = {"switch": "case", "histogram": "bin"}
# These need no conversion when the time is in hours.
_PLAIN_UNITS = ("", "hours", "hours-1", "demands", "bool", "int", "float")


def truth(element: Any, scope: Scope) -> bool:
    text = scope.attribute(element, "value")
    if text.lower() not in _TRUTHS:
        raise scope.error(element, f"the value must be true or false, not {quoted(text)}.")
    return _TRUTHS[text.lower()]


def number(element: Any, scope: Scope) -> float:
    text = scope.attribute(element, "value")
    value = plain_number(text)
    if value is None or len(element) or (element.tag == "int" and not value.is_integer()):
        raise scope.error(element, f"{quoted(text)} is not a valid <{element.tag}>.")
    return value


class Expressions(ExpressionReader):
    """A node is an element with its scope."""

    def __init__(self, index: Index, given: Mapping[str, float]) -> None:
        super().__init__(self._call)
        self._names, self._notes = index.parameters, index.notes
        self._used: set[str] = set()
        self.overrides: dict[str, float] = {}
        self.test: Callable[[Any, Scope], bool] | None = None
        """Answers an event test, while an event tree is being walked."""
        for name, value in given.items():
            found = self._names.by_name.get(name) or self._names.by_path.get(name)
            if found is None:
                raise unknown_parameter(index.path, name, self._names.by_name)
            if self.overrides.setdefault(found.name, value) != value:
                raise ModelError(f"The parameter {quoted(found.name)} is set to two values.")

    def reached(
        self, nodes: Iterable[tuple[Any, Scope]]
    ) -> tuple[set[str], list[tuple[Any, Scope]]]:
        """The parameters and the event tests on which some elements depend."""
        names, tests, pending = set[str](), [], list(nodes)
        for element, scope in pending:
            for each in element.iter(PARAMETER, *EVENT_TESTS):
                if each.tag != PARAMETER:
                    tests.append((each, scope))
                    continue
                found = self._names.find(each.get("name", "").strip(), scope)
                if found and found.name not in names:
                    names.add(found.name)
                    if found.name not in self.overrides:
                        pending.append((found.element, found.scope))
        return names, tests

    def has_test(self, parameter: str) -> bool:
        _, _, element, scope = self._names.by_name[parameter]
        return bool(self.reached([(element, scope)])[1])

    def unused_parameters(self) -> list[Definition]:
        defined = self._names.by_name
        replaced = [(defined[name].element, defined[name].scope) for name in self.overrides]
        used = self._used | self.overrides.keys() | self.reached(replaced)[0]
        return [each for name, each in defined.items() if name not in used]

    def _call(self, node: tuple[Any, Scope]) -> float | Call:
        element, scope = node
        tag, place = element.tag, scope.place(element)
        own = "name" if tag == PARAMETER else "value" if tag in ("float", "int", "bool") else ""
        is_time = tag in (TIME, "mission-time")
        if len(element.keys()) > bool(own) and (own or is_time or tag in OPERATIONS):
            self._notes.other_attributes(place, element, (own, "unit"))
            if not is_time and tag != PARAMETER and _unit(element) not in _PLAIN_UNITS:
                raise _unconverted(element, scope, f"<{tag}>")
        if tag in ("float", "int"):
            return number(element, scope)
        if tag == "bool":
            return float(truth(element, scope))
        if tag == PARAMETER:
            return self._parameter(element, scope)
        if tag in EVENT_TESTS:
            if self.test is None:
                raise scope.error(
                    element, f"<{tag}> is not supported outside the instructions of an event tree."
                )
            return float(self.test(element, scope))
        arguments = list(element)
        if tag in _PAIRS and arguments:
            single = [arguments.pop(0 if tag == "histogram" else -1)]
            for pair in arguments:
                if pair.tag != _PAIRS[tag] or len(pair) != 2:
                    raise scope.error(pair, f"expected a <{_PAIRS[tag]}> of two expressions.")
            paired = [each for pair in arguments for each in pair]
            arguments = single + paired if tag == "histogram" else paired + single
        operation = TIME if is_time else tag
        if is_time:
            self._note_unit(element, scope)
        return Call(operation, [(each, scope) for each in arguments], place)

    def _parameter(self, element: Any, scope: Scope) -> float | Call:
        name = scope.attribute(element, "name")
        if not (found := self._names.find(name, scope)):
            hint = suggestion(name, self._names.by_name) if len(self._names.by_name) < 2000 else ""
            raise scope.error(element, f"the parameter {quoted(name)} is not defined.{hint}")
        unit, defined = _unit(element), _unit(found.element)
        if unit and defined and unit != defined:
            raise scope.error(element, f"{quoted(name)} is defined in {defined}, not in {unit}.")
        if not defined and unit not in _PLAIN_UNITS:
            raise _unconverted(element, scope, f"this reference to {quoted(name)}")
        if len(element):
            raise scope.error(element, "<parameter> is a reference and cannot hold elements.")
        self._used.add(found.name)
        self._note_unit(found.element, found.scope)
        if found.name in self.overrides:
            return self.overrides[found.name]
        body = found.scope.content(found.element), found.scope
        return Call(PARAMETER, [body], scope.place(element), found.name)

    def _note_unit(self, element: Any, scope: Scope) -> None:
        if (unit := _unit(element)) not in _PLAIN_UNITS:
            self._notes.once(
                scope.place(element),
                f"the unit {quoted(unit)} is not converted. Give the time in a unit that fits.",
            )

    def apply(self, call: Call, values: list[Value]) -> Value:
        if call.operation == "histogram":
            values = list(_as_weights(values, call.place))
        if call.operation == "mod" and not all(
            isinstance(each, float) and each.is_integer() for each in values
        ):
            self._notes.once(
                call.place,
                "<mod> keeps the fractions of its arguments. SCRAM drops them, so its result may "
                "differ.",
            )
        return super().apply(call, values)


def _unit(element: Any) -> str:
    return element.get("unit", "").strip()


def _unconverted(element: Any, scope: Scope, what: str) -> ModelError:
    return scope.error(
        element,
        f"{what} has the unit {quoted(_unit(element))}, but units are not converted. Give the "
        "value in hours or per hour, and remove the unit.",
    )


def _as_weights(given: list[Any], place: str) -> list[float]:
    """A histogram's arguments as bounds of the value and weights, which is how SCRAM reads them.

    In the specification a bin's width is its weight and its second number is the value.
    """
    check_arguments("histogram", [each if isinstance(each, float) else None for each in given])
    bounds, seconds = [given[0], *given[1::2]], given[2::2]
    if max(seconds) < 1 and not math.isclose(sum(seconds), 1, abs_tol=0.011):
        if (bounds[0], bounds[-1]) == (0, 1):
            raise ModelError(
                "do the bins of this histogram hold weights or values? Tools differ. Make weights "
                "add up to 1; for values, multiply the bounds by 100."
            )
        if bounds[-1] > 1:
            note_caveat(
                place, "the bins of this histogram are read as values, weighted by their widths."
            )
            widths = dict.fromkeys(sorted(seconds), 0.0)
            for low, high, value in zip(bounds, bounds[1:], seconds, strict=False):
                widths[value] += high - low
            spikes = [(v, 0.0, v + max(v * 1e-14, 1e-300), w) for v, w in widths.items()]
            first, _, *rest = (number for spike in spikes for number in spike)
            return [first, *rest]
        note_caveat(
            place, "the bins of this histogram are read as weights of the ranges that they bound."
        )
    return given
