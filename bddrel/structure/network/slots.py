"""Places in a frontier state, reused as vertices come and go."""

import heapq
from collections.abc import Hashable


class Slots(dict[Hashable, int]):
    """The slot of each present owner; a newcomer takes the lowest free one."""

    def __init__(self) -> None:
        super().__init__()
        self.width = 0
        self._free: list[int] = []

    def take(self, owner: Hashable) -> int:
        slot = self[owner] = heapq.heappop(self._free) if self._free else self.width
        self.width = max(self.width, slot + 1)
        return slot

    def release(self, owner: Hashable) -> None:
        heapq.heappush(self._free, self.pop(owner))
