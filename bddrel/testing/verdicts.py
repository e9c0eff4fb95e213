"""What a cross-check finds: a row for each method, and the verdict on them all."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from bddrel.components.measure import RELIABILITY, Naming
from bddrel.errors import listed
from bddrel.printing.views import Shown, View

AGREE, DISAGREE, INCONCLUSIVE, SKIPPED = "agree", "disagree", "inconclusive", "skipped"
CLAIM = "claim"

State = dict[Hashable, bool]


@dataclass(frozen=True)
class Check:
    """The finding of one method in a cross-check.

    Attributes
    ----------
    method : str
        The name of the method.
    start : str
        What it read, such as the graph, the fault tree, or only the diagram.
    verdict : str
        One of "agree", "disagree", "inconclusive" and "skipped".
    reliability, unreliability : number or None
        The values that it found.
    note : str
        Details of the finding.
    interval : tuple of float or None
        A sampling method's confidence interval for the unreliability, or for the row's measure.
    witness : dict or None
        A ``{component: works}`` state in which the method and the library differ.
    confirms : bool
        Whether its agreement alone confirms the number.
    frequency : number or None
        For a risk model, the frequency that it found.
    value : number or None
        For any other measure, the value that it found.
    """

    method: str
    start: str
    verdict: str
    reliability: Any = None
    unreliability: Any = None
    note: str = ""
    interval: tuple[float, float] | None = None
    witness: State | None = None
    confirms: bool = False
    frequency: Any = None
    value: Any = None


def too_large(method: str, start: str) -> Check:
    return Check(method, start, SKIPPED, note="too large")


@dataclass(frozen=True, repr=False)
class CrossCheck(Shown):
    """The result of `cross_check`, which is true if its verdict is "agree".

    Attributes
    ----------
    reliability, unreliability : number or None
        The values that `analyze` gives. A risk model has neither.
    checks : tuple of Check
        The finding of each method.
    drawn : dict
        The values drawn from the seed, for components without data or for symbols.
    method : str
        How the library found its values.
    question : dict
        What was asked, apart from the time `t`: a `demand` or an `end_state`, for example.
    frequency : number or None
        The frequency that `analyze` gives for a risk model.
    caveats : tuple of str
        What could change the values. The methods read the same model, so agreement removes none.
    value : number or None
        The value that `analyze` gives, if `of` names a measure such as the MTTF.
    """

    reliability: Any
    unreliability: Any
    checks: tuple[Check, ...]
    drawn: dict[Any, Any]
    method: str = "Decision diagram"
    question: dict[str, Any] = field(default_factory=dict)
    frequency: Any = None
    caveats: tuple[str, ...] = ()
    value: Any = None
    _title: str = field(default="", kw_only=True)
    _measure: Naming = field(default=RELIABILITY, kw_only=True)

    @property
    def verdict(self) -> str:
        """The overall verdict: "disagree" if any check does, else "agree" or "inconclusive".

        It is "agree" only if some check confirms the number.
        """
        if any(check.verdict == DISAGREE for check in self.checks):
            return DISAGREE
        is_confirmed = any(check.confirms and check.verdict == AGREE for check in self.checks)
        return AGREE if is_confirmed else INCONCLUSIVE

    @property
    def agrees(self) -> bool:
        """Whether the verdict is "agree"."""
        return self.verdict == AGREE

    @property
    def witness(self) -> State | None:
        """A `{component: works}` state that shows a disagreement, if one was found."""
        return next((check.witness for check in self.checks if check.witness is not None), None)

    def __bool__(self) -> bool:
        return self.agrees

    def _view(self) -> View:
        facts = [(name.replace("_", " ").capitalize(), str(x)) for name, x in self.question.items()]
        if self.drawn:
            facts.append(("Data", "no numbers were given, so they were drawn from the seed"))
        if self.verdict == INCONCLUSIVE:
            facts.append(("Caution", "nothing disagrees, but no method could confirm the number"))
        facts += [(c.method, c.note) for c in self.checks if c.verdict == DISAGREE and c.note]
        facts += [("Caveat", text) for text in self.caveats]
        titles = {"reliability": self._measure.title(1), "unreliability": self._measure.title(0)}
        if self.frequency is not None:
            titles = {"frequency": "Frequency"}
        elif self.value is not None:
            titles = {"value": self._title}

        def shown(row: Check | CrossCheck) -> list[Any]:
            return ["" if (x := getattr(row, name)) is None else float(x) for name in titles]

        rows = [(self.method, "", *shown(self), "", "")]
        rows += [
            (c.method, c.start, *shown(c), c.verdict, "" if c.verdict == DISAGREE else c.note)
            for c in self.checks
        ]
        headings = ("Method", "From", *titles.values(), "Verdict", "Note")
        return View(f"Cross-check: {self.verdict}", facts, headings, rows)


def state_text(state: State) -> str:
    """Words such as "with only A failed". They list the failed or the working, if fewer."""
    failed = [name for name, works in state.items() if not works]
    working = [name for name, works in state.items() if works]
    if not failed or not working:
        return "with every component " + ("failed" if failed else "working")
    if len(failed) <= len(working):
        return f"with only {listed(failed, 30)} failed"
    return f"with only {listed(working, 30)} working"


def outcome_text(works: bool) -> str:
    return "works" if works else "has failed"


def are_close(first: Any, second: Any, tolerance: float) -> bool:
    """Exact numbers must be equal. Floats may differ by a share of their size, or by underflow."""
    if not isinstance(first, float) and not isinstance(second, float):
        return bool(first == second)
    return bool(abs(first - second) <= tolerance * max(abs(first), abs(second)) + 1e-300)
