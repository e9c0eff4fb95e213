"""Optimal design: redundancy, lifetime variance and the placing of transmission elements."""

from bddrel.design.redundancy.allocate import allocate_redundancy, redundancy_front
from bddrel.design.redundancy.parts import Part
from bddrel.design.redundancy.results import RedundancyDesign, RedundancyFront

__all__ = [
    "Part",
    "RedundancyDesign",
    "RedundancyFront",
    "allocate_redundancy",
    "redundancy_front",
]
