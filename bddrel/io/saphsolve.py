"""SAPHSOLVE input: the JSON in which SAPHIRE hands one event tree to its solver.

A file has the sequences of one initiating event, or some of them, with the fault trees that they
need and each event's probability as SAPHIRE computed it.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from bddrel.errors import ModelError, listed, quoted
from bddrel.io.format import InputFile, LoadOptions
from bddrel.io.text import line_at, note
from bddrel.limits import collector_paused
from bddrel.risk.event_tree import Branch, EventTree
from bddrel.risk.model import RiskModel
from bddrel.structure.fault_tree import FaultTree, defined_names

_SUCCESS, _IS_TREE, _TREE_ID = 1 << 31, 1 << 18, (1 << 17) - 1  # the bits of a logiclist entry
_VOTE = re.compile(r"\d+/\d+")
_HOUSE_TYPES = {"T": True, "F": False}
_HOUSE_NAMES = {"<TRUE>": True, "<FALSE>": False}
_SECTIONS = {"header", "sysgatelist", "faulttreelist", "sequencelist", "eventlist"}
_GATE_KEYS = {"gateid", "gatetype", "numinputs", "gateinput", "eventinput", "compeventinput"}


def read_risk_model(files: Sequence[InputFile], options: LoadOptions) -> RiskModel:
    """The risk model with an event tree for each file."""
    options.check_for_risk_model(files[0].path)
    with collector_paused():
        return RiskModel(read(files))


def read(files: Sequence[InputFile]) -> list[EventTree]:
    """An event tree for each file. One note says what all of them hold that is not used."""
    trees, flags = [], set()
    origins: dict[tuple[str, str], int] = {}
    for number, file in enumerate(files):
        try:
            reader = _Reader(file)
            trees.append(tree := reader.event_tree())
            flags.update(reader.process_flags())
        except ModelError as error:
            is_placed = str(error).startswith(str(file.path))
            raise ModelError(str(error) if is_placed else f"{file.path}: {error}") from None
        except KeyError as error:
            raise ModelError(f"{file.path}: a record has no {quoted(error.args[0])}.") from None
        except (TypeError, AttributeError, ValueError, OverflowError) as error:
            raise ModelError(
                f"{file.path}: a value has the wrong type for SAPHSOLVE input ({error})."
            ) from None
        if reader.unasked:
            note(file.path, f"no sequence uses the fault trees {listed(reader.unasked)}.")
        for sequence in tree.end_states:
            if (first := origins.setdefault((tree.initiating_event, sequence), number)) != number:
                raise ModelError(
                    f"{file.path}: sequence {sequence} of {quoted(tree.initiating_event)} is also "
                    f"in {files[first].path}, and would count twice."
                )
    if files:
        place = f"{files[0].path} and {len(files) - 1} more" if files[1:] else files[0].path
        unused = f"the process flags {listed(sorted(flags))} and " if flags else ""
        note(
            place,
            f"{unused}the truncation and quantification settings are not used. Every sequence is "
            "computed exactly, with its success branches in full.",
            is_caveat=bool(flags),
        )
    return trees


class _Reader:
    def __init__(self, file: InputFile) -> None:
        self.place = str(file.path)
        try:
            document = json.loads(file.text)
        except json.JSONDecodeError as error:
            place = line_at(file.path, file.text, error.pos)
            raise ModelError(f"{place}: this is not valid JSON: {error.msg}.") from None
        except RecursionError:
            raise ModelError("the JSON is nested too deeply.") from None
        if not isinstance(document, dict) or "saphiresolveinput" not in document:
            raise ModelError('this is not SAPHSOLVE input, which has the key "saphiresolveinput".')
        self.body = document["saphiresolveinput"]
        if others := [key for key in self.body if key not in _SECTIONS and self.body[key]]:
            raise ModelError(f"the section {listed(others)} is not supported.")
        self.events = _by_id(self.body["eventlist"], "event", lambda each: each["id"])
        self.systems = _by_id(self.body["sysgatelist"], "system", lambda each: each["id"])
        self.logic = _by_id(
            self.body["faulttreelist"], "fault tree", lambda each: each["ftheader"]["ftid"]
        )
        self.tree = FaultTree()
        self.unasked: list[str] = []  # the fault trees that no sequence has
        self.names: dict[int, str] = {}  # of the events that are in the tree so far

    def process_flags(self) -> set[str]:
        flags = [each.get("gatet", "") for each in self.systems.values()]
        flags += [each.get("processf", "") for each in self.events.values()]
        return {flag.strip() for flag in flags} - {""}

    def event_tree(self) -> EventTree:
        header = self.body["header"]["eventtree"]
        records = _by_id(self.body.get("sequencelist") or [], "sequence", lambda s: s["seqid"])
        if not records:
            raise ModelError("there are no sequences.")
        initiator = int(header["initevent"])
        sequences = {name: list(self._logic(name, each)) for name, each in records.items()}
        for name, record in records.items():
            if int(record.get("initid", initiator)) != initiator:
                raise ModelError(f"sequence {name} has an initiating event of its own.")
        order = _in_order_of_asking([[each for each, _ in logic] for logic in sequences.values()])
        self._add_events()
        tops = {system: self._add_gates(system) for system in self.logic}
        self.unasked = [self._system_name(system) for system in self.logic if system not in order]
        names = {system: self._system_name(system) for system in order}
        if len(set(names.values())) < len(names):
            raise ModelError("two fault trees have the same name.")
        frequency = self._event(initiator, "the header")["value"]
        failures = {names[system]: tops[system] for system in order}
        tree = EventTree(header["name"], frequency, failures, self.tree)
        for name, logic in sequences.items():
            branches = [
                Branch(names[system], "success" if works else "failure", tops[system], not works)
                for system, works in logic
            ]
            tree.add_path(str(name), branches)
        return tree

    def _logic(self, name: int, sequence: Any) -> Iterator[tuple[int, bool]]:
        """Each fault tree of a sequence, and whether its system works."""
        entries = sequence["logiclist"]
        if sequence.get("numlogic", len(entries)) != len(entries):
            raise ModelError(f"sequence {name}: numlogic is not the length of its logiclist.")
        for entry in entries:
            if entry & ~(_SUCCESS | _TREE_ID) != _IS_TREE:
                raise ModelError(
                    f"sequence {name}: the logiclist entry {entry} is not supported. Only the "
                    "success or failure of a fault tree is."
                )
            if entry & _TREE_ID not in self.logic:
                raise ModelError(f"sequence {name}: there is no fault tree {entry & _TREE_ID}.")
            yield entry & _TREE_ID, bool(entry & _SUCCESS)

    def _system_name(self, system: int) -> str:
        if system not in self.systems:
            raise ModelError(f"fault tree {system} is not in sysgatelist.")
        return self.systems[system]["name"]

    def _event(self, number: int, user: str) -> Any:
        if number not in self.events:
            raise ModelError(f"{user} names event {number}, which is not in eventlist.")
        return self.events[number]

    def _add_events(self) -> None:
        """Add the events that some tree uses. The others only stand for trees or initiators."""
        used = set()
        for logic in self.logic.values():
            if not (gates := logic.get("gatelist")):
                used.add(logic["ftheader"]["evid"])
            for gate in gates or ():
                used.update(gate.get("eventinput", ()), gate.get("compeventinput", ()))
        for number in sorted(used):
            event = self._event(number, "a fault tree")
            name, kind = event["name"], event["calctype"]
            self.names[number] = name
            if kind == "I" or name == "<PASS>":
                raise ModelError(
                    f"event {quoted(name)} is set to be ignored, which is unsupported."
                )
            if (occurs := _HOUSE_TYPES.get(kind, _HOUSE_NAMES.get(name))) is not None:
                self.tree.add_house_event(name, occurs, place=self.place)
            elif event["value"] is None or isinstance(event["value"], bool):
                raise ModelError(f"event {quoted(name)} has no number as its value.")
            else:
                self.tree.add_event(name, q=event["value"], place=self.place)

    def _add_gates(self, system: int) -> str:
        """Add one fault tree, and give the name of its top."""
        header, records = self.logic[system]["ftheader"], self.logic[system].get("gatelist")
        if not records:
            return self.names[header["evid"]]
        title = self._system_name(system)
        if header.get("numgates", len(records)) != len(records):
            raise ModelError(
                f"fault tree {quoted(title)}: numgates is not the number of its gates."
            )
        names = {gate["gateid"]: f"{title} G{gate['gateid']}" for gate in records}
        if header["gtid"] not in names:
            raise ModelError(f"fault tree {quoted(title)} lacks its top gate {header['gtid']}.")
        if title not in defined_names(self.tree):
            names[header["gtid"]] = title
        for gate in records:
            name, kind = names[gate["gateid"]], gate["gatetype"]
            if not _GATE_KEYS.issuperset(gate):
                others = listed(sorted(gate.keys() - _GATE_KEYS))
                raise ModelError(f"gate {quoted(name)}: {others} is not supported.")
            if kind not in ("and", "or") and not _VOTE.fullmatch(kind):
                raise ModelError(f"gate {quoted(name)}: the type {quoted(kind)} is not supported.")
            inputs = [names.get(each) or f"{title} G{each}" for each in gate.get("gateinput", ())]
            inputs += [self.names[each] for each in gate.get("eventinput", ())]
            inputs += map(self._complement, gate.get("compeventinput", ()))
            if gate.get("numinputs", len(inputs)) != len(inputs):
                raise ModelError(f"gate {quoted(name)}: numinputs is not the number of its inputs.")
            self.tree.add_gate(name, kind, inputs, place=self.place)
        return names[header["gtid"]]

    def _complement(self, event: int) -> str:
        if (name := f"/{self.names[event]}") not in self.tree.gates:
            self.tree.add_gate(name, "not", [self.names[event]], place=self.place)
        return name


def _by_id(records: Iterable[Any], what: str, key: Any) -> dict[int, Any]:
    found: dict[int, Any] = {}
    for record in records:
        if found.setdefault(number := int(key(record)), record) != record:
            raise ModelError(f"{what} {number} is defined twice.")
    return found


def _in_order_of_asking(sequences: list[list[int]]) -> list[int]:
    """The systems, each after those that precede it in a sequence, as far as sequences agree."""
    earlier: dict[int, set[int]] = {}
    for systems in sequences:
        for position, system in enumerate(systems):
            earlier.setdefault(system, set()).update(systems[:position])
    order = []
    while earlier:
        order.append(min(earlier, key=lambda system: len(earlier[system] & earlier.keys())))
        del earlier[order[-1]]
    return order
