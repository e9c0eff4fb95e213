"""Turn the definitions of Open-PSA files into a fault tree."""

from collections.abc import Container, Hashable, Iterable, Sequence
from itertools import count
from typing import Any

from bddrel.errors import ModelError, listed, quoted, suggestion
from bddrel.io.format import LoadOptions
from bddrel.io.open_psa.index import EVENT_KINDS, REMARKS, Definition, Index, Scope
from bddrel.io.open_psa.stochastic import Expressions, number, truth
from bddrel.io.parameters import note_without_effect
from bddrel.io.text import note, note_caveat
from bddrel.structure.common_cause import first_level
from bddrel.structure.fault_tree import (
    FaultTree,
    TreeSource,
    gates_in_order,
    has_gates,
    top_gate,
    tree_source,
)
from bddrel.structure.gate_kinds import GATE_KINDS

_REFERENCES = frozenset((*EVENT_KINDS, "event"))
_CONNECTIVES = frozenset((*GATE_KINDS, "iff", "imply", "cardinality"))
_COUNTING = frozenset(("atleast", "cardinality", "xor", "iff"))
_BOUNDS = {"atleast": ("min",), "cardinality": ("min", "max")}


def fault_tree_source(reader: "TreeReader", options: LoadOptions) -> TreeSource:
    """The fault tree under the top gate. An invalid event is refused only if it is under it."""
    tree, events, top = reader.tree, reader.events, options.top
    if not has_gates(tree):
        raise ModelError(f"{reader.index.path}, line 1: no gate is defined.")
    if isinstance(top, str) and top not in tree.gates:
        # Either a public gate by its path, or a private one by a name that no other has.
        ends = [
            each.name for path, each in events.by_path.items() if f".{path}".endswith(f".{top}")
        ]
        top = ends[0] if len(ends) == 1 else top
    if reader.errors:
        gates_in_order(tree, tree.gates)
        for gate in gates_in_order(tree, [top_gate(tree, top)]):
            for name in tree.gates[gate].inputs:
                if name in reader.errors:
                    raise reader.errors[name]
    source = tree_source(tree, top)
    reader.note_unused([*source.written.unused, *tree.house_events])
    if options.parameters:
        reader.note_idle_parameters({*source.components, *source.written.gates})
    return source


