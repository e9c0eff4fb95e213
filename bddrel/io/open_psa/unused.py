"""Report the parts of Open-PSA files that have no effect on the fault tree."""

from collections.abc import Collection
from typing import Any

from lxml.etree import tostring

from bddrel.errors import quoted
from bddrel.io.text import note


class Notes:
    """Gives each note once, at the first place that calls for it. By default it is a caveat."""

    def __init__(self) -> None:
        self._made: set[str] = set()

    def once(self, place: str, message: str, *, is_caveat: bool = True) -> None:
        if message not in self._made:
            self._made.add(message)
            note(place, message, is_caveat=is_caveat)

    def other_attributes(self, place: str, element: Any, known: Collection[str]) -> None:
        for name in element.attrib:
            if name not in known and not name.startswith("{"):
                self.once(place, f"the attribute {quoted(name)} of <{element.tag}> is not used.")

    def stray_text(self, origin: str, root: Any, labels: Collection[str]) -> None:
        """Only a label holds text. Counting characters spares a walk over a file that is sound."""
        everything = tostring(root, method="text", encoding="unicode")
        if everything.isspace() or _length(everything) <= sum(map(_length, labels)):
            return
        for element in root.iter():
            text = f"{(element.tag != 'label' and element.text) or ''}{element.tail or ''}".strip()
            if text:
                message = f"text outside a <label>, such as {quoted(text[:40])}, is not used."
                self.once(f"{origin}{element.sourceline}", message, is_caveat=False)
                return


def _length(text: str) -> int:
    return sum(map(len, text.split()))
