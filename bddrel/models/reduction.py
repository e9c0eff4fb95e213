"""What the analyses ask of a dynamic fault tree: a static system with the same unreliability."""

from collections.abc import Hashable
from typing import Any, NamedTuple

from bddrel.components.data import complete_data


class Reduction(NamedTuple):
    """A `System` with its data, in which variables stand for the dynamic parts."""

    system: Any
    shown: tuple[Hashable, ...]
    """The variables that results may list: static components, and dynamic parts with one output."""


def is_dynamic(system: Any) -> bool:
    """Whether the system has dynamic parts, and so no structure function."""
    return system.engine.is_dynamic


def reduction(system: Any, p: Any = None, q: Any = None, t: Any = None) -> Reduction:
    """The reduction of a dynamic system, with `p` and `q` laid over its data."""
    return system.engine.reduced(complete_data(system.components, system.data, p, q), t)
