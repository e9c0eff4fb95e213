"""The result of `safety_integrity`."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from bddrel.components.descriptions import figure
from bddrel.components.numbers import from_sympy, is_symbolic
from bddrel.printing.html import escaped, panel
from bddrel.printing.text import table_text

BAND_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)
"""The PFDavg below which SIL 1, 2, 3 and 4 begin (IEC 61508-1, table 2)."""
_HIGH_DEMAND_LIMITS = (1e-5, 1e-6, 1e-7, 1e-8)  # per hour (table 3)
_SHARES_SHOWN = 10
_CAUTION = "The SIL band is the numerical target only, not a certification."


class Means(NamedTuple):
    pfd_avg: Any
    pfh: Any
    shares: Mapping[Hashable, Any]
    no_frequency: str = ""
    """Why `pfh` is None."""
    pfh_with_trips: Any = None
    """The PFH if a detected fault trips the plant."""


class Formulas(Protocol):
    """The means in symbols. Each is derived on first use, as one may be far longer than another."""

    @property
    def pfd_avg(self) -> Any: ...
    @property
    def pfh(self) -> Any: ...
    @property
    def shares(self) -> Mapping[Hashable, Any]: ...
    def leading_terms(self, of: str = "pfd_avg") -> Any: ...


@dataclass(frozen=True, eq=False, repr=False)
class SafetyIntegrity:
    """The mean unavailability and failure frequency of a safety function.

    Attributes
    ----------
    start, end : number or expression
        The period over which the means are taken.
    caveats : tuple of str
        What could change the result: the system's own caveats, and that the period is only the
        first cycle of an unavailability that keeps changing. They also say if a trip on detection
        would lower the PFH, and what was assumed for the spurious trip rate.
    trip_on_detection : bool
        Whether a detected fault that would defeat the function is taken to trip the plant.
    spurious_trip_rate : number, expression or None
        The mean frequency of trips without a demand. None if no component has a `safe_rate`.
    """

    start: Any
    end: Any
    _numbers: Means | None
    _formulas: Callable[[], Formulas]
    caveats: tuple[str, ...] = ()
    _is_first_cycle: bool = False
    trip_on_detection: bool = False
    spurious_trip_rate: Any = None
    _caveats_of: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The caveats that concern only one measure, by the measure's name."""

    @property
    def pfd_avg(self) -> Any:
        """The average probability of failure on demand."""
        return (self._numbers or self._formulas()).pfd_avg

    @property
    def pfh(self) -> Any:
        """The mean frequency of failure, per unit of time. None if it is not known."""
        if self._numbers and self.trip_on_detection:
            return self._numbers.pfh_with_trips
        return (self._numbers or self._formulas()).pfh

    @property
    def shares(self) -> Mapping[Hashable, Any]:
        """By component, the fraction of PFDavg that would go if it never failed.

        Redundant components share the same failures, so the sum may be more than 1.
        """
        return (self._numbers or self._formulas()).shares

    @property
    def sil(self) -> int | None:
        """The band of PFDavg, for low demand: 1 to 4, or 0 for none. None for a formula."""
        return _band(self._numbers and self._numbers.pfd_avg, BAND_LIMITS)

    @property
    def sil_high_demand(self) -> int | None:
        """The band of PFH, for high or continuous demand, if the unit of time is the hour."""
        return _band(self._numbers and self.pfh, _HIGH_DEMAND_LIMITS)

    def leading_terms(self, of: str = "pfd_avg") -> Any:
        """The handbook's approximation, for rates that are small beside the test intervals.

        It has a term for each minimal cut, in which 1 - exp(-x) is replaced by x.

        Parameters
        ----------
        of : {"pfd_avg", "pfh"}, default "pfd_avg"
            The quantity to approximate.

        Returns
        -------
        float or sympy.Expr
            A formula if the data have symbols, and otherwise its value.

        Raises
        ------
        ModelError
            If the system is not coherent, or a component has no constant rate or probability.
        LimitError
            If there are too many minimal cuts or tests.
        """
        formula = self._formulas().leading_terms(of)
        return float(formula) if self._numbers else formula

    @property
    def _pfh_title(self) -> str:
        return "PFH with a trip on detection" if self.trip_on_detection else "PFH"

    def _in_words(self, band: int | None) -> str:
        text = f"SIL {band}" if band else "below SIL 1"
        return f"{text} in the first cycle only" if self._is_first_cycle else text

    def _text(self, count: int = _SHARES_SHOWN, named: Callable[[Any], str] = str) -> str:
        period = f"{figure(from_sympy(self.start))} to {figure(from_sympy(self.end))}"
        if not (means := self._numbers):
            return f"Safety integrity from {period}, as formulas: pfd_avg, pfh, leading_terms()."
        rows = [("PFDavg", f"{means.pfd_avg:.6g}"), ("Band, low demand", self._in_words(self.sil))]
        if means.pfh is None:
            rows.append(("PFH", f"not known, as {means.no_frequency}"))
        else:
            band = f"{self._in_words(self.sil_high_demand)}, if times are in hours"
            rows += [(self._pfh_title, f"{self.pfh:.6g}"), ("Band, high demand", band)]
        if self.spurious_trip_rate is not None:
            rows.append(("Spurious trip rate", f"{float(self.spurious_trip_rate):.6g}"))
        parts = [f"Mean over the time from {period}:", table_text(None, rows), _CAUTION]
        if shares := [(named(n), f"{x:.4g}") for n, x in list(means.shares.items())[:count]]:
            parts.append(table_text(("Component", "Share of PFDavg"), shares))
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return "\n\n".join([self._text(), *(f"Caveat: {text}" for text in self.caveats)])

    def _repr_html_(self) -> str:
        lines = "\n".join(map(escaped, repr(self).split("\n")))
        return panel("Safety integrity", f"<pre>{lines}</pre>")


def _band(value: Any, limits: tuple[float, ...]) -> int | None:
    return None if value is None or is_symbolic(value) else sum(value < x for x in limits)
