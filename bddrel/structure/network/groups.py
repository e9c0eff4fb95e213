"""Shared-risk groups: the ducts and other components that several links of a network depend on."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from bddrel.errors import ModelError, quoted
from bddrel.structure.common import checked_name

GROUP_KEYS = ("srlg", "SRLG")
SEPARATOR = re.compile(r"[,;|\n]")


def split_groups(text: str) -> list[str]:
    """The names in a text such as "duct 1; duct 2". Spaces separate only whole numbers."""
    parts = text.split() if re.fullmatch(r"[\d\s]*", text) else SEPARATOR.split(text)
    return [name for part in parts if (name := part.strip())]


def members_by_group(
    owners: Iterable[tuple[Hashable, Mapping[str, Any]]],
) -> dict[Hashable, tuple[Hashable, ...]]:
    """The components in each group, given each edge's or node's name and attributes."""
    members: dict[Hashable, dict[Hashable, None]] = {}
    for name, attributes in owners:
        for key in GROUP_KEYS:
            if (value := attributes.get(key)) is not None:
                for group in _names(value, f"The {key} of {quoted(name)}"):
                    members.setdefault(group, {})[name] = None
    return {group: tuple(names) for group, names in members.items()}


def _names(value: Any, place: str) -> list[Hashable]:
    if isinstance(value, str):
        return list(split_groups(value))
    if isinstance(value, float) and value != value:  # an empty cell in pandas
        return []
    if isinstance(value, bool | Mapping):
        raise ModelError(f"{place} must be a name or a list of names, not {value!r:.80}.")
    if isinstance(value, set | frozenset):
        value = sorted(value, key=repr)
    return [checked_name(n, place) for n in (value if isinstance(value, Iterable) else [value])]


def check_group_names(groups: Iterable[Hashable], others: Iterable[Hashable]) -> None:
    """Refuse a group that has the name of an edge or of a failing node."""
    taken = set(others)
    for group in groups:
        if group in taken:
            raise ModelError(
                f"{quoted(group)} names both a shared-risk group and an edge or a failing node. "
                "Rename the group."
            )
