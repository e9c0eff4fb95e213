"""The design with the least lifetime variance for a required mean life and a budget."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from bddrel.analysis.common import check_coherent, checked_executor
from bddrel.components.names import by_component
from bddrel.design.arguments import positive_float, units_by_stage
from bddrel.design.arrays import Array
from bddrel.design.running import deadline_after, progress_display
from bddrel.design.variance.costs import HyperbolicCost, Prices, UnitCost
from bddrel.design.variance.counts import Counts
from bddrel.design.variance.grid import mesh_points
from bddrel.design.variance.moments import Quadrature
from bddrel.design.variance.results import VarianceDesign
from bddrel.design.variance.search import Search
from bddrel.design.variance.trials import Model
from bddrel.design.variance.verification import Verifier
from bddrel.errors import ModelError, check_choice, check_count, listed, quoted
from bddrel.progress import Listener, report_progress
from bddrel.system.system import System

_SPARE_FINALISTS = 4


def minimize_lifetime_variance(
    system: System,
    *,
    mean: float,
    budget: float | Mapping[str, float],
    unit_cost: Mapping[Any, Callable[[float], float]] | Callable[[float], float],
    method: str = "gradient",
    units: Mapping[Any, int] | None = None,
    max_units: int | Mapping[Any, int] = 100,
    runners_up: int = 10,
    mesh: int | None = None,
    time_limit: float | None = None,
    progress: bool | Listener | None = None,
    executor: Executor | None = None,
) -> VarianceDesign:
    """Find the design with the least lifetime variance for a required mean life and a budget.

    The search chooses each stage's number of units and their failure rate, to minimise Var T
    subject to E T = `mean` and a total cost of at most `budget`.

    Parameters
    ----------
    system : System
        A coherent system. Each component is a stage of identical exponential units in parallel.
    mean : float
        The required mean life of the system.
    budget : float or mapping
        The limit on the total cost, as a number or as ``{"cost": number}``.
    unit_cost : callable or mapping
        The cost of one unit as a function of its failure rate, such as a `HyperbolicCost`, for all
        stages or by stage. The cost must not fall as the rate falls.
    method : {"gradient", "grid"}, default "gradient"
        "gradient" optimises the rates continuously. "grid" is the paper's search over a mesh.
    units : mapping, optional
        The number of units of any stages in which it is fixed.
    max_units : int or mapping, default 100
        The most units in a stage, for all stages or by stage.
    runners_up : int, default 10
        How many further designs to return.
    mesh : int, optional
        The number of steps of the "grid" method's mesh. By default it is the finest with at most
        250 directions.
    time_limit : float, optional
        Seconds after which the search returns the best that it has found, with ``optimal=False``.
    progress : bool or callable, optional
        Whether to show progress on stderr, or a function ``progress(task, done, total)``. By
        default it is shown in a terminal or a notebook.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Runs parts of the search in parallel. The result does not depend on it.

    Returns
    -------
    VarianceDesign
        The best design found, with the runners-up.

    Raises
    ------
    ModelError
        If an argument is invalid, or no design is found with that mean life within the budget.
    LimitError
        If the time limit passes before a feasible design is found, or the problem is too large.

    References
    ----------
    Łobos and Momot (2001), who pose the problem and give the grid method.

    Examples
    --------
    >>> import bddrel as br
    >>> cost = br.HyperbolicCost(60, 45)
    >>> design = minimize_lifetime_variance(br.series("A", "B"), mean=10, budget=8, unit_cost=cost)
    >>> design.units, round(design.variance, 2)
    ({'A': 2, 'B': 2}, 47.11)
    """
    check_choice("method", method, ("gradient", "grid"))
    if mesh is not None and method != "grid":
        raise ModelError('mesh applies to method="grid" only.')
    check_coherent(system, "minimize_lifetime_variance")
    if system.engine.diagram().is_constant:
        raise ModelError("The system's state depends on no component, so it has no lifetime.")
    deadline, wanted = deadline_after(time_limit), 1 + check_count("runners_up", runners_up)
    if isinstance(budget, Mapping) and list(budget) == ["cost"]:  # as allocate_redundancy takes it
        budget = budget["cost"]
    mean, budget = positive_float(mean, "mean"), positive_float(budget, "budget")
    stages = system.components
    costs = [UnitCost(*pair, mean, budget) for pair in _cost_functions(unit_cost, stages)]
    prices = Prices([cost.curve() for cost in costs])
    counts = _counts(system, units, max_units, prices.least)
    if not counts.are_allowed(counts.fewest[None])[0]:
        raise ModelError(
            f"No design fits the budget of {budget:g}: the fewest and cheapest units cost "
            f"{counts.fewest @ counts.price * budget:.5g}."
        )
    quadrature = Quadrature(system.engine.diagram(), stages).fitted_to(counts.largest[None])
    model = Model(quadrature, prices)
    points = mesh_points(len(stages), mesh) if method == "grid" else None
    search = Search(model, counts, points, deadline, checked_executor(executor))
    verifier = Verifier(system, model, costs, mean, budget, refines=points is None)

    with progress_display(progress):
        finalists = search.finalists(wanted + _SPARE_FINALISTS)
        designs: list[VarianceDesign] = []
        for row in range(len(finalists)):
            if designs and deadline.has_passed:
                search.is_exhaustive = False
                break
            report_progress("Refining the best designs", row, len(finalists))
            designs += verifier.designs(finalists[row : row + 1])
        if not designs:
            raise verifier.infeasibility_error(search)
    best, *others = sorted(designs, key=lambda design: design.variance)[:wanted]
    is_settled = len(stages) == 1 and isinstance(costs[0].function, HyperbolicCost)
    is_proven = is_settled and search.is_exhaustive and points is None
    others = [replace(design, exhaustive=search.is_exhaustive) for design in others]
    return replace(
        best, optimal=is_proven, exhaustive=search.is_exhaustive, runners_up=tuple(others)
    )


def _cost_functions(unit_cost: Any, stages: Sequence[Hashable]) -> list[tuple[Hashable, Any]]:
    by_stage = unit_cost if isinstance(unit_cost, Mapping) else dict.fromkeys(stages, unit_cost)
    by_stage = by_component(by_stage, stages, "unit_cost")
    if missing := [stage for stage in stages if stage not in by_stage]:
        raise ModelError(f"unit_cost has no function for {listed(missing)}.")
    for stage in stages:
        if not callable(by_stage[stage]) or isinstance(by_stage[stage], type):
            raise ModelError(
                f"unit_cost of {quoted(stage)} must be a HyperbolicCost(a, b) or a function of "
                f"the failure rate, not {by_stage[stage]!r:.80}."
            )
    return [(stage, by_stage[stage]) for stage in stages]


def _counts(system: System, units: Any, max_units: Any, price: Array) -> Counts:
    stages, relevant = system.components, set(system.engine.diagram().names())
    units = {} if units is None else units
    if not isinstance(units, Mapping):
        raise ModelError("units takes a mapping from a stage to its number of units.")
    units = by_component(units, stages, "units")
    ranges = []
    for stage, most in zip(stages, units_by_stage(max_units, stages), strict=True):
        fewest = check_count(f"units of {quoted(stage)}", units.get(stage, 1), 1)
        ranges.append((fewest, most if stage in relevant and stage not in units else fewest))
    fewest_by_stage, most_by_stage = np.array(ranges, float).clip(max=2**40).astype(int).T
    return Counts(fewest_by_stage, most_by_stage, price)
