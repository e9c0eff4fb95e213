"""Exact system reliability by decision diagrams.

The names listed here are the public interface. Each is imported when it is first used, so that
`import bddrel` is quick.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "errors": ("BddrelError", "LimitError", "ModelError"),
    "components.lifetimes": ("Exponential", "Repairable", "Weibull"),
    "system.system": ("System",),
    "system.set_family": ("SetFamily",),
    "structure.sets": ("from_cuts", "from_paths"),
    "structure.expression": ("from_expression",),
    "structure.blocks": ("k_out_of_n", "parallel", "series"),
    "structure.fault_tree": ("FaultTree", "from_fault_tree"),
    "structure.exchange": ("from_dd",),
    "structure.network": ("from_network",),
    "io.load": ("load",),
    "io.save": ("save",),
    "analysis": (
        "barlow_proschan",
        "critical_vectors",
        "diagnosis_order",
        "diagnosis_policy",
        "failure_frequency",
        "importance",
        "joint_importance",
        "lifetime_moment",
        "lifetime_variance",
        "maintenance_order",
        "mttf",
        "signature",
        "survival_signature",
        "uncertainty",
    ),
    "multistate": (
        "flow_network",
        "multistate_system",
        "time_cost_network",
        "transmission_network",
    ),
    "design": (
        "HyperbolicCost",
        "Part",
        "allocate_elements",
        "allocate_redundancy",
        "minimize_lifetime_variance",
        "redundancy_front",
    ),
    "reporting": ("draw", "export", "plot_importance", "plot_pareto", "plot_reliability", "report"),
    "testing": ("cross_check",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in ("classic", "testing"):
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
