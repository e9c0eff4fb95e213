"""The key under which a kernel is kept on disk: a hash of all the source that can get into it.

numba checks only a kernel's own file, but compiles into it the functions and constants of others.
Each of those arrives through an import, so the key covers the kernel's module and every module
that it imports, directly or not, from this package or its own.
"""

import hashlib
import re
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
# Parsing the files would take twenty times as long. A match inside a string does no harm.
_IMPORT = re.compile(r"\n[ \t]*(?:from +([\w.]+) +)?import\b *(\([^)]*\)|.*)")


@cache
def source_key(module: str, path: str) -> str | None:
    """The key for the kernels of a module, or None if its source cannot be read."""
    try:
        files = source_files(module, Path(path))
        digests = b"".join(_scan(name, files[name])[0] for name in sorted(files))
    except OSError:
        return None
    return hashlib.sha256(digests).hexdigest()[:16]


def source_files(module: str, path: Path) -> dict[str, Path]:
    """The files, by module, on which a module's kernels depend. The compiler's are among them."""
    depth = module.count(".") + (path.stem == "__init__")
    roots = {_PACKAGE.name: _PACKAGE.parent}
    if depth:
        roots[module.partition(".")[0]] = path.absolute().parents[depth]
    files = {module: path}
    waiting = [f"{__package__}.compiler", *_scan(module, path)[1]]
    while waiting:
        name = waiting.pop()
        root = roots.get(name.partition(".")[0])
        if root and name not in files and (file := _file(root, name)):
            files[name] = file
            waiting += _scan(name, file)[1]
    return files


@cache
def _file(root: Path, module: str) -> Path | None:
    stem = module.replace(".", "/")
    return next(filter(Path.is_file, (root / f"{stem}/__init__.py", root / f"{stem}.py")), None)


@cache
def _scan(module: str, path: Path) -> tuple[bytes, list[str]]:
    """A file's digest, and each name in its imports that may be a module."""
    content = path.read_bytes()
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    imported = []
    for origin, listed in _IMPORT.findall("\n" + content.decode(errors="replace")):
        names = re.findall(r"[\w.]+", listed)
        if origin:
            origin = resolve_name(origin, package)
            names = [origin, *(f"{origin}.{name}" for name in names)]
        imported += names
    return hashlib.sha256(content).digest(), imported
