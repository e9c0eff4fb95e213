"""Caveats: facts that could change a result, such as an unread column or an assumption made.

Code that finds one records it. Whatever is building a model or a result at that moment collects
it, so a caveat needs no way up through the functions in between.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from bddrel.errors import warn

_collections: ContextVar[tuple[list[str], ...]] = ContextVar("caveats", default=())


def record_caveats(caveats: Iterable[str]) -> None:
    """Add caveats to the models and results that are being made, without showing them."""
    caveats = list(caveats)
    for collected in _collections.get():
        collected += [text for text in dict.fromkeys(caveats) if text not in collected]


def caveat(text: str) -> None:
    """Record a caveat, and show it as a warning."""
    record_caveats([text])
    warn(text)


@contextmanager
def collecting_caveats(*, pass_on: bool = True) -> Iterator[list[str]]:
    """Yield a list that receives each caveat recorded inside the block, once.

    Enclosing blocks receive them too, unless `pass_on` is false, as for work that may be dropped.
    """
    collected: list[str] = []
    token = _collections.set((*_collections.get(), collected) if pass_on else (collected,))
    try:
        yield collected
    finally:
        _collections.reset(token)


def caveats_so_far() -> list[str]:
    """What the outermost block has collected."""
    return list(next(iter(_collections.get()), ()))
