"""The states in which a component decides whether the system works."""

from collections.abc import Hashable

from bddrel.analysis.common import check_system, checked_component
from bddrel.diagram.cofactors import Cofactors
from bddrel.diagram.family import Family
from bddrel.engines.birnbaum import MOST_STEPS, critical_states
from bddrel.families.set_family import SetFamily
from bddrel.system.system import System


def critical_vectors(system: System, component: Hashable) -> SetFamily:
    """The states in which the system works with a component and fails without it.

    In a coherent system of n components their number is 2^(n-1) times the structural importance.

    Parameters
    ----------
    system : System
        The system.
    component : hashable
        The name of a component.

    Returns
    -------
    SetFamily
        Each state as its set of working components, this one included.

    Raises
    ------
    ModelError
        If the component is unknown.

    References
    ----------
    Huseby and Dahl (2016).

    Examples
    --------
    >>> import bddrel as br
    >>> br.critical_vectors(br.series("A", br.parallel("B", "C")), "B")
    <SetFamily of 1: {'A', 'B'}>
    """
    check_system(system, "critical_vectors")
    component = checked_component(system, component, "critical_vectors")
    flat = Cofactors(system.engine.diagram(), MOST_STEPS)
    tested = set(flat.names)
    order = [*flat.names[::-1], *(name for name in system.components if name not in tested)]
    sets = critical_states(flat, order, component, 1, as_sets=True)
    return SetFamily(Family(sets), system.components, system.data, working=True)
