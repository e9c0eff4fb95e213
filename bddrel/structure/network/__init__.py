"""Networks: k-terminal reliability by reductions and frontier search."""

from bddrel.structure.network.compile import from_network

__all__ = ["from_network"]
