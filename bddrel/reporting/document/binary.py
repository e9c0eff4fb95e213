"""The sections of a report on a `System`."""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import sympy

from bddrel.components.data import Datum, resolve
from bddrel.components.lifetimes import Exponential
from bddrel.components.measure import measure_of
from bddrel.components.numbers import NumberKind
from bddrel.components.parameters import all_parameters
from bddrel.errors import LimitError, ModelError
from bddrel.families.set_family import SetFamily
from bddrel.models.reduction import is_dynamic
from bddrel.models.source import component_labels
from bddrel.operations.analysis import Analysis, analysis_of
from bddrel.operations.evaluation import Evaluation
from bddrel.operations.measures import HOURS_IN_YEAR, OUTCOMES
from bddrel.printing.text import counted, joined, natural_key, shortened
from bddrel.reporting.document import repair, safety, shared, symbolic
from bddrel.reporting.document.blocks import (
    Block,
    Cell,
    Omission,
    Paragraph,
    Table,
    listing,
    number,
    share,
)
from bddrel.reporting.document.over_time import (
    NO_CERTIFICATION,
    band_facts,
    curve_blocks,
    cycle_name,
    has_few_tests,
    pfd_plot,
    safety_blocks,
)
from bddrel.reporting.document.ranking import MEASURES_EXPLAINED, ranking_blocks
from bddrel.reporting.document.summary import (
    HOUR,
    Facts,
    system_question,
    time_paragraph,
    time_text,
)
from bddrel.reporting.document.uncertainty import is_uncertain, uncertainty_blocks
from bddrel.reporting.document.writer import NO_DATA, Layout, Writer, with_slow_measures
from bddrel.reporting.drawing.draw import default_view, draw
from bddrel.reporting.models import namer, with_labels
from bddrel.reporting.plots import plot_times
from bddrel.system.system import System, outcome_of

_LARGEST_FOR_PRODUCTS, _LARGEST_FOR_CUTS, _LARGEST_FOR_DIAGNOSIS = 50_000, 1_000_000, 1_000_000
_LARGEST_FOR_SAMPLING = 50_000
_MOST_ORDERS, _MOST_PRODUCTS_OF_MANY, _MOST_CHECKS = 12, 5, 12
_MOST_IN_SAFETY_FUNCTION, _MOST_FOR_MTTF, _MOST_RATES_FOR_MTTF = 40, 30, 2
_DRAWING_LIMITS = {"diagram": 30, "blocks": 30}
TREE_SYMBOLS_PER_ROW = 20  # so that a larger `limit` draws more of a fault tree
_MEASURES = ("birnbaum", "criticality", "diagnosis", "maintenance", "raw", "rrw", "structural")
_NEEDS_NUMBERS = "as that needs a number for each component"
_NEEDS_DIAGRAM = "needs the decision diagram, which is too hard to build unless it is asked for"


def _with_time_symbol(evaluation: Evaluation) -> Evaluation:
    """Lifetimes in symbols that need a time and have none get the symbol t."""
    if evaluation.t is not None or evaluation.is_tested or evaluation.has_steady_state:
        return evaluation
    numbers = [x for datum in evaluation.data.values() for x in all_parameters(datum.value)]
    names = {str(each) for x in numbers for each in getattr(x, "free_symbols", ())}
    if not names or "t" in names:
        return evaluation
    t = sympy.Symbol("t", positive=True)
    return replace(evaluation, question={**evaluation.question, "t": t})


