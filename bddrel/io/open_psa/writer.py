"""Write a system as Open-PSA, keeping to the forms that SCRAM accepts."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
from lxml.etree import Element, SubElement, tostring

from bddrel.components import lifetimes
from bddrel.components.data import Datum
from bddrel.components.proof_tested import ProofTested
from bddrel.components.stochastic.common_cause_share import Share
from bddrel.components.stochastic.operations import TIME
from bddrel.components.uncertain import source_of
from bddrel.dynamic.written import has_dynamic_gates
from bddrel.errors import ModelError, quoted
from bddrel.io.expression_trees import PARAMETER, Call, ExpressionWriter, expression_of
from bddrel.io.format import Model
from bddrel.io.names import UniqueNames
from bddrel.io.recover import recovered_tree
from bddrel.models.source import Gate
from bddrel.printing.text import printable
from bddrel.system.system import System

_LETTER = "A-Za-z_À-ÖØ-öø-ÿΑ-ΡΣ-Ωα-ωА-я一-龥"
_IDENTIFIER = re.compile(rf"[{_LETTER}][{_LETTER}0-9]*(-[{_LETTER}0-9]+)*")
_MOST_NODES = 250_000  # their gates fill about the largest file that is read
_PLAIN_TEST = {"repair_time": 0, "coverage": 1, "detected_rate": 0, "overhaul_interval": None}
_TIME = Call(TIME, ())


def _legal(name: Hashable) -> str:
    if isinstance(name, str) and _IDENTIFIER.fullmatch(name):
        return name
    text = "_".join(re.findall(rf"[{_LETTER}0-9]+", str(name)))
    return text if _IDENTIFIER.fullmatch(text) else f"e{text}"


def write(model: Model) -> bytes:
    if not isinstance(model, System):
        raise ModelError(
            f"Open-PSA holds a System, not a {type(model).__name__}. Save as JSON instead."
        )
    if has_dynamic_gates(model.source):
        raise ModelError("Open-PSA has no dynamic gates. Save as JSON instead.")
    return _Writer(model).content


class _Writer:
    def __init__(self, system: System) -> None:
        tree = recovered_tree(system, _MOST_NODES)
        gates, houses = list(tree.gates)[::-1], tree.constants
        self.kinds = dict.fromkeys(system.components, "basic-event") | dict.fromkeys(gates, "gate")
        self.kinds |= dict.fromkeys(houses, "house-event")
        self.unique = UniqueNames(name for name in self.kinds if _legal(name) == name)
        self.ids = {n: n if _legal(n) == n else self.unique(_legal(n)) for n in self.kinds}

        self.labels = system.source.labels

        root = Element("opsa-mef")
        self.body = SubElement(root, "define-fault-tree", name="model")
        for name in gates:
            self.formula(self.define(self.body, name), tree.gates[name])
        data = SubElement(root, "model-data")
        for name, occurs in houses.items():
            SubElement(self.define(data, name), "constant", value=str(occurs).lower())
        self.events(data, system)
        self.content: bytes = tostring(
            root, xml_declaration=True, encoding="UTF-8", pretty_print=True
        )

    def define(self, parent: Any, name: Hashable) -> Any:
        """A definition. If it has no label, a name that is no legal identifier is kept as one."""
        element = SubElement(parent, f"define-{self.kinds[name]}", name=self.ids[name])
        text = self.labels.get(name, "" if self.ids[name] == name else str(name))
        if label := printable(" ".join(text.split())):
            SubElement(element, "label").text = label
        return element

    def formula(self, parent: Any, gate: Gate) -> None:
        """SCRAM wants two or more distinct arguments, just two in xor, and 1 < k < n."""
        kind, inputs, k = gate
        if k == 0:
            SubElement(parent, "constant", value="true")
            return
        if k in (1, len(inputs)):
            kind, k = "or" if k == 1 else "and", None
        if kind not in ("atleast", "xor"):
            inputs = tuple(dict.fromkeys(inputs))
        references = [(self.kinds[name], self.ids[name]) for name in inputs]
        seen = set()
        for index, reference in enumerate(references):
            if reference in seen:
                references[index] = self.extra_gate(None, [reference])
            seen.add(reference)
        while kind == "xor" and len(references) > 2:
            references.append(self.extra_gate("xor", [references.pop(), references.pop()]))
        if len(references) == 1:
            _connect(parent, "not" if kind in ("not", "nand", "nor") else None, references)
        else:
            _connect(parent, kind, references, **({"min": str(k)} if k else {}))

    def extra_gate(self, kind: str | None, references: list[tuple[str, Any]]) -> tuple[str, str]:
        name = self.unique("part-")
        _connect(SubElement(self.body, "define-gate", name=name), kind, references)
        return "gate", name

    def events(self, parent: Any, system: System) -> None:
        unique = UniqueNames()
        found = [each for each in map(expression_of, system.data.values()) if each]
        expressions = ExpressionWriter(found, lambda name: unique(_legal(name)))
        for name in system.components:
            element, datum = self.define(parent, name), system.data.get(name)
            if datum is None:
                continue
            if reason := _beyond_the_format(datum.value):
                raise ModelError(f"component {quoted(name)} {reason}. Save as JSON instead.")
            try:
                expression = expression_of(datum)
                _expression(element, expressions.tree(expression) if expression else _law(datum))
            except TypeError:
                raise ModelError(
                    f"the data of component {quoted(name)} have no form in Open-PSA, which holds "
                    "plain numbers and Exponential, Weibull, Repairable and ProofTested. "
                    "Save as JSON instead."
                ) from None
        for name, tree in expressions.parameters.items():
            _expression(SubElement(parent, "define-parameter", name=name), tree)


def _connect(
    parent: Any, kind: str | None, references: list[tuple[str, Any]], **bounds: str
) -> None:
    holder = SubElement(parent, kind, bounds) if kind else parent
    for tag, name in references:
        SubElement(holder, tag, name=name)


def _beyond_the_format(model: Any) -> str | None:
    """What would be lost from a model that otherwise has a form in Open-PSA."""
    if source_of(model):
        return "has a SciPy distribution as a parameter, which Open-PSA would lose"
    if isinstance(model, Share):
        return _beyond_the_format(model.whole)
    if isinstance(model, ProofTested):
        # The longer forms of periodic-test repair at a rate, and may find any fault at any test.
        for key, plain in _PLAIN_TEST.items():
            if np.any(getattr(model, key) != plain):
                return f"sets {key}, which Open-PSA's periodic-test cannot hold"
    return None


def _law(datum: Datum) -> Any:
    """The probability of having failed. Raises TypeError for what the format cannot hold."""
    value = datum.value
    if isinstance(value, Share):
        return Call("mul", [value.fraction, _law(Datum(value.whole))])
    if isinstance(value, lifetimes.Exponential):
        return Call("exponential", [value.rate, _TIME])
    if isinstance(value, lifetimes.Weibull):
        return Call("Weibull", [value.scale, value.shape, 0, _TIME])
    if isinstance(value, lifetimes.Repairable):
        if not float(value.failure_rate):
            return 0
        return Call("GLM", [0, value.failure_rate, value.repair_rate, _TIME])
    if isinstance(value, ProofTested):
        first = value.interval if value.first_test is None else value.first_test
        return Call("periodic-test", [value.failure_rate, value.interval, first, _TIME])
    return value if datum.is_q else 1 - value


def _expression(parent: Any, tree: Any) -> None:
    if not isinstance(tree, Call):
        if getattr(tree, "ndim", 0):
            raise TypeError("an array")
        SubElement(parent, "float", value=repr(float(tree)))
        return
    if tree.name:
        SubElement(parent, PARAMETER, name=tree.name)
        return
    element = holder = SubElement(parent, tree.operation)
    last = len(tree.arguments) - 1
    for index, argument in enumerate(tree.arguments):
        if tree.operation == "histogram" and index % 2:
            holder = SubElement(element, "bin")
        elif tree.operation == "switch" and index % 2 == 0:
            holder = element if index == last else SubElement(element, "case")
        _expression(holder, argument)
