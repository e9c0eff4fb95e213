"""Importance measures, for all components at once."""

from bddrel.analysis.importance.measures import DEFAULT_MEASURES, ERROR, ERROR_EXPLAINED
from bddrel.analysis.importance.static import importance_columns

__all__ = ["DEFAULT_MEASURES", "ERROR", "ERROR_EXPLAINED", "importance_columns"]
