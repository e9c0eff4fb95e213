"""The coordinates that the attributes of a graph's nodes give them, for drawings."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

Pair = tuple[float, float]

_GEOGRAPHIC = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))
COORDINATE_KEYS = frozenset(("pos", "x", "y", *(key for pair in _GEOGRAPHIC for key in pair)))


def _pair(value: Any) -> Pair | None:
    """From two numbers, or from text such as "1.5,2"."""
    if isinstance(value, str):
        value = value.strip("()[]! ").replace(",", " ").split()
    try:
        x, y = map(float, value)
    except (TypeError, ValueError, OverflowError):
        return None
    return (x, y) if math.isfinite(x) and math.isfinite(y) else None


def coordinate_attributes(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """A node's `pos`, and its `longitude` and `latitude`, however they are spelt."""
    lower = {str(key).lower(): value for key, value in attributes.items()}
    found: dict[str, Any] = {}
    if COORDINATE_KEYS.isdisjoint(lower):
        return found
    if pos := _pair(lower.get("pos")) or _pair((lower.get("x"), lower.get("y"))):
        found["pos"] = pos
    for east, north in _GEOGRAPHIC:
        if place := _pair((lower.get(east), lower.get(north))):
            return found | {"longitude": place[0], "latitude": place[1]}
    return found


def node_coordinates(nodes: Iterable[Mapping[Any, Any]]) -> tuple[Pair | None, ...]:
    """Each node's (x, y), from the kind of attribute that most have; empty if none has any."""
    found = [coordinate_attributes(node) if node else {} for node in nodes]
    places = [(each["longitude"], each["latitude"]) for each in found if "longitude" in each]
    if len(places) <= sum("pos" in each for each in found):
        return tuple(each.get("pos") for each in found) if any(found) else ()
    projected = iter(_projected(places))
    return tuple(next(projected) if "longitude" in each else None for each in found)


def _projected(places: list[Pair]) -> list[Pair]:
    """Equirectangular about the mean latitude, and cut where the gap in longitude is widest."""
    if any(abs(east) > 360 or abs(north) > 90 for east, north in places):  # not degrees
        return places
    easts = sorted(east % 360 for east, _ in places)
    _, cut = max(pairwise([easts[-1] - 360, *easts]), key=lambda pair: pair[1] - pair[0])
    width = math.cos(math.radians(sum(north for _, north in places) / len(places)))
    return [((east % 360 - cut) % 360 * width, north) for east, north in places]
