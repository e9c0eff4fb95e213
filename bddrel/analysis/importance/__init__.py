"""Importance measures, for all components at once."""

from bddrel.analysis.importance.measures import DEFAULT_MEASURES, ERROR, ERROR_EXPLAINED
from bddrel.analysis.importance.static import importance_columns
from bddrel.analysis.importance.table import importance, leading_importances

__all__ = [
    "DEFAULT_MEASURES",
    "ERROR",
    "ERROR_EXPLAINED",
    "importance",
    "importance_columns",
    "leading_importances",
]
