"""Passages of a report on components that are repaired or follow a Markov chain."""

from collections.abc import Hashable, Iterator
from typing import Any

from bddrel.components.chains import ChainModel
from bddrel.components.data import Data
from bddrel.components.descriptions import time_units
from bddrel.components.lifetimes import Repairable
from bddrel.errors import LimitError, ModelError
from bddrel.printing.text import counted, joined, natural_key
from bddrel.reporting.document.blocks import Block, Omission, Paragraph, listing, number
from bddrel.reporting.drawing.draw import draw
from bddrel.reporting.models import Namer

_MOST_STATE_DIAGRAMS = 4


def mean_time_blocks(data: Data, named: Namer, limit: int, unit: str | None) -> Iterator[Block]:
    """The rates of the repairable components and standby units, as mean times."""
    alike: dict[tuple[Any, Any], dict[str, None]] = {}
    for name in sorted(data, key=lambda name: natural_key(named(name))):
        model = data[name].value
        units = getattr(model, "units", ()) if isinstance(model, ChainModel) else ()
        for each in units or [model]:
            if isinstance(each, Repairable) and each.failure_rate and each.repair_rate:
                label = f"a unit of {named(name)}" if units else named(name)
                alike.setdefault((each.failure_rate, each.repair_rate), {})[label] = None
    rows = [(joined(names), *(number(1 / x) for x in rates)) for rates, names in alike.items()]
    within = f", in {time_units(unit)}" if unit else ""
    headings = "Component", f"Mean time to failure{within}", f"Mean time to repair{within}"
    yield from listing(headings, rows[: 4 * limit], len(rows), "mean times", "first")


def chains_in(data: Data) -> list[tuple[ChainModel, list[Hashable]]]:
    """Each Markov or standby model, with the components that have it."""
    found: dict[int, tuple[ChainModel, list[Hashable]]] = {}
    for name, datum in data.items():
        if isinstance(datum.value, ChainModel):
            found.setdefault(id(datum.value), (datum.value, []))[1].append(name)
    return list(found.values())


def state_diagram_blocks(data: Data, named: Namer) -> Iterator[Block]:
    chains = chains_in(data)
    for model, names in chains[:_MOST_STATE_DIAGRAMS]:
        subject = joined(map(named, names))
        try:
            drawing = draw(model)
        except (LimitError, ModelError) as error:
            yield Omission(f"The states of {subject} are left out. {error}")
            continue
        yield Paragraph(f"The states of {subject}, with the rates between them:")
        yield drawing
    if rest := chains[_MOST_STATE_DIAGRAMS:]:
        yield Omission(f"{counted(len(rest), 'more state diagram')} can be drawn with draw().")
