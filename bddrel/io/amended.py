"""A source together with what its files add to it: a variable order, or a table of data."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from bddrel.components.data import Data
from bddrel.errors import ModelError
from bddrel.initiators.compile import compile_source
from bddrel.models.network import Network
from bddrel.models.source import Gates, Source
from bddrel.system.system import System

if TYPE_CHECKING:
    from bddrel.io.component_data import ComponentData


@dataclass(frozen=True, eq=False)
class AmendedSource:
    """A `Source` that answers as `original` does, except for what the files add."""

    original: Source[System]
    order: Sequence[Hashable] | None = None
    order_place: str = ""
    read_table: Callable[[Source[System]], "ComponentData"] | None = None
    """What overrides a source's data and labels. Another top has other components to look up."""
    changed: Source[System] = field(init=False)
    """The original, with the common-cause groups of the table if it has any."""
    data: Data = field(init=False)
    labels: Mapping[Hashable, str] = field(init=False)

    def __post_init__(self) -> None:
        changed, data, labels = self.original, self.original.data, self.original.labels
        if self.read_table:
            table = self.read_table(self.original)
            data, labels = {**data, **table.data}, {**labels, **table.labels}
            if table.groups:
                from bddrel.io.tables.common_causes import with_groups

                while isinstance(changed, AmendedSource):  # an order names the old components
                    changed = changed.changed
                changed = with_groups(changed, list(table.groups.values()), data, labels)
                data, labels = changed.data, changed.labels
        object.__setattr__(self, "changed", changed)
        object.__setattr__(self, "data", data)
        object.__setattr__(self, "labels", labels)

    @property
    def kind(self) -> str:
        return self.changed.kind

    @property
    def components(self) -> tuple[Hashable, ...]:
        return self.changed.components

    @property
    def tops(self) -> tuple[Hashable, ...]:
        return self.changed.tops

    @property
    def network(self) -> Network | None:
        return self.changed.network

    @property
    def fault_tree(self) -> Gates | None:
        return self.changed.fault_tree

    def gates(self) -> Gates | None:
        return self.changed.gates()

    def describe(self) -> list[tuple[str, str]]:
        return self.changed.describe()

    def with_top(self, top: Hashable) -> "AmendedSource":
        """The order is kept only if it still names the same components."""
        other = self.original.with_top(top)
        fits = set(other.components) == set(self.components)
        return replace(self, original=other, order=self.order if fits else None)

    def compile(
        self, *, order: Iterable[Hashable] | None = None, max_nodes: int | None = None
    ) -> System:
        uses_own = order is None and self.order is not None
        source: Any = self.changed
        if self.read_table:  # before compiling, since events at 0 or 1 make that quicker
            source = _with_data(source, self.data, self.labels)
        try:
            return compile_source(
                source, order=self.order if uses_own else order, max_nodes=max_nodes
            )
        except ModelError as error:
            if not uses_own:
                raise
            raise ModelError(f"{self.order_place}: {error}") from None


def _with_data(source: Any, data: Data, labels: Mapping[Hashable, str]) -> Source[System]:
    if isinstance(source, AmendedSource):
        return replace(source, original=_with_data(source.original, data, labels))
    return replace(source, data=data, labels=labels)
