"""Write a file so that a failure leaves what was there before."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from bddrel.errors import ModelError

_unfinished: set[Path] = set()


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write beside the target, then rename. Text is UTF-8; a link's target is replaced, not it."""
    with open_atomically(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def open_atomically(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file to stream into, which takes the target's place only if the block ends well."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".bddrel-{secrets.token_hex(6)}.tmp")
    _unfinished.add(temporary)
    try:
        with open(temporary, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(f"{path}: cannot be written: {reason}.") from error
    finally:
        if temporary.exists():
            temporary.unlink()
        _unfinished.discard(temporary)


def discard_unfinished_files() -> None:
    """Remove what is being written, before the process is ended without unwinding."""
    for temporary in list(_unfinished):
        temporary.unlink(missing_ok=True)
