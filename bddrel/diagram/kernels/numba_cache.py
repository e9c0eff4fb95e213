"""A cache built on numba's private classes, which gives way to the public one if they change.

Unlike the public cache, it loads without importing SciPy, reads folders that it cannot write to,
and survives a full disk or a damaged file.
"""

import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.runtime import rtsys

_FILE_ERRORS = (OSError, EOFError, pickle.UnpicklingError)


class KernelCache(NullCache):
    """Takes the place of a dispatcher's cache.

    `on_miss` is called before compiling, with the folder that will keep the code or None.
    `fall_back` gives the dispatcher the public cache, and returns that cache.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        on_miss: Callable[[str | None], None],
        fall_back: Callable[[], Any],
    ) -> None:
        self._function, self._on_miss, self._fall_back = function, on_miss, fall_back

    @cached_property
    def _writable(self) -> Any:
        return _opened(FunctionCache, self._function)

    @property
    def cache_path(self) -> str | None:
        return self._writable and self._writable.cache_path

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return self._find(*arguments, **keywords)
        except Exception:
            return self._fall_back().load_overload(*arguments, **keywords)

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        try:
            if self._writable:
                self._writable.save_overload(*arguments, **keywords)
        except _FILE_ERRORS:
            _forget(self._writable)  # the index is written first, and may now point to older code

    def _find(self, signature: Any, context: Any) -> Any:
        # numba would first import all that compiling needs, SciPy included, which takes twice as
        # long as importing numba. Compiled code needs only the runtime.
        rtsys.initialize(context)
        found = _load(self._writable, signature, context)
        found = found or _load(_opened(_ReadOnlyCache, self._function), signature, context)
        if found is None:
            self._on_miss(self.cache_path)
        return found


class _ReadOnly:
    """numba ignores a folder that it cannot write to, such as one in a container's image."""

    def ensure_cache_path(self) -> None:
        pass


class _ReadOnlyFolders(CompileResultCacheImpl):
    """NUMBA_CACHE_DIR if it is set, and otherwise the package's own folder."""

    _locator_classes: Any = [  # noqa: RUF012
        type(each.__name__, (_ReadOnly, each), {})
        for each in CompileResultCacheImpl._locator_classes[:2]
    ]


class _ReadOnlyCache(FunctionCache):
    _impl_class = _ReadOnlyFolders


def _opened(kind: type, function: Callable[..., Any]) -> Any:
    try:
        return kind(function)
    except (RuntimeError, OSError):  # no folder will do
        return None


def _load(files: Any, signature: Any, context: Any) -> Any:
    try:
        return files and files._load_overload(signature, context)
    except _FILE_ERRORS:
        _forget(files)
        return None


def _forget(files: Any) -> None:
    with suppress(OSError, AttributeError):
        os.unlink(files._cache_file._index_path)
