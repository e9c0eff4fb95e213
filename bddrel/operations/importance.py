"""`importance` for all that stands for a model, which includes an event tree."""

from functools import wraps
from typing import TYPE_CHECKING, Any

from bddrel.analysis.importance.table import importance as importance_of_model
from bddrel.operations.models import as_model

if TYPE_CHECKING:
    import pandas


@wraps(importance_of_model, assigned=("__doc__",))
def importance(system: Any, *arguments: Any, **keywords: Any) -> "pandas.DataFrame":
    return importance_of_model(as_model(system, "importance"), *arguments, **keywords)
