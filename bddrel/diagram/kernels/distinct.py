"""Number the distinct keys of a large array, on several cores where that pays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.diagram import Nodes
from bddrel.diagram.kernels.compiler import kernel, prefetch
from bddrel.diagram.kernels.workers import Workers

Keys = NDArray[np.int64]

OPEN = -1

_BLOCK = 256
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def number_distinct(keys: Keys, numbers: Nodes, first: int, workers: Workers) -> Keys:
    """Give each OPEN entry of `numbers` its key's number, from `first` on; return those keys.

    The numbers follow the order of first occurrence, however many threads share the work.
    """
    parts = len(workers.spans(len(keys)))
    earliest = np.empty((parts, len(keys)), np.int32)
    tables = np.empty((parts, 2 << (len(keys) // parts).bit_length()), np.int32)
    find = _find_earliest_word if keys.shape[1] == 1 else _find_earliest_row
    workers.run(find, [(keys, numbers, tables[p], earliest[p], p, parts) for p in range(parts)])
    distinct = np.empty_like(keys)
    return distinct[: _number(keys, numbers, earliest, first, distinct)]


@kernel
def _place(word: Any, size: int, parts: int) -> tuple[Any, Any]:
    """The thread that looks after a key, and the key's first place in that thread's table."""
    mixed = np.uint64(word)
    mixed = (mixed ^ mixed >> np.uint64(29)) * _MIXER
    owner = (mixed >> np.uint64(16) & np.uint64(0xFFFF)) * np.uint64(parts) >> np.uint64(16)
    return np.int64(owner), np.uint32((mixed >> np.uint64(32)) * np.uint64(size) >> np.uint64(32))


@kernel
def _find_earliest_word(
    keys: Keys, numbers: Nodes, table: Nodes, earliest: Nodes, part: int, parts: int
) -> None:
    """For this part's open keys, set `earliest` to where each first occurs; else to -1."""
    words, mask = keys.ravel(), np.uint32(len(table) - 1)
    table[:] = -1
    earliest[:] = -1
    mine, places = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint32)
    for begin in range(0, len(words), _BLOCK):
        # Picking a block's keys first keeps an unpredictable branch out of the loop that probes.
        count = np.uint32(0)
        for index in range(np.uint32(begin), np.uint32(min(begin + _BLOCK, len(words)))):
            owner, places[count] = _place(words[index], len(table), parts)
            mine[count] = index
            count += np.uint32((owner == part) & (numbers[index] == OPEN))
        for picked in range(count):
            prefetch(table, places[picked])
        for picked in range(count):
            index, place = mine[picked], places[picked]
            while True:
                found = table[place]
                other = index if found < 0 else np.uint32(found)
                if words[other] == words[index]:
                    break
                place = np.uint32((place + np.uint32(1)) & mask)
            table[place] = earliest[index] = other


@kernel
def _find_earliest_row(
    keys: Keys, numbers: Nodes, table: Nodes, earliest: Nodes, part: int, parts: int
) -> None:
    """`_find_earliest_word` for keys of several words."""
    table[:] = -1
    earliest[:] = -1
    for index in range(len(keys)):
        folded = 0
        for word in range(keys.shape[1]):
            folded = (folded ^ folded >> 31) * 0x2545F4914F6CDD1D + keys[index, word]
        owner, place = _place(folded, len(table), parts)
        while owner == part and numbers[index] == OPEN and earliest[index] < 0:
            other = index if table[place] < 0 else table[place]
            difference = 0
            for word in range(keys.shape[1]):
                difference |= keys[other, word] ^ keys[index, word]
            if difference == 0:
                table[place] = earliest[index] = other
            place = np.uint32((place + 1) & (len(table) - 1))


@kernel
def _number(keys: Keys, numbers: Nodes, earliest: Nodes, first: int, distinct: Keys) -> int:
    merged = earliest[0]
    for part in range(1, len(earliest)):
        for index in range(len(merged)):
            merged[index] = max(merged[index], earliest[part, index])
    count = 0
    for index in range(len(merged)):
        # Every key is copied, and only a new one is kept, which is cheaper than a branch.
        is_new = merged[index] == index
        numbers[index] = first + count if is_new else numbers[index]
        numbers[index] = numbers[np.uint32(index if merged[index] < 0 else merged[index])]
        distinct[count, 0] = keys[index, 0]
        for word in range(1, keys.shape[1]):
            distinct[count, word] = keys[index, word]
        count += is_new
    return count
