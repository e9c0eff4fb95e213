"""The papers' own methods, each with its steps. They share no algorithm with the diagrams."""

from bddrel.classic.cut_tree import fault_tree
from bddrel.classic.derivation import Derivation
from bddrel.classic.disjoint import dbm, fratta_montanari
from bddrel.classic.dual import modified_dual
from bddrel.classic.enumeration import state_enumeration
from bddrel.classic.lifetime import moments
from bddrel.classic.pivoting import factoring
from bddrel.classic.unions import inclusion_exclusion

__all__ = [
    "Derivation",
    "dbm",
    "factoring",
    "fault_tree",
    "fratta_montanari",
    "inclusion_exclusion",
    "modified_dual",
    "moments",
    "state_enumeration",
]
