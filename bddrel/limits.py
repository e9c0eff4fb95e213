"""Memory: how much is free, and how many nodes that allows."""

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from bddrel.errors import LimitError, check_count

_MOST_NODES = 2**31 - 2**16  # node numbers are 32-bit
_SAFE_SHARE = 0.8
_CONTROL_GROUPS = (
    ("/sys/fs/cgroup", "memory.max", "anon"),
    ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)


def available_memory() -> int:
    """Bytes that this process may still take, under the machine's, container's and ulimit's cap."""
    return _available_memory(int(time.monotonic() * 4))


@lru_cache(maxsize=1)
def _available_memory(_tick: int) -> int:
    # Asking takes longer than building a small model, so one answer serves a quarter second.
    import psutil

    room = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        import resource

        used = psutil.Process().memory_info()
        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            cap = resource.getrlimit(kind)[0]
            if cap != resource.RLIM_INFINITY:
                room.append(cap - taken)
        room += _room_in_container()
    return max(0, int(min(room)))


def _room_in_container() -> list[int]:
    for folder, cap_file, usage_key in _CONTROL_GROUPS:
        try:
            cap = int(Path(folder, cap_file).read_text())
            words = Path(folder, "memory.stat").read_text().split()
            return [cap - int(words[words.index(usage_key) + 1])]
        except (OSError, ValueError):
            continue  # no such hierarchy, or its cap reads "max"
    return []


def node_limit(max_nodes: int | None, bytes_per_node: int) -> int:
    """The most nodes that a builder may hold: the user's figure, or what memory allows if less."""
    affordable = min(_MOST_NODES, int(available_memory() * _SAFE_SHARE) // bytes_per_node)
    if max_nodes is None:
        return affordable
    return min(affordable, check_count("max_nodes", max_nodes, least=1))


def too_many_nodes(limit: int) -> LimitError:
    """The error for a builder that has reached its limit."""
    return LimitError(
        f"The decision diagram needs more than {limit:,} nodes. Raise max_nodes if you set it; "
        "otherwise free some memory or simplify the model."
    )


@contextmanager
def within_memory() -> Iterator[None]:
    """Turn a failed allocation into a `LimitError`, should an estimate of memory have been low."""
    try:
        yield
    except MemoryError:
        raise LimitError("The decision diagram needs more memory than is free.") from None


@contextmanager
def collector_paused() -> Iterator[None]:
    """Hold off Python's cycle collector, whose sweeps slow a builder that makes no cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
