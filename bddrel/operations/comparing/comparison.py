"""`compare` and its result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bddrel.analysis.common import simplified
from bddrel.caveats import collecting_caveats, record_caveats
from bddrel.errors import BddrelError, ModelError, quoted
from bddrel.models.multistate import MultistateModel
from bddrel.operations.comparing.attribution import (
    along_line,
    divided,
    over_all_orders,
    over_two_orders,
)
from bddrel.operations.comparing.changes import Change, Item
from bddrel.operations.comparing.revisions import (
    STRUCTURE,
    Line,
    MissionRevisions,
    MultistateRevisions,
    Revisions,
    SystemRevisions,
)
from bddrel.operations.evaluation import Evaluation
from bddrel.operations.measures import Measure, measure_named
from bddrel.operations.models import as_model
from bddrel.printing.text import counted, is_formula, shortened
from bddrel.printing.views import Shown, View
from bddrel.system.system import System

if TYPE_CHECKING:
    import pandas

_MOST_IN_ALL_ORDERS = 6
_MOST_WORK = 5_000  # components, summed over the models that are built to tell logic changes apart
_ROUNDING = 1e-12
_COMPONENTS_OF_GRAPHS = ("link", "block", "failing node", "shared-risk group")


class Row(NamedTuple):
    name: Any
    change: str
    before: Any
    after: Any
    contribution: Any


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown):
    """A measure in two revisions of a model and the changes between them, as `compare` gives them.

    Attributes
    ----------
    before, after : number or expression
        The measure in each revision.
    measure : str
        Its name.
    is_equivalent : bool or None
        Whether the logic of both is the same function, however it is written. None if not known.
    notes : tuple of str
        How the difference was shared among the changes, and whether the logic is equivalent.
    caveats : tuple of str
        What could change either value.
    """

    before: Any
    after: Any
    measure: str
    is_equivalent: bool | None
    notes: tuple[str, ...]
    caveats: tuple[str, ...]
    _rows: tuple[Row, ...] = field(kw_only=True)
    _evaluations: tuple[Evaluation, Evaluation] = field(kw_only=True)
    _title: str = field(kw_only=True)

    @property
    def difference(self) -> Any:
        """`after` less `before`."""
        return _tidied(self.after - self.before)

    @cached_property
    def changes(self) -> "pandas.DataFrame":
        """A row for each change, the largest contribution first.

        The columns are `name`, `change` (such as "gate added"), `before`, `after` and
        `contribution`. A plain probability is shown as that of having failed. A change whose effect
        is counted together with others, in a row of their own, has no contribution.
        """
        import pandas

        from bddrel.printing.frames import typeset

        cells = {name: [row[i] for row in self._rows] for i, name in enumerate(Row._fields)}
        frame = pandas.DataFrame({n: pandas.Series(x, dtype=object) for n, x in cells.items()})
        if isinstance(self.difference, float):
            frame["contribution"] = frame["contribution"].astype(float)
        return typeset(frame)

    def _view(self) -> View:
        facts = [("Before", self.before), ("After", self.after), ("Difference", self.difference)]
        facts += [("Note", text) for text in self.notes] + [("Caveat", x) for x in self.caveats]
        rows = [
            (str(name), change, *("" if x is None else _short(x) for x in cells))
            for name, change, *cells in self._rows
        ]
        return View(f"Comparison: {self._title}", facts, Row._fields, rows)


def _short(cell: Any) -> Any:
    return shortened(cell) if isinstance(cell, str) else cell


def compare(
    before: Any,
    after: Any,
    p: Any = None,
    *,
    q: Any = None,
    t: Any = None,
    of: str | None = None,
    **question: Any,
) -> Comparison:
    """List what changed between two revisions of a model, and what each change did to a measure.

    Parts are matched by name. Changes that reinforce or mask each other share their joint effect,
    so the contributions add up to the whole difference. Exchanging the revisions changes their
    signs.

    Parameters
    ----------
    before, after : Model or EventTree
        The old and the new revision.
    p : number, expression, lifetime model or mapping, optional
        The probability of working, for all components or by name. It overrides the data of both.
    q : number, expression or mapping, optional
        The probability of having failed, in place of `p`.
    t : number or expression, optional
        The time, as in `analyze`.
    of : str, optional
        The measure, as in `analyze`. By default it is the models' own measure of failure.
    **question
        The rest of the question, such as `demand` or `end_state`, as in `analyze`.

    Returns
    -------
    Comparison
        The measure `before` and `after`, the table of `changes`, `notes` and `caveats`.

    Raises
    ------
    ModelError
        If data are missing or are arrays, or the measure has no meaning for one of the models.
    LimitError
        If the measure of either model is out of reach.

    References
    ----------
    L. S. Shapley (1953), "A value for n-person games".
    R. J. Aumann and L. S. Shapley (1974), "Values of non-atomic games".

    Examples
    --------
    >>> import bddrel as br
    >>> pair = br.parallel("A", "B")
    >>> result = br.compare(pair.with_data(q=0.1), pair.with_data(q={"A": 0.2, "B": 0.3}))
    >>> result.changes.set_index("name")["contribution"].round(6).to_dict()
    {'B': 0.03, 'A': 0.02}
    """
    models = as_model(before, "compare"), as_model(after, "compare")
    old, new = (
        Evaluation.of(
            "compare", own, _own(p, own, other), _own(q, own, other), {"t": t, **question}
        )
        for own, other in (models, models[::-1])
    )
    return comparison_of(old, new, of)


def _own(given: Any, model: Any, other: Any) -> Any:
    """A `p` or `q` without the components that only the other revision has."""
    if not hasattr(given, "items"):
        return given
    foreign = set(other.components) - set(model.components)
    return {name: value for name, value in given.items() if name not in foreign}


def comparison_of(old: Evaluation, new: Evaluation, of: str | None) -> Comparison:
    measure, other = measure_named(old, of), measure_named(new, of)
    if measure is not other:
        raise ModelError(
            f"The old revision's own measure is {quoted(measure.name)}, and the new one's "
            f"{quoted(other.name)}. Name a measure that both have."
        )
    if measure.name != "expected_level" and not old.question:
        if old.full_question != new.full_question:
            raise ModelError("The revisions have different levels, so give a demand.")
        old, new = (replace(each, question=each.full_question) for each in (old, new))
    with collecting_caveats(pass_on=False):  # those of the models in between are not the result's
        sharing = _Sharing(old, new, measure)
        rows = sharing.rows()
    first, second = sharing.caveats
    caveats = [text if text in second else f"Before: {text}" for text in first]
    caveats += [f"After: {text}" for text in second if text not in first]
    record_caveats([*first, *second])
    before, after = sharing.ends
    return Comparison(
        before,
        after,
        measure.name,
        sharing.is_equivalent,
        tuple(dict.fromkeys(sharing.notes)),
        tuple(caveats),
        _rows=tuple(rows),
        _evaluations=(old, new),
        _title=measure.title(new),
    )


def _revisions(*models: Any) -> Revisions:
    """Only this function tells the kinds of model apart."""
    if all(isinstance(each, System) for each in models):
        return SystemRevisions(*models)
    if type(models[0]) is not type(models[1]):
        if any(isinstance(each, MultistateModel) for each in models):
            raise ModelError("A multistate model can be compared only with one of its own kind.")
        return Revisions(*models)
    if isinstance(models[0], MultistateModel):
        return MultistateRevisions(*models)
    if "frequency" in models[0]._measures:
        from bddrel.operations.comparing.risk import RiskRevisions

        return RiskRevisions(*models)
    return MissionRevisions(*models)


class _NotFiniteError(BddrelError):
    """The measure of a model between the revisions is infinite, and so has no differences."""


class _Sharing:
    """Shares the difference among the changes.

    The changes in data are made under the old logic and under the new, and the mean is taken.
    The changes in logic are likewise made with the old data and with the new.
    """

    def __init__(self, old: Evaluation, new: Evaluation, measure: Measure) -> None:
        self.evaluation, self.measure, models = old, measure, (old.model, new.model)
        self.notes: list[str] = []
        self.caveats = [list(model.caveats) for model in models]
        self.is_equivalent: bool | None = None
        self._lines: dict[int, Line | None] = {}
        line = None
        if measure.name == "frequency":  # its line has both values, from one set of diagrams
            self.revisions = _revisions(*models)
            line = None if self.revisions.logic else self._line(0)
            self.ends = line.ends if line else self._ends(self.revisions.models)
        else:
            self.ends = self._ends(models)
            self.revisions = _revisions(*models)
        self._crossed = list(self.ends[::-1])
        """The measure for the old logic with the new data, and for the new logic with the old."""
        self._has_one_logic = line is not None

    def rows(self) -> list[Row]:
        revisions, zero = self.revisions, self.ends[0] - self.ends[0]
        try:
            parts = self._parts()
        except (ModelError, _NotFiniteError) as error:
            self.notes.append(f"The changes are counted together. {error}")
            parts = {Item("", "all changes"): self.ends[1] - self.ends[0]}
            zero = None
        changes = revisions.listed | revisions.data | revisions.logic
        for kind, name in revisions.logic:  # a new link is a component too, and needs only one row
            if kind in _COMPONENTS_OF_GRAPHS and Item("component", name) in revisions.listed:
                changes.pop(Item("component", name), None)
        rows = [
            Row(item.name, f"{item.kind} {change.verb}", *change, parts.pop(item, zero))
            for item, change in changes.items()
        ]
        rows += [Row(item.name, "together", None, None, part) for item, part in parts.items()]
        rows = [row._replace(contribution=_tidied(row.contribution)) for row in rows]
        return sorted(rows, key=lambda row: -_size(row.contribution))

    def _parts(self) -> dict[Item, Any]:
        revisions = self.revisions
        if not all(map(_is_finite, self.ends)):
            raise _NotFiniteError("The measure is infinite.")
        if revisions.data and not self._has_one_logic:
            self._crossed = [self._value(revisions.models[0], revisions.data), self.ends[0]]
            if revisions.logic or not _is_close(self._crossed[0], self.ends[1]):
                self._crossed[1] = self._value(revisions.models[1], ())
        elif not revisions.data:
            self._crossed = list(self.ends)
        (before, after), (old_logic, new_logic) = self.ends, self._crossed
        if not revisions.logic and not _is_close(old_logic, after):
            revisions.logic[STRUCTURE] = Change("as it was", "rewritten")
        if not revisions.logic:
            self.is_equivalent = True
            return self._of_data(0)
        has_no_effect = _is_close(before, new_logic) and _is_close(old_logic, after)
        if has_no_effect or isinstance(revisions, SystemRevisions):
            self.is_equivalent = revisions.is_equivalent()
        if self.is_equivalent:
            self.notes.append("The logic is written differently, but is equivalent.")
            if has_no_effect:
                return self._of_data(0)
        first, second = self._of_data(0), self._of_data(1)
        parts = {e: divided(first.get(e, 0) + second.get(e, 0), 2) for e in revisions.data}
        whole = divided(new_logic - before + after - old_logic, 2)
        for item, part in self._of_logic(whole).items():
            if item in parts and part is None:
                continue
            parts[item] = parts[item] + part if item in parts else part
        return parts

    def _of_data(self, side: int) -> dict[Item, Any]:
        items, model = list(self.revisions.data), self.revisions.models[side]
        if not items:
            return {}
        if line := self._line(side):
            parts = along_line(line.slopes, line.moving, line.ends)
            return {item: parts[item] for item in items if item in parts}
        if len(items) <= _MOST_IN_ALL_ORDERS:
            return over_all_orders(items, lambda chosen: self._value(model, chosen))
        self.notes.append(
            f"The {len(items):,} changes in data are made in the order of their names and in "
            "reverse, and the mean is taken. Other orders may share their joint effects otherwise."
        )
        return over_two_orders(items, lambda chosen: self._value(model, chosen))

    def _of_logic(self, whole: Any) -> Mapping[Item, Any]:
        revisions, items = self.revisions, list(self.revisions.logic)
        if len(items) == 1:
            return {items[0]: whole}

        def value(chosen: frozenset[Item]) -> Any:
            is_end = len(chosen) in (0, len(items))
            model = revisions.models[bool(chosen)] if is_end else revisions.with_logic(chosen)
            values = [self._value(model, data) for data in {(), tuple(revisions.data)}]
            return divided(sum(values), len(values))

        if not revisions.is_separable:
            reason = "they cannot be made one by one in this model"
        elif len(items) > _MOST_IN_ALL_ORDERS or revisions.size << len(items) > _MOST_WORK:
            reason = "telling them apart would take long"
        else:
            try:
                return over_all_orders(items, value)
            except BddrelError:
                reason = "some of them give no result without the others"
        count = counted(len(items), "change")
        self.notes.append(f"The {count} in logic are counted together, as {reason}.")
        return {**dict.fromkeys(items), Item("", "all changes in logic"): whole}

    def _line(self, side: int) -> Line | None:
        if side not in self._lines:
            evaluation = replace(self.evaluation, model=self.revisions.models[side])
            self._lines[side] = self.revisions.line(evaluation, self.measure.name)
        return self._lines[side]

    def _ends(self, models: tuple[Any, Any]) -> tuple[Any, Any]:
        return self._end(0, models[0]), self._end(1, models[1])

    def _end(self, side: int, model: Any) -> Any:
        evaluation = replace(self.evaluation, model=model)
        with collecting_caveats(pass_on=False) as caveats:
            record_caveats(self.caveats[side])
            try:
                value = self.measure.compute(evaluation)
            except ModelError as error:
                raise ModelError(f"In the {('old', 'new')[side]} revision: {error}") from None
            if integrity := evaluation.found("integrity"):
                record_caveats(integrity.caveats)
        self.caveats[side] = caveats
        if np.ndim(value):
            raise ModelError("compare needs one number for each probability and time, not arrays.")
        return value

    def _value(self, model: Any, new_data: Any) -> Any:
        model = self.revisions.with_data(model, new_data)
        end_state = self.evaluation.question.get("end_state")
        if end_state is not None and str(end_state) not in model.end_states:
            return 0
        if not _is_finite(value := self.measure.compute(replace(self.evaluation, model=model))):
            raise _NotFiniteError("With only some of them made, the measure is infinite.")
        return value


def _is_finite(value: Any) -> bool:
    return bool(getattr(value, "free_symbols", None)) or math.isfinite(value)


def _is_close(first: Any, second: Any) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=_ROUNDING)
    gap = _tidied(first - second)
    if is_formula(gap) and gap.is_rational_function():
        gap = gap.cancel()
    return bool(gap == 0)


def _tidied(value: Any) -> Any:
    return simplified(value) if is_formula(value) else value


def _size(contribution: Any) -> float:
    """The rank of a contribution. It is rounded, so that equal ones stay in the model's order."""
    if contribution is None or getattr(contribution, "free_symbols", None):
        return -1.0 if contribution is None else math.inf
    return float(f"{abs(float(contribution)):.9e}")
