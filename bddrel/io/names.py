"""Match a name that someone typed to a component or a node, and make up new names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path

from bddrel.errors import ModelError, listed, quoted, suggestion
from bddrel.io.text import note_caveat, tidy
from bddrel.structure.common import checked_name, in_order

_POINT_ZERO = re.compile(r"(?<=\d)\.0\Z")


class Spellings:
    """Names by the ways in which they are typed: 7 as "7", and the edge ("a", "b") as "a-b"."""

    def __init__(self, names: Iterable[Hashable]) -> None:
        self._exact = {name: name for name in names}
        self._typed: dict[str, dict[Hashable, None]] = {}
        for name in self._exact:
            self.add(str(name), name)
            if isinstance(name, tuple):
                parts = [str(part) for part in name]
                self.add(f"({', '.join(parts)})", name)
                self.add("-".join(parts), name)

    def add(self, spelling: str, name: Hashable) -> None:
        self._typed.setdefault(tidy(spelling), {})[name] = None

    def texts(self) -> list[str]:
        return list(self._typed)

    def matches(self, typed: Hashable) -> list[Hashable]:
        """Every name that may be meant."""
        if typed in self._exact:
            return [self._exact[typed]]
        text = tidy(str(typed))
        # A spreadsheet may have turned the name 12 into 12.0.
        return list(self._typed.get(text) or self._typed.get(_POINT_ZERO.sub("", text), {}))

    def find(self, typed: Hashable, place: str) -> list[Hashable]:
        """The one name that is meant, in a list that is empty if there is none."""
        found = self.matches(typed)
        if len(found) > 1:
            raise ModelError(f"{place}: {quoted(typed)} may mean any of {listed(found)}.")
        return found


def find_terminals(
    terminals: Iterable[Hashable], labels: Mapping[Hashable, str | None], path: Path
) -> list[Hashable]:
    """The nodes that are meant, each given by its id or else by a label that no other node has."""
    if isinstance(terminals, str):
        raise ModelError(f'terminals must be a list such as ["A", "B"], not {quoted(terminals)}.')
    ids, by_label = Spellings(labels), Spellings(())
    for owner, label in labels.items():
        if label:
            by_label.add(label, owner)
    found: list[Hashable] = []
    for terminal in in_order(terminals, "terminals"):
        node = ids.find(checked_name(terminal, "terminals"), str(path))
        labelled = by_label.matches(terminal)
        if node and labelled and node[0] not in labelled:
            note_caveat(
                path,
                f"the terminal {quoted(terminal)} is taken as a node's id, though it is also the "
                f"label of node {listed(labelled)}.",
            )
        if not node and len(labelled) > 1:
            raise ModelError(
                f"{path}: {len(labelled)} nodes have the label {quoted(terminal)}. "
                f"Give one of their ids: {listed(labelled)}."
            )
        if not node and not labelled:
            hint = suggestion(terminal, [*labels, *by_label.texts()])
            raise ModelError(f"{path}: no node has the id or label {quoted(terminal)}.{hint}")
        found += node or labelled
    return found


def check_look_alikes(places: Mapping[str, str]) -> None:
    """Refuse typed names that differ only in case, width or a last full stop.

    Short ones, such as "a" and "A", are often meant to differ, and only get a note.
    """
    seen: dict[str, str] = {}
    for name, place in places.items():
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (other := seen.setdefault(key, name)) != name:
            both = f"{quoted(other)} and {quoted(name)}"
            if len(key) > 2:
                raise ModelError(f"{place}: are {both} the same? Spell them alike, or rename one.")
            note_caveat(place, f"{both} are read as different names.")


class UniqueNames:
    """Gives names that are not yet taken: the preferred name, or else that with a number."""

    def __init__(self, taken: Iterable[Hashable] = ()) -> None:
        self.taken = set(taken)
        self._counts: Counter[str] = Counter()

    def __call__(self, preferred: str) -> str:
        """A name that ends in - or / always gets a number."""
        name, is_stem = preferred, preferred.endswith(("-", "/"))
        while name in self.taken or (is_stem and name == preferred):
            self._counts[preferred] += 1
            name = (
                f"{preferred}{self._counts[preferred]}"
                if is_stem
                else f"{preferred}_{self._counts[preferred] + 1}"
            )
        self.taken.add(name)
        return name
