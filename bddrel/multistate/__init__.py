"""Systems whose components have more than two states."""

from bddrel.multistate.flow import FlowNetwork, flow_network
from bddrel.multistate.system import MultistateSystem, multistate_system
from bddrel.multistate.time_cost import TimeCostNetwork, time_cost_network
from bddrel.multistate.transmission import TransmissionNetwork, transmission_network
from bddrel.multistate.vectors import VectorFamily

__all__ = [
    "FlowNetwork",
    "MultistateSystem",
    "TimeCostNetwork",
    "TransmissionNetwork",
    "VectorFamily",
    "flow_network",
    "multistate_system",
    "time_cost_network",
    "transmission_network",
]
