"""Match a name that someone typed to a component or a node."""

import re
from collections.abc import Hashable, Iterable

from bddrel.errors import ModelError, listed, quoted
from bddrel.io.text import tidy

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