class BinaryReport(Writer):
    """A section that is requested by name is computed however long it takes."""

    _sections = (
        *("result", "data", "formula", "products"),
        *("cuts", "importance", "diagnosis", "method"),
    )

    def __init__(self, evaluation: Evaluation, layout: Layout) -> None:
        super().__init__(_with_time_symbol(evaluation), layout)
        evaluation = self._evaluation
        self._system: System = evaluation.model
        if evaluation.is_cycle:  # every figure but the means is for the end of the cycle
            self._t = evaluation.integrity.end
        system, t, of = self._system, self._t, layout.of
        is_tree = system.source.fault_tree is not None
        self._of = ("unreliability" if is_tree else "reliability") if of is None else of
        self._works, self._named = outcome_of(self._of), namer(system)
        self._described = with_labels(self._named, component_labels(system.source))
        self._measure = measure_of(system.data, t)
        self._has_models = bool(evaluation.component_models)
        # What given() fixes is a 0 or 1, and does not oblige the other components to have data.
        has_data = len(system.data) == len(system.components) or t is not None
        has_data |= any(type(datum.value) is not int for datum in system.data.values())
        self._data = resolve(system.components, system.data, t=t) if has_data else None
        if self._data and self._data.kind is NumberKind.ARRAY:
            raise ModelError("A report needs one value for each component, not an array.")
        self._has_data, self._lacks_diagram = has_data, False
        self._is_rounded = self._data is not None and self._data.kind is NumberKind.FLOAT

    def _optional_sections(self) -> dict[str, bool]:
        is_tested = self._evaluation.is_tested
        if not is_tested and (named := self._requested & {"safety", "design"}):
            raise ModelError(
                f'The report of a system without periodic tests has no section "{max(named)}".'
            )
        return {
            "safety": is_tested,
            "design": is_tested,
            "sensitivity": is_tested and self._is_small_safety_function,
            "paths": not self._numeric and self._has_diagram,
            "curve": self._has_models and bool(self._numeric) and not is_tested,
            "uncertainty": is_uncertain(self._system.data.values()),
        }

    def unusual_sections(self) -> set[str]:
        evaluation = self._evaluation
        unusual = (
            {"diagnosis", "products"} if evaluation.is_repaired or evaluation.is_tested else set()
        )
        if evaluation.is_tested and self._numeric:  # a ranking at one instant would mislead
            unusual |= {"importance", "formula", *["cuts"] * (not self._has_mean_cuts)}
        return unusual

    @property
    def topic(self) -> str:
        return "Safety integrity" if self._evaluation.is_tested else super().topic

    @cached_property
    def _is_small_safety_function(self) -> bool:
        """Whether PFDavg is a number that is quick to compute many times over."""
        system = self._system
        if not (self._evaluation.is_tested and self._numeric) or is_dynamic(system):
            return False
        if len(system.components) > _MOST_IN_SAFETY_FUNCTION or not self._has_diagram:
            return False
        try:
            return has_few_tests(self._evaluation)
        except (LimitError, ModelError):  # which the sections that need the means report
            return False

    @cached_property
    def _has_mean_cuts(self) -> bool:
        if not self._is_small_safety_function or not self._evaluation.integrity.pfd_avg:
            return False
        if not self._system.is_coherent:  # whose cuts assume that all else works
            return False
        cuts = self._system.minimal_cuts()
        return 0 not in cuts.count_by_order() and cuts.count() <= safety.MOST_CUTS

    def facts(self) -> Facts:
        system = self._system
        return [*system.source.describe(), ("Components", number(len(system.components)))]

    def question(self) -> Facts:
        if not self._data:
            return [("Question", "Which combinations of components make the system work or fail?")]
        return system_question(self._system, self._t, self._unit, cycle_name(self._evaluation))

    @cached_property
    def _numeric(self) -> System | None:
        """The system with each component's probability as a float, if all are numbers."""
        if not self._data:
            return None
        pairs = self._data.weights
        if any(getattr(q, "free_symbols", None) for q, _ in pairs.values()):
            return None
        data = {name: Datum(float(min(q, p)), bool(q < p)) for name, (q, p) in pairs.items()}
        return replace(self._system, data=data)

    def _names(self, names: Iterable[Hashable]) -> str:
        return joined(sorted(map(self._described, names), key=natural_key))

    @property
    def _has_diagram(self) -> bool:
        """Whether the diagram is at hand. It is tried once, as each try uses up a time limit."""
        engine = self._system.engine
        self._lacks_diagram = (self._lacks_diagram and engine.is_deferred) or not engine.has_diagram
        return not self._lacks_diagram

    def _check_size(self, section: str, largest: float = math.inf) -> None:
        if section in self._requested:
            return
        if not self._has_diagram:
            raise LimitError(f"It {_NEEDS_DIAGRAM}. Name it in the sections to try anyway.")
        if (size := self._system.engine.diagram().size) > largest:
            raise LimitError(
                f"It would take long on a decision diagram of {size:,} nodes. Name it in "
                "the sections to get it anyway."
            )

    def model(self) -> Iterator[Block]:
        system, source = self._system, self._system.source
        if system.known_coherent or self._has_diagram:
            yield Table((), [("Coherent", "yes" if system.is_coherent else "no")])
        if not self._has_diagram and not source.fault_tree:
            yield Omission(f"The drawing is left out, as it {_NEEDS_DIAGRAM}.")
            return
        view = default_view(system)
        is_coloured = view == "network" and self._numeric is not None
        yield from draw(
            self._numeric or system,
            view,
            color_by="birnbaum" if is_coloured else None,
            limit=TREE_SYMBOLS_PER_ROW * self._limit
            if view == "fault_tree"
            else _DRAWING_LIMITS.get(view),
        ).pages
        yield from repair.state_diagram_blocks(system.data, self._named)

    def data(self) -> Iterator[Block]:
        if not self._data:
            yield NO_DATA
            return
        data, limit = self._system.data, self._limit
        yield from self._instant_note()
        yield from shared.data_blocks(data, self._data.weights, self._described, limit, self._unit)
        if self._numeric:
            yield from repair.mean_time_blocks(data, self._named, limit, self._unit)

    def _instant_note(self) -> Iterator[Block]:
        if self._evaluation.is_tested:
            time = time_text(self._t, self._unit)
            yield Paragraph(f"The probabilities here are for t = {time}, and are not means.")

    def design(self) -> Iterator[Block]:
        system, groups = self._system, safety.common_cause_groups(self._system)
        if not is_dynamic(system) and self._has_diagram:
            yield from safety.voting_blocks(system, groups, self._named, self._limit)
        yield from safety.entered_blocks(system, groups, self._named, self._limit, self._unit)

    @cached_property
    def _instant(self) -> Evaluation:
        """The system at the report's time, in floats if its engine cannot take exact data."""
        system, data = self._system, self._data
        assert data is not None
        if data.kind is not NumberKind.FLOAT and (
            system.engine.is_pruned or not system.engine.can_evaluate(data)
        ):
            if self._numeric:
                self._is_rounded = True
                return Evaluation(self._numeric, self._time)
            self._check_size("result")
        return Evaluation(system, self._time) if self._evaluation.is_cycle else self._evaluation

    @property
    def _time(self) -> dict[str, Any]:
        return {} if self._t is None else {"t": self._t}

    @property
    def _tries_slow_measures(self) -> bool:
        """Whether to compute what `analyze` leaves out as slow, as a repaired system's MTTF."""
        is_requested = "result" in self._requested and self._evaluation.is_repaired
        return is_requested and self._has_diagram

    def _analyze(self) -> Analysis:
        evaluation = self._evaluation if self._evaluation.is_tested else self._instant
        analysis = analysis_of(evaluation)
        is_tried = self._numeric and self._tries_slow_measures
        return with_slow_measures(analysis) if is_tried or self._has_short_mttf else analysis

    @property
    def _has_short_mttf(self) -> bool:
        """Whether the MTTF is a formula in so few rates that its terms cannot be many."""
        lifetimes = [datum.value for datum in self._system.data.values()]
        if self._numeric or not all(type(each) is Exponential for each in lifetimes):
            return False
        is_small = len(lifetimes) <= _MOST_FOR_MTTF and not self._system.is_deferred
        return is_small and len({each.rate for each in lifetimes}) <= _MOST_RATES_FOR_MTTF

    def _label(self, name: str, evaluation: Evaluation) -> str:
        label = super()._label(name, evaluation)
        if name == "pfh" and (means := self._evaluation.found("integrity")):
            return label.replace("PFH", means._pfh_title)
        return label

    def _readings(self, name: str, value: Any) -> list[tuple[str, Any]]:
        if self._evaluation.is_tested and name in ("pfd_avg", "pfh"):
            return band_facts(self._evaluation, name, self._unit)
        if name != "mttf" or not self._numeric or not HOURS_IN_YEAR <= value < math.inf:
            return []
        years = float(value) / HOURS_IN_YEAR
        if self._unit is None:
            return [("MTTF, in years if times are in hours", years)] * self._evaluation.is_repaired
        return [("MTTF, in years", years)] * (self._unit.lower() in HOUR)

    def _method_text(self) -> str:
        evaluation, texts = self._evaluation, [super()._method_text()]
        if chains := [name for _, each in repair.chains_in(self._system.data) for name in each]:
            texts.append(
                f"The probability of {self._names(chains)} comes from a model of its own states."
            )
        if evaluation.is_tested:
            texts.append("The means are integrated over time, from test to test.")
        elif self._has_models and evaluation.is_repaired:
            texts.append(
                "An outage frequency weights each component's failure frequency by its Birnbaum "
                "importance. An MTTF or mission unreliability comes not from the diagram's paths, "
                "but from Markov chains of the components' joint states."
            )
        elif self._has_models:
            texts.append("An MTTF is the integral of the reliability over time.")
        return " ".join(texts)

    def result(self) -> Iterator[Block]:
        yield from super().result()
        if not self._has_data and not is_dynamic(self._system) and self._has_diagram:
            yield from symbolic.equal_rate_mttf_blocks(self._system)

    def _result(self) -> Iterator[Block]:
        cycle = cycle_name(self._evaluation)
        # The exact means in symbols are long. The safety section has their leading terms.
        has_all = bool(self._numeric) or not self._evaluation.is_tested
        if cycle:
            if has_all:
                yield Paragraph(f"The means over {cycle} of the tests:")
                yield from self._measure_blocks(self.analysis)
                yield NO_CERTIFICATION
            yield Paragraph(
                f"The point values are for t = {time_text(self._t, self._unit)}, the end "
                f"of {cycle} of the tests, just before any test that is due then:"
            )
        elif self._evaluation.is_tested and has_all:
            time = time_text(self._t, self._unit)
            yield Paragraph(f"The means are from 0 to {time}, and the point values for that time.")
        elif self._t is not None:
            yield time_paragraph(self._t, self._unit)
        elif self._has_models:
            yield Paragraph("In the steady state.")
        if cycle or not has_all:
            yield from self._measure_blocks(analysis_of(self._instant, reversed(OUTCOMES)))
            return
        yield from self._measure_blocks(self.analysis)
        if not self._numeric and not self._has_models and self._has_diagram:
            yield from symbolic.equal_rate_mttf_blocks(self._system)
        if self._evaluation.is_tested:
            yield NO_CERTIFICATION
        elif self._evaluation.is_repaired:
            yield Paragraph(
                "Downtime and the mean outage are long-run means. The MTTF is the mean time from "
                "new to the first failure of the system, despite repair."
                + " The mission unreliability is the probability of such a failure by t."
                * self._evaluation.has_period
            )

    def curve(self) -> Iterator[Block]:
        if not self._has_models or not self._numeric:
            yield Omission("There is no curve, as that needs lifetime models with numbers.")
            return
        if not is_dynamic(self._system):
            self._check_size("curve", _LARGEST_FOR_CUTS)
        system, end = self._system, float(self._t or math.inf)
        if math.isinf(end):
            try:
                end = float(plot_times(system, None, None, None)[-1])
            except ModelError as error:
                yield Omission(f"The curve is left out. {error}")
                return
            decade = 10.0 ** math.floor(math.log10(end))
            end = math.ceil(end / decade) * decade
        if self._evaluation.is_tested:
            is_finite = self._evaluation.is_cycle or end == self._t
            yield pfd_plot(
                self._evaluation if is_finite else Evaluation(system, {"t": end}), self._unit
            )
            return
        quantity = self._measure.noun(0).capitalize()
        yield from curve_blocks(lambda t: system.unreliability(t=t), end, quantity, self._unit)

    def uncertainty(self) -> Iterator[Block]:
        if not self._numeric:
            yield Omission(f"The uncertainty is left out, {_NEEDS_NUMBERS}.")
            return
        if not is_dynamic(self._system):
            self._check_size("uncertainty", _LARGEST_FOR_SAMPLING)
        point = float(self._system.unreliability(t=self._t))
        quantity = self._measure.title(0)
        yield from uncertainty_blocks(self._system, point, quantity, t=self._t, of="unreliability")

    def paths(self) -> Iterator[Block]:
        self._check_size("paths", _LARGEST_FOR_PRODUCTS)
        family = self._system.minimal_paths()
        text = (
            f"The system has {counted(family.count(), 'minimal path')}: sets of components that "
            "make it work, with none to spare."
        )
        if not self._system.is_coherent:
            text += " As it is not coherent, a path assumes that all other components have failed."
        yield Paragraph(text)
        rows = [(self._names(path), number(len(path))) for path in islice(family, self._limit)]
        yield from listing(("Path", "Order"), rows, family.count(), "paths", "smallest")

    def safety(self) -> Iterator[Block]:
        try:
            with_means = not self._writes("result") or not self._evaluation.found("integrity")
            yield from safety_blocks(
                self._evaluation, self._limit, self._unit, with_means=with_means
            )
        except ModelError as error:
            yield Omission(f"This is left out. {error}")

    def formula(self) -> Iterator[Block]:
        system = self._system
        if not self._has_diagram:
            yield Omission(f"The formula is left out, as it {_NEEDS_DIAGRAM}.")
            return
        is_requested = "formula" in self._requested
        # With numbers that differ, a polynomial in one probability describes another system.
        differ = bool(self._numeric and self._data and len(set(self._data.weights.values())) > 1)
        yield from symbolic.formula_blocks(
            system,
            self._of,
            self._measure,
            is_requested,
            with_polynomial=is_requested or not differ,
        )

    def products(self) -> Iterator[Block]:
        self._check_size("products", _LARGEST_FOR_PRODUCTS)
        products = self._system.disjoint_products(self._of)
        total = products.count()
        yield Paragraph(
            f"The states in which the system {'works' if self._works else 'has failed'} make "
            f"{counted(total, 'disjoint product')}. No two hold at once, so "
            f"their probabilities add up to the {self._measure.noun(self._works)}."
        )
        if total > self._limit and "products" not in self._requested:
            yield Omission(
                "They are left out. Name the products in the sections to list the first."
            )
            return
        pairs = self._data.weights if self._data and self._numeric else None
        most = self._limit if total <= 4 * self._limit else min(self._limit, _MOST_PRODUCTS_OF_MANY)
        rows = []
        for product in islice(products, most):
            sides = ([name for name in product if product[name] is s] for s in (True, False))
            row: list[Cell] = [*map(self._names, sides)]
            if pairs is not None:
                row.append(number(math.prod(float(pairs[n][s]) for n, s in product.items())))
            rows.append(row)
        headings = ["Working", "Failed", *["Probability"] * (pairs is not None)]
        yield from listing(headings, rows, total, "products", "first")

    def cuts(self) -> Iterator[Block]:
        if self._has_mean_cuts:
            yield from safety.mean_cut_blocks(self._evaluation, self._names, self._limit)
            return
        yield from self._instant_note()
        engine = self._system.engine
        if not engine.is_pruned and (self._has_diagram or not engine.cut_search()):
            self._check_size("cuts", _LARGEST_FOR_CUTS)
        family = (self._numeric or self._system).minimal_cuts()
        if not family._is_quick_to_count:
            headings, rows, which, is_complete = self._leading_cuts(family)
            why = "network is too wide" if engine.is_pruned else "model is too hard"
            yield Paragraph(
                "A minimal cut is a set of components whose failure fails the system, with none to "
                f"spare. The {why} to count them; these are the {which}. The search proves that "
                "no cut is missing before the last one listed."
            )
            if rows:
                yield Table(headings, rows)
            if not is_complete:
                yield Omission("Further cuts are left out, as finding them would take long.")
            return
        orders = sorted(family.count_by_order().items())
        text = (
            f"The system has {counted(family.count(), 'minimal cut')}: sets of components whose "
            "failure fails it, with none to spare. A cut's order is its size."
        )
        if not self._system.is_coherent:
            text += " As the system is not coherent, a cut assumes that all other components work."
        if (tree := self._system.source.fault_tree) and tree.common_causes:
            text += (
                " In a common-cause group, [A] is A failing alone, and [A B] both from one cause."
            )
        yield Paragraph(text)
        headings, rows, which, _ = self._leading_cuts(family)
        yield from listing(headings, rows, family.count(), "cuts", which)
        if rows and self._share_heading in headings:
            why = "" if self._system.is_coherent else " and ignore the components that must work"
            yield Paragraph(
                f"A share is the cut's probability divided by the exact {self._measure.noun(0)}, "
                f"not by the rare-event sum. Cuts overlap{why}, so the shares may add up to more "
                "than 100%."
            )
        if len(rows) < family.count():
            by_order = [(number(order), number(count)) for order, count in orders[:_MOST_ORDERS]]
            yield from listing(("Order", "Cuts"), by_order, len(orders), "orders", "lowest")

    @property
    def _share_heading(self) -> str:
        return f"Share of {self._measure.noun(0)}"

    def _leading_cuts(self, family: SetFamily) -> tuple[list[str], list[list[Cell]], str, bool]:
        """The headings, the rows, how they are ranked, and whether all were within reach."""
        rows: list[list[Cell]]
        leading, is_complete = family._leading(self._limit, bool(self._numeric), None)
        if not self._numeric:
            rows = [[self._names(cut), number(len(cut))] for cut, _ in leading]
            return ["Cut", "Order"], rows, "smallest", is_complete
        outcomes = self._instant.outcomes
        has_shares = isinstance(outcomes, tuple)
        rows = [[self._names(cut), number(len(cut)), number(q, 4)] for cut, q in leading]
        if isinstance(outcomes, tuple):
            for row, (_, q) in zip(rows, leading, strict=True):
                row.append(share(q, float(outcomes[1])))
        headings = ["Cut", "Order", "Probability", *[self._share_heading] * has_shares]
        return headings, rows, "most probable", is_complete

    def importance(self) -> Iterator[Block]:
        from bddrel.analysis.importance import ERROR, ERROR_EXPLAINED, importance_columns

        measures = list(_MEASURES) if self._numeric else ["structural"]
        engine = self._system.engine
        if self._numeric and (engine.is_pruned or (not self._has_diagram and engine.cut_search())):
            measures.remove("structural")
        else:
            self._check_size("importance")
        columns = importance_columns(self._numeric or self._system, measures=measures)
        names = self._system.components
        yield from self._instant_note()
        yield from ranking_blocks(names, columns, self._named, self._described, self._limit)
        if not self._numeric:
            yield Paragraph(
                "Structural importance is the share of the other components' states in which a "
                "component decides whether the system works."
            )
            yield from symbolic.birnbaum_blocks(
                self._system, self._t, bool(self._data), self._works
            )
            yield Omission(f"The other measures are left out, {_NEEDS_NUMBERS}.")
            return
        yield Paragraph(MEASURES_EXPLAINED.replace("unreliability", self._measure.noun(0)))
        if ERROR in columns:
            yield Paragraph(ERROR_EXPLAINED.replace("unreliability", self._measure.noun(0)))
        if "structural" not in columns:
            yield Omission(f"Structural importance is left out, as it {_NEEDS_DIAGRAM}.")

    def diagnosis(self) -> Iterator[Block]:
        from bddrel.analysis.orders import diagnosis_steps

        if not self._numeric:
            yield Omission(f"The diagnosis order is left out, {_NEEDS_NUMBERS}.")
            return
        self._check_size("diagnosis", _LARGEST_FOR_DIAGNOSIS)
        if self._numeric.unreliability() == 0:
            yield Paragraph(f"The {self._measure.noun(0)} is 0, so there is nothing to diagnose.")
            return
        most = min(self._limit, _MOST_CHECKS)
        steps = list(islice(diagnosis_steps(self._numeric), most + 1))
        yield Paragraph(
            "If the system has failed, check the components in this order until one is found "
            "failed. Each is the likeliest to have failed once those before it are found working "
            "(Hsu, 1987)."
        )
        rows = [
            (number(step), shortened(self._described(name)), number(probability, 4))
            for step, (name, probability) in enumerate(steps[:most], start=1)
        ]
        if rows:
            yield Table(("Step", "Check", "Probability that it has failed"), rows)
        if len(steps) > most:
            yield Omission(f"The checks after these {most} are left out.")
