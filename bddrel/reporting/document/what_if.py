"""The passage of a report that sets a changed model beside the one that its files describe."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from bddrel.caveats import collecting_caveats
from bddrel.components.data import Datum, same_datum
from bddrel.components.descriptions import figure
from bddrel.errors import LimitError, ModelError, listed
from bddrel.operations.analysis import Analysis, analysis_of
from bddrel.operations.evaluation import Evaluation
from bddrel.printing.text import joined, shortened
from bddrel.reporting.document import shared
from bddrel.reporting.document.blocks import (
    Block,
    Cell,
    Omission,
    Paragraph,
    Table,
    listing,
    number,
    probability,
)
from bddrel.risk.model import RiskModel
from bddrel.system.origin import Origin, as_loaded, origin_of
from bddrel.system.system import System
from bddrel.warning_filter import ignoring_warnings

_AS_IN_FILES = "as in the files"
_NONE = "none"


@dataclass(frozen=True)
class WhatIf:
    """A model that was loaded, and what has been changed in it since."""

    model: Any
    loaded: Any
    states: Mapping[Hashable, bool]
    """What `given` has set. True is working."""
    origin: Origin

    @classmethod
    def of(cls, model: Any, before: Any) -> "WhatIf | None":
        """None if no files are known. `before` is the model without the data of this report."""
        loaded, states = as_loaded(model if isinstance(model, System | RiskModel) else before)
        if (own := origin_of(loaded)) is None:
            return None
        origin = origin_of(model) or own
        if not isinstance(model, System | RiskModel) and model is not before:
            origin = replace(own, changes=(*own.changes, "data were given"))
        elif states and origin is own:
            origin = replace(own, changes=(*own.changes, f"states were set for {listed(states)}"))
        return cls(model, loaded, states, origin)

    def changes(self, unit: str | None) -> list[tuple[str, str, str]]:
        """What was changed, from what and to what. Data that only fill a gap are no change."""
        rows = [
            (f"Parameter {name}", _AS_IN_FILES if old is None else figure(old), figure(new))
            for name, (old, new) in self.origin.replaced.items()
        ]
        old, new = _data_of(self.loaded), _data_of(self.model)

        def was(name: Hashable) -> str:
            return shared.as_entered(old[name], unit) if name in old else _AS_IN_FILES

        for name, works in self.states.items():
            state = "works, or does not occur" if works else "has failed, or occurs"
            rows.append((shortened(name), was(name), state))
        if not isinstance(self.model, System | RiskModel) and self.model is not self.loaded:
            return [*rows, ("Component data", _AS_IN_FILES, "as under Component data")]
        alike: dict[tuple[str, str], list[Hashable]] = {}
        lacking = set(self.loaded.components).difference(old) if new else set()
        for name, datum in new.items():
            if (
                name in lacking
                or name in self.states
                or (name in old and same_datum(datum, old[name]))
            ):
                continue
            alike.setdefault((was(name), shared.as_entered(datum, unit)), []).append(name)
        return rows + [(joined(map(str, names)), *words) for words, names in alike.items()]

    def blocks(
        self,
        analysis: Analysis | None,
        question: Mapping[str, Any],
        label: Callable[[str, Evaluation], str],
        limit: int,
        unit: str | None,
    ) -> Iterator[Block]:
        changes = self.changes(unit)
        yield Paragraph("The base case is the model as its files describe it.")
        headings = "Changed", "Base case", "This report"
        yield from listing(headings, changes[: 4 * limit], len(changes), "changes", "first")
        if analysis is None:
            return
        try:
            # What concerns only the base case is no caveat on this report's result.
            with collecting_caveats(pass_on=False), ignoring_warnings():
                read = self.origin.read_unchanged
                base = analysis_of(Evaluation(read() if read else self.loaded, question))
        except (LimitError, ModelError) as error:
            yield Omission(f"The result of the base case is left out. {error}")
            return
        old = _by_label(base, base._evaluation.model, label)
        new = _by_label(analysis, self.model, label)
        rows = [
            (name, _cell(old.get(name)), _cell(new.get(name)), _ratio(new.get(name), old.get(name)))
            for name in new | old
        ]
        yield Table(("Measure", *headings[1:], "Ratio"), rows)
        for text in base.caveats:
            if text not in analysis.caveats:
                yield Omission(f"In the base case: {text}")


def _data_of(model: Any) -> Mapping[Hashable, Datum]:
    if isinstance(model, RiskModel):
        trees = dict.fromkeys(each.fault_tree for each in reversed(model.event_trees))
        return {name: datum for tree in trees for name, datum in tree._events.items() if datum}
    return model.data if isinstance(model, System) else {}


def _by_label(
    analysis: Analysis, model: Any, label: Callable[[str, Evaluation], str]
) -> dict[str, Any]:
    asked, values = Evaluation(model, analysis.question), dict(analysis.values)
    if analysis.bounds:
        works, fails = analysis.bounds._of_outcomes()
        values = {"reliability": works.text(), "unreliability": fails.text(), **values}
    return {label(name, asked): value for name, value in values.items()}


def _cell(value: Any) -> Cell:
    if value is None or isinstance(value, str):
        return value or _NONE
    return probability(value)


def _ratio(new: Any, old: Any) -> Cell:
    if not old or any(x is None or isinstance(x, str) for x in (new, old)):
        return _NONE
    return number(new / old, 4)
