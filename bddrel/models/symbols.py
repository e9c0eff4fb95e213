"""Distinct, printable SymPy symbols for components of any name."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import sympy

Name = TypeVar("Name", bound=Hashable)


def subscripts(components: Iterable[Hashable]) -> dict[Hashable, str]:
    """A distinct subscript for each component, of letters, digits and single underscores.

    A name that is already such text keeps it. Others lose their punctuation, so that no printer
    can take it for markup, and get a number if that makes two alike.
    """
    wanted = {name: "_".join(re.findall(r"[^\W_]+", _text(name))) or "x" for name in components}
    return made_distinct(wanted)


def made_distinct(wanted: Mapping[Name, str], key: Callable[[str], str] = str) -> dict[Name, str]:
    """Each name's wanted text, numbered where two have one `key`. Unchanged names go first."""
    texts = dict(wanted)
    owners: dict[str, Name] = {}
    for name in sorted(wanted, key=lambda name: wanted[name] != name):
        owners.setdefault(key(wanted[name]), name)
    next_number: dict[str, int] = {}
    for name, text in wanted.items():
        while owners.setdefault(key(texts[name]), name) != name:
            next_number[text] = next_number.get(text, 1) + 1
            texts[name] = f"{text}_{next_number[text]}"
    return texts


def _text(name: Hashable) -> str:
    if isinstance(name, frozenset):
        return " ".join(sorted(map(_text, name)))
    return " ".join(map(_text, name)) if type(name) is tuple else str(name)


def symbols(components: Iterable[Hashable], letter: str) -> dict[Hashable, "sympy.Symbol"]:
    """Symbols such as `p_A`, with no assumptions, so that `sympy.Symbol("p_A")` is the same one."""
    import sympy

    return {name: sympy.Symbol(f"{letter}_{text}") for name, text in subscripts(components).items()}
