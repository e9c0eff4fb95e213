"""The model seam: what measures, operations, reports and the command ask of every kind of model.

A *question* holds the keywords that complete a measure: the time `t`, a multistate model's
`demand`, or a risk model's `end_state`.
"""

from collections.abc import Callable, Hashable, Mapping
from functools import wraps
from typing import TYPE_CHECKING, Any, ClassVar, ParamSpec, Self, TypeVar

from bddrel.caveats import collecting_caveats, record_caveats
from bddrel.components.data import Data
from bddrel.engines.engine import Method
from bddrel.errors import ModelError, listed

Question = Mapping[str, Any]
Arguments = ParamSpec("Arguments")
Built = TypeVar("Built")


class Model:
    """The base of a system, a dynamic tree, a multistate model, a risk model and a phased mission.

    `analyze`, `importance`, `uncertainty`, `cross_check`, `export`, `report` and `save` take any of
    them. Each has `given` and `with_data`, which return a changed copy.

    Attributes
    ----------
    components : tuple
        The names of the components.
    caveats : tuple of str
        What arose in reading or building the model that could change a result. A clean model has
        none.
    """

    _keywords: ClassVar[tuple[str, ...]] = ()
    """The keywords that a question may have."""

    if TYPE_CHECKING:

        @property
        def components(self) -> tuple[Hashable, ...]: ...

        @property
        def caveats(self) -> tuple[str, ...]: ...

        def given(self, states: Mapping[Any, Any]) -> "Model": ...

        def with_data(self, p: Any = None, q: Any = None) -> Self: ...

    @property
    def _noun(self) -> str:
        """Its kind as a message names it, such as "a phased mission"."""
        raise NotImplementedError

    @property
    def _measures(self) -> tuple[str, ...]:
        """The measures that have a meaning for its kind, with its own measure of failure first."""
        return "unreliability", "reliability"

    @property
    def _component_data(self) -> Data:
        """The probabilities and lifetime models of two-state components that it carries."""
        return {}

    @property
    def _method(self) -> Method:
        """How its probabilities are computed."""
        raise NotImplementedError

    def _completed(self, question: Question) -> dict[str, Any]:
        """The question without keywords that are None. One that does not apply is refused."""
        given = {name: value for name, value in question.items() if value is not None}
        if unknown := [name for name in given if name not in self._keywords]:
            takes = f" It takes {listed(self._keywords)}." if self._keywords else ""
            raise ModelError(f"{self._noun.capitalize()} takes no {listed(unknown)}.{takes}")
        return given


def keeping_caveats(build: Callable[Arguments, Built]) -> Callable[Arguments, Built]:
    """Make the model that `build` returns carry the caveats that were recorded meanwhile.

    It also inherits those of the first argument, if that is a model. For other parts, `build` calls
    `record_caveats(part.caveats)`.
    """

    @wraps(build)
    def built(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Built:
        with collecting_caveats() as caveats:
            if arguments and isinstance(arguments[0], Model):
                record_caveats(arguments[0].caveats)
            model: Any = build(*arguments, **keywords)
            record_caveats(model.caveats)
        object.__setattr__(model, "caveats", tuple(caveats))
        return model

    return built
