import errno

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from bddrel.diagram.kernels.compiler import kernel


def doubled(x):
    return 2 * x


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def is_loaded_from_disk():
    compiled = kernel(doubled)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


def test_a_full_disk_leaves_the_kernel_working_and_no_index_to_unwritten_code(cache, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_save_data", fail)
    assert not is_loaded_from_disk()
    assert not list(cache.rglob("*.nbi"))


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_truncated_cache_file_is_replaced(cache, pattern):
    assert not is_loaded_from_disk()
    (path,) = cache.rglob(pattern)
    path.write_bytes(path.read_bytes()[:40])
    assert not is_loaded_from_disk()
    assert is_loaded_from_disk()


def test_the_files_of_a_release_that_had_no_key_are_discarded(cache):
    assert numba.njit(cache=True)(doubled)(21) == 42
    old = list(cache.rglob("*.nb?"))
    assert len(old) == 2
    assert not is_loaded_from_disk()
    assert not any(path.exists() for path in old)


def test_other_options_give_another_kernel():
    assert not is_loaded_from_disk()
    other = kernel(doubled, fastmath=True)
    assert (other(21), len(other.stats.cache_hits)) == (42, 0)
    assert is_loaded_from_disk()
