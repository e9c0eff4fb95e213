"""Documents and drawings. Each name is imported when first used, as each needs a heavy package."""

from importlib import import_module
from typing import Any

_HOMES = {
    "draw": "drawing.draw",
    "export": "exporting.export",
    "plot_importance": "plots",
    "plot_pareto": "plots",
    "plot_reliability": "plots",
    "plot_sensitivity": "tornado",
    "report": "document.report",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
