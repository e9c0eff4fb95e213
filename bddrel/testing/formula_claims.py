"""A user's formula against the system, with a component state that shows where it is wrong.

Two different rational functions differ at almost every point, so one exact comparison at random
probabilities decides. The state comes from trying states, or from moving that point to a corner.
"""

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import numpy as np

from bddrel.classic.notation import number_text
from bddrel.errors import LimitError, ModelError, listed, quoted, suggestion
from bddrel.models.symbols import subscripts
from bddrel.system.system import System
from bddrel.testing.formula import Formula
from bddrel.testing.states import as_state, trial_states
from bddrel.testing.subject import Subject, random_fraction
from bddrel.testing.verdicts import AGREE, CLAIM, DISAGREE, Check, outcome_text, state_text

_MOST_FOR_ALL_STATES = 14
_MOST_NUMBERS = 20_000_000
_MOST_WORK = 30_000_000
_DIGITS = 9
_METHOD = "Claimed formula"

Point = dict[Hashable, Any]
"""The probability that each component works."""


def meanings(system: System) -> dict[str, tuple[Hashable, bool]]:
    """For each symbol's name, its component and whether it is the probability of working."""
    return {
        f"{letter}_{text}": (name, letter == "p")
        for name, text in subscripts(system.components).items()
        for letter in "pq"
    }


def formula_check(
    subject: Subject, formula: Formula, works: bool, rng: np.random.Generator
) -> Check:
    claim, names = _Claim(subject, formula, works), subject.system.components
    if claim.is_uniform:
        point = dict.fromkeys(names, random_fraction(rng, _DIGITS))
        simpler = [dict.fromkeys(names, Fraction(each)) for each in ("1", "0", "1/2")]
    else:
        point = {name: random_fraction(rng, _DIGITS) for name in names}
        simpler = claim.suspect_states(rng)
    found = next(filter(claim.differs, simpler), None)
    if found is None and claim.value(point) is None:
        raise ModelError("claimed: the formula divides by zero.")
    if found is None and not claim.differs(point):
        scope = "with one probability for all" if claim.is_uniform else "for all probabilities"
        return Check(_METHOD, CLAIM, AGREE, note=scope)
    if found is None:
        found = point if claim.is_uniform else claim.towards_a_corner(point)

    gives = f"the formula gives {number_text(claim.value(found))}"
    hint = ""
    if claim.value(point) == 1 - claim.truth(point):
        hint = f" It is the formula of the {'unreliability' if works else 'reliability'}."
    if all(value in (0, 1) for value in found.values()):
        state = {name: bool(value) for name, value in found.items()}
        outcome = outcome_text(claim.truth(found) == works)
        note = f"The system {outcome} {state_text(state)}, but there {gives}.{hint}"
        return Check(_METHOD, CLAIM, DISAGREE, note=note, witness=state)
    uncertain = [name for name, value in found.items() if 0 < value < 1]
    if claim.is_uniform:
        where = f"At p = {number_text(found[names[0]])}"
    else:
        where = "At " + ", ".join(f"p({name}) = {number_text(p)}" for name, p in found.items())
        hint += f" It is not linear in {listed(uncertain)}: is a shared component counted twice?"
    note = f"{where} {gives}, not {number_text(claim.truth(found))}.{hint}"
    return Check(_METHOD, CLAIM, DISAGREE, note=note)


class _Claim:
    def __init__(self, subject: Subject, formula: Formula, works: bool) -> None:
        self._subject, self._formula, self._works = subject, formula, works
        system = subject.system
        self._meanings = meanings(system)
        self.is_uniform = bool(formula.names and system.components) and {*formula.names} <= {*"pq"}
        if self.is_uniform:
            self._meanings = {letter: (system.components[0], letter == "p") for letter in "pq"}
        for name in formula.names:
            if name not in self._meanings:
                raise ModelError(
                    f"claimed: {quoted(name)} is not a component's symbol. Write p_A or q_A for "
                    "component A, or only p and q for all components alike."
                    + suggestion(name, self._meanings)
                )
        self._work = 0

    def _values(self, point: Point) -> dict[str, Any]:
        used = ((symbol, *self._meanings[symbol]) for symbol in self._formula.names)
        return {symbol: point[name] if is_p else 1 - point[name] for symbol, name, is_p in used}

    def value(self, point: Point) -> Fraction | None:
        try:
            return self._formula(self._values(point))
        except ZeroDivisionError:
            return None

    def truth(self, point: Point) -> Fraction:
        system = self._subject.system
        if all(value in (0, 1) for value in point.values()):
            column = np.array([point[name] == 1 for name in system.components], bool)[:, None]
            return Fraction(int(self._subject.structure.works(column)[0] == self._works))
        self._work += system.engine.diagram().size * (1 + len(point) // 20) + len(self._formula)
        if self._work > _MOST_WORK:
            raise LimitError("The system is too large to compare with a formula exactly.")
        return system.reliability(point) if self._works else system.unreliability(point)

    def differs(self, point: Point) -> bool:
        return (value := self.value(point)) is not None and value != self.truth(point)

    def suspect_states(self, rng: np.random.Generator) -> list[Point]:
        """States in which floats show a difference, those with the fewest failures first."""
        structure, suspects = self._subject.structure, []
        width = max(1, _MOST_NUMBERS // len(self._formula))
        for batch in trial_states(len(structure.components), _MOST_FOR_ALL_STATES, rng):
            states = batch[:, :width]
            point = dict(zip(structure.components, states.astype(float), strict=True))
            with np.errstate(all="ignore"):
                values = self._formula(self._values(point), np.float64)
                wrong = abs(values - (structure.works(states) == self._works)) > 1e-6
            if wrong.any():
                column = states[:, np.where(wrong, states.sum(axis=0), -1).argmax()]
                suspects.append({n: Fraction(x) for n, x in as_state(structure, column).items()})
        return suspects

    def towards_a_corner(self, point: Point) -> Point:
        """Move each probability to 1, 0 or 1/2, as long as the formula is still wrong there."""
        for name in list(point):
            simpler = ({**point, name: Fraction(each)} for each in ("1", "0", "1/2"))
            point = next(filter(self.differs, simpler), point)
        return point
