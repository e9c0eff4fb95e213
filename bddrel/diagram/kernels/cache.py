"""Kernels on disk: how they are named, which cache keeps them, and when they are discarded."""

import logging
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba

from bddrel.diagram.kernels.sources import source_key
from bddrel.progress import clear_progress, is_listening

KernelCache: Any
try:
    from bddrel.diagram.kernels.numba_cache import KernelCache
except Exception:  # numba's private classes have changed
    KernelCache = None

_ONCE = "This is done once and kept; `bddrel precompile` does it ahead of time."
_EVERY_TIME = "No folder can keep them, so set NUMBA_CACHE_DIR to one that you can write to."


def cached_jit(function: Any, **options: Any) -> Any:
    """`numba.njit`, with the code kept on disk until any source that can get into it changes.

    numba names a function's files after the function. The key is put into that name, so it holds
    in the private cache and the public one alike.
    """
    path = function.__code__.co_filename
    if (key := source_key(function.__module__, path)) is None:
        return numba.njit(**options)(function)
    function = _renamed(function, f"_{zlib.crc32(repr(options).encode()):x}_{key}")
    compiled = numba.njit(**options)(function)

    def on_miss(folder: str | None) -> None:
        _announce(_ONCE if folder else _EVERY_TIME)
        _discard_stale(folder, path, key)

    def with_public_cache() -> Any:
        try:
            public = numba.njit(cache=True, **options)(function)
        except (RuntimeError, OSError):  # no folder will do
            return numba.njit(**options)(function)
        _discard_stale(public.stats.cache_path, path, key)
        return public

    def fall_back() -> Any:
        compiled._cache = with_public_cache()._cache
        return compiled._cache

    if KernelCache and hasattr(compiled, "_cache"):
        compiled._cache = KernelCache(function, on_miss, fall_back)
        return compiled
    return with_public_cache()


def _renamed(function: Any, suffix: str) -> Callable[..., Any]:
    """A copy with a longer qualified name. The original may also serve as plain Python."""
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = function.__qualname__ + suffix
    return copy


@cache
def _discard_stale(folder: str | None, source: str, key: str) -> None:
    """Delete the kernels of a source file that have another key, or none."""
    for file in Path(folder).glob(f"{Path(source).stem}.*.nb[ic]") if folder else ():
        if key not in file.name:
            with suppress(OSError):
                file.unlink()


@cache
def _announce(advice: str) -> None:
    if is_listening():
        clear_progress()
    logging.getLogger("bddrel.kernels").warning(
        "Compiling kernels for large models, which takes some seconds. %s", advice
    )
