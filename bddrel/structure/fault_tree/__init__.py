"""Fault trees: building one, setting its events and gates, and compiling it."""

from bddrel.structure.fault_tree.composition import members_of as members_of
from bddrel.structure.fault_tree.settings import with_settings as with_settings
from bddrel.structure.fault_tree.source import TreeSource as TreeSource
from bddrel.structure.fault_tree.source import tree_source as tree_source
from bddrel.structure.fault_tree.source import tree_system as tree_system
from bddrel.structure.fault_tree.tree import FaultTree as FaultTree
from bddrel.structure.fault_tree.tree import add_checked_event as add_checked_event
from bddrel.structure.fault_tree.tree import defined_names as defined_names
from bddrel.structure.fault_tree.tree import has_gates as has_gates
from bddrel.structure.fault_tree.walk import SeveralTopsError as SeveralTopsError
from bddrel.structure.fault_tree.walk import gates_in_order as gates_in_order
from bddrel.structure.fault_tree.walk import top_gate as top_gate
from bddrel.structure.fault_tree.walk import top_gates as top_gates