class TreeReader:
    """Reads all gates, events and common-cause groups into one tree.

    A basic event may be undeclared if all of them are, or if a data table will define it.
    """

    def __init__(self, index: Index, options: LoadOptions) -> None:
        self.tree, self.events = FaultTree(), index.events
        self.expressions = Expressions(index, options.parameters or {})
        self.index = index
        self.labels, self.notes = index.labels, index.notes
        self.errors: dict[Hashable, ModelError] = {}
        """Events without a probability, such as a frequency. They matter only under the top."""
        definitions = list(self.events.by_name.values())
        groups = [(element, scope, self.members(element, scope)) for element, scope in index.groups]
        self.groups = groups
        self.may_omit_events = options.data is not None or not (
            groups or any(each.kind == "basic-event" for each in definitions)
        )
        self.plain = (
            {}
            if self.events.has_private
            else {name: each.kind for name, each in self.events.by_name.items()}
        )
        for definition in definitions:
            if definition.kind == "gate":
                self.gate(definition)
            elif definition.kind == "basic-event":
                self.basic_event(definition)
            else:
                self.house_event(definition)
        for group in groups:
            self.group(*group)

    def note_idle_parameters(
        self, used: Container[Hashable], others: Iterable[tuple[Any, Scope]] = ()
    ) -> None:
        """Report an overridden parameter that no `used` event and none of `others` refers to."""
        nodes = [
            (each.element, each.scope)
            for name, each in self.events.by_name.items()
            if each.kind == "basic-event" and name in used
        ]
        nodes += [group[:2] for group in self.groups if any(name in used for name in group[2])]
        reached, _ = self.expressions.reached([*nodes, *others])
        note_without_effect(self.index.path, self.expressions.overrides, reached)

    def note_unused(self, spare: Sequence[Hashable]) -> None:
        """Report what nothing refers to, which leaves out what is under another top gate."""
        tree, events = self.tree, []
        if spare:
            used = {name for gate in tree.gates.values() for name in gate.inputs}
            events = [self.events.by_name[str(name)] for name in spare if name not in used]
        for found, what in (
            (events, "events that are the input of no gate"),
            (self.expressions.unused_parameters(), "parameters that no event refers to"),
        ):
            if found:
                names = listed([each.name for each in found], 5)
                note(found[0].scope.place(found[0].element), f"{what} are not used: {names}.")

    def basic_event(self, definition: Definition) -> None:
        _, name, element, scope = definition
        content, place = scope.content(element, optional=True), scope.place(element)
        label = self.labels.get(element)
        try:
            if content is None:
                q: Any = None
            elif content.tag == "float" and len(content.keys()) == 1:
                q = number(content, scope)
            else:
                q = self.expressions.read((content, scope))
            self.tree.add_event(name, q=q, label=label, place=place)
        except ModelError as error:
            self.errors[name] = error
            self.tree.add_event(name, label=label, place=place)

    def house_event(self, definition: Definition) -> None:
        _, name, element, scope = definition
        content = scope.content(element, optional=True)
        if content is not None and content.tag not in ("constant", "bool"):
            raise scope.error(content, f"a house event holds a <constant>, not <{content.tag}>.")
        occurs = content is not None and self.constant(content, scope)
        label = self.labels.get(element)
        self.tree.add_house_event(name, occurs, label=label, place=scope.place(element))

    def constant(self, element: Any, scope: Scope) -> bool:
        self.notes.other_attributes(scope.place(element), element, ("value",))
        return truth(element, scope)

    def gate(self, definition: Definition) -> None:
        """Add the gate, and one named "gate/1", "gate/2" and so on for each formula inside it."""
        _, name, element, scope = definition
        plain, parts = self.plain, (f"{name}/{serial}" for serial in count(1))
        pending = [(name, scope.content(element))]
        for gate, formula in pending:
            is_connective = formula.tag in _CONNECTIVES
            inputs = []
            for argument in formula if is_connective else [formula]:
                tag, attributes = argument.tag, argument.values()
                kind = plain.get(argument.get("name")) if len(attributes) == 1 else None
                if kind and (kind == tag or tag == "event") and not len(argument):
                    inputs.append(attributes[0])
                elif tag in _REFERENCES:
                    inputs.append(self.reference(argument, scope))
                elif tag in _CONNECTIVES:
                    inputs.append(next(parts))
                    pending.append((inputs[-1], argument))
                elif tag in ("constant", "bool"):
                    inputs.append(next(parts))
                    occurs, place = self.constant(argument, scope), scope.place(argument)
                    self.tree.add_house_event(inputs[-1], occurs, place=place)
                else:
                    raise scope.error(argument, f"<{tag}> is not supported in a formula.")
            tag, place = formula.tag, scope.place(formula)
            label = self.labels.get(element) if gate is name else None
            if tag in _COUNTING:
                self.note_counting(tag, inputs, place)
            if not is_connective:
                self.tree.add_gate(gate, "or", inputs, label=label, place=place)
            elif tag in GATE_KINDS and tag != "atleast" and not formula.keys():
                self.tree.add_gate(gate, tag, inputs, label=label, place=place)
            else:
                self.derived_gate(gate, formula, inputs, scope, parts, label)

    def note_counting(self, tag: str, inputs: list[str], place: str) -> None:
        if len(set(inputs)) < len(inputs):
            self.notes.once(place, f"an input that <{tag}> lists twice counts twice.")
        if tag == "xor" and len(inputs) > 2:
            self.notes.once(
                place, "<xor> of over two inputs occurs when an odd number do, not just one."
            )

    def derived_gate(
        self,
        name: str,
        formula: Any,
        inputs: list[str],
        scope: Scope,
        parts: Any,
        label: str | None,
    ) -> None:
        """Add a connective that has attributes, or that is rewritten in the tree's own gates."""
        tag = formula.tag
        _check_attributes(formula, scope, _BOUNDS.get(tag, ()))
        bounds = [_whole_number(formula, bound, scope) for bound in _BOUNDS.get(tag, ())]

        def add(kind: str, names: list[str], k: int | None = None, gate: str = "") -> str:
            gate, text = gate or next(parts), label if gate else None
            self.tree.add_gate(gate, kind, names, k=k, label=text, place=scope.place(formula))
            return gate

        if tag == "atleast":
            add(tag, inputs, bounds[0], name)
        elif tag == "imply":
            if len(inputs) != 2:
                raise scope.error(formula, f"<imply> takes two formulas, not {len(inputs)}.")
            add("or", [add("not", inputs[:1]), inputs[1]], gate=name)
        elif tag == "iff":
            # A chain of iff is true when an even number of its arguments are false.
            add("or" if len(inputs) % 2 else "not", [add("xor", inputs)], gate=name)
        else:
            least, most = bounds
            if least > most:
                raise scope.error(formula, f"<cardinality> has min {least} above max {most}.")
            both = [add("atleast", inputs, least)]
            if most < len(inputs):
                both.append(add("not", [add("atleast", inputs, most + 1)]))
            add("and", both, gate=name)

    def reference(self, element: Any, scope: Scope) -> str:
        name = scope.attribute(element, "name")
        _check_attributes(element, scope, ("name", "type"))
        if len(element):
            raise scope.error(element, f"<{element.tag}> is a reference and cannot hold elements.")
        stated = element.get("type", element.tag).strip()
        kind = stated if element.tag == "event" else element.tag
        if stated != kind:
            self.notes.other_attributes(scope.place(element), element, ("name",))
        found = self.events.find(name, scope, kind)
        if found is None and self.may_omit_events and kind in ("basic-event", "event"):
            found = self.events.add("basic-event", element, Scope(*scope[:2]))
            self.tree.add_event(found.name, place=scope.place(element))
        what = kind.replace("-", " ")
        if found is None:
            hint = suggestion(name, self.events.by_name)
            raise scope.error(element, f"the {what} {quoted(name)} is not defined.{hint}")
        if kind not in (found.kind, "event"):
            actual = found.kind.replace("-", " ")
            raise scope.error(element, f"{quoted(name)} is a {actual}, not a {what}.")
        return found.name

    def members(self, group: Any, scope: Scope) -> list[str]:
        """The members' names. A group defines those that have no definition of their own."""
        names = []
        for member in _only_child(group, "members", scope):
            if member.tag not in ("basic-event", "event"):
                raise scope.error(member, f"a member is a <basic-event>, not <{member.tag}>.")
            name = scope.attribute(member, "name")
            self.notes.other_attributes(scope.place(member), member, ("name", "type"))
            # A member is declared here, with the group's role, so it hides an event further out.
            found = self.events.by_path.get(scope.prefix + name)
            if "." in name:
                found = self.events.find(name, scope)
            elif not scope.is_private:
                found = found or self.events.by_name.get(name)
            if not found and (outer := self.events.find(name, scope)):
                note_caveat(
                    scope.place(member),
                    f"the member {quoted(name)} is a new event, not the {quoted(outer.name)} of "
                    f"{outer.scope.place(outer.element)}, because one of them is private.",
                )
            names.append((found or self.events.add("basic-event", member, scope)).name)
        return names

    def group(self, element: Any, scope: Scope, members: list[str]) -> None:
        model = scope.attribute(element, "model")
        for child in element:
            if child.tag not in (*REMARKS, "members", "distribution", "factors", "factor"):
                raise scope.error(child, f"<{child.tag}> is not supported in a CCF group.")
        if error := next(filter(None, map(self.errors.get, members)), None):
            raise error
        q = self.expressions.read(
            (scope.content(_only_child(element, "distribution", scope)), scope)
        )
        factors: dict[int, Any] = {}
        first = first_level(model, len(members))
        level = first - 1
        for factor in element.xpath("factor | factors/*"):
            stated = "level" in factor.attrib and model != "beta-factor"
            self.notes.other_attributes(scope.place(factor), factor, ("level",))
            if not stated and factor.get("level", str(first)).strip() != str(first):
                self.notes.once(
                    scope.place(factor),
                    "the level of a beta factor is not used: the common cause fails all members.",
                )
            level = _whole_number(factor, "level", scope) if stated else level + 1
            if factor.tag != "factor" or level in factors:
                raise scope.error(factor, "expected a <factor> of a level that has none yet.")
            factors[level] = self.expressions.read((scope.content(factor), scope))
        if sorted(factors) != list(range(first, first + len(factors))):
            raise scope.error(
                element, f"the levels of the factors must be {first}, {first + 1}, ..."
            )
        in_order = [factors[level] for level in sorted(factors)]
        name, place = scope.attribute(element, "name"), scope.place(element)
        label = self.labels.get(element)
        self.tree.add_common_cause(name, model, members, in_order, q=q, label=label, place=place)


def _only_child(element: Any, tag: str, scope: Scope) -> Any:
    if len(found := element.findall(tag)) != 1:
        raise scope.error(element, f"<{element.tag}> must hold one <{tag}>, not {len(found)}.")
    return found[0]


def _check_attributes(element: Any, scope: Scope, known: tuple[str, ...]) -> None:
    for name in element.attrib:
        if name not in known:
            raise scope.error(element, f"<{element.tag}> has the unknown attribute {quoted(name)}.")


def _whole_number(element: Any, name: str, scope: Scope) -> int:
    text = scope.attribute(element, name).removeprefix("+")
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise scope.error(element, f"{name} must be a whole number, not {quoted(text)}.")
    return int(text)
