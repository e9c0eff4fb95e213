"""Read fault trees in the Open-PSA Model Exchange Format."""

from pathlib import Path
from typing import Any

from bddrel.errors import ModelError
from bddrel.structure.fault_tree import GATE_KINDS, FaultTree

_REFERENCES = ("gate", "basic-event", "house-event", "event")
_REMARKS = ("label", "attributes")


def read_open_psa(path: Path) -> FaultTree:
    from lxml import etree

    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(path.read_bytes(), parser)
    except OSError as error:
        raise ModelError(f"{path}: {error.strerror}.") from None
    except etree.XMLSyntaxError as error:
        raise ModelError(f"{path}, line {error.lineno}: not well-formed XML: {error.msg}") from None
    reader = _Reader(path)
    if root.tag != "opsa-mef":
        raise reader.unsupported(root)
    reader.definitions(root)
    return reader.tree


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path, self.tree = path, FaultTree()

    def place(self, element: Any) -> str:
        return f"{self.path}, line {element.sourceline}"

    def unsupported(self, element: Any) -> ModelError:
        return ModelError(f"{self.place(element)}: <{element.tag}> is not supported here.")

    def attribute(self, element: Any, name: str, convert: Any = str) -> Any:
        try:
            return convert(element.attrib[name])
        except (KeyError, ValueError):
            place = self.place(element)
            raise ModelError(f"{place}: <{element.tag}> needs a valid {name}.") from None

    def content(self, element: Any) -> Any:
        children = [child for child in element if child.tag not in _REMARKS]
        if len(children) != 1:
            raise ModelError(f"{self.place(element)}: <{element.tag}> must hold one element.")
        return children[0]

    def definitions(self, container: Any) -> None:
        for element in container:
            if element.tag in ("define-fault-tree", "model-data"):
                self.definitions(element)
            elif element.tag == "define-gate":
                self.gate(self.attribute(element, "name"), self.content(element))
            elif element.tag == "define-basic-event":
                value = self.content(element)
                if value.tag != "float":
                    raise self.unsupported(value)
                name, q = self.attribute(element, "name"), self.attribute(value, "value", float)
                self.tree.add_event(name, q=q, place=self.place(element))
            elif element.tag not in _REMARKS:
                raise self.unsupported(element)

    def gate(self, name: str, formula: Any) -> None:
        is_reference = formula.tag in _REFERENCES
        if not is_reference and formula.tag not in GATE_KINDS:
            raise self.unsupported(formula)
        inputs = []
        for number, argument in enumerate([formula] if is_reference else formula, start=1):
            if argument.tag in _REFERENCES:
                inputs.append(self.attribute(argument, "name"))
            else:
                inputs.append(f"{name}/{number}")
                self.gate(inputs[-1], argument)
        k = self.attribute(formula, "min", int) if formula.tag == "atleast" else None
        kind = "or" if is_reference else formula.tag
        self.tree.add_gate(name, kind, inputs, k=k, place=self.place(formula))
