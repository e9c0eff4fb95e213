"""A count of elementary operations, by which a method refuses work that it cannot finish."""

from bddrel.errors import LimitError, check_count

MAX_WORK = 3_000_000
"""About a second of Python."""

_COMPONENTS_PER_UNIT = 500


class Budget:
    """Work is paid for before it is done, so a refusal comes early and is the same in every run."""

    def __init__(self, method: str, max_work: int, instead: str, components: int = 0) -> None:
        self._method, self._instead = method, instead
        self._most = self._left = check_count("max_work", max_work, least=1)
        # A set of components is an int, and long ints are slow.
        self._weight = 1 + components // _COMPONENTS_PER_UNIT

    def spend(self, work: int) -> None:
        self._left -= work * self._weight
        if self._left < 0:
            raise LimitError(
                f"{self._method} needs more than {self._most:,} operations on this model. "
                f"Use {self._instead}, or raise max_work."
            )
