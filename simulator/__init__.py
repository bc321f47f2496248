"""The model: instances, policies, and the schedule that a policy produces."""

from simulator.errors import InputError, PolicyError
from simulator.instance import Instance, PeriodicInstance, Update
from simulator.online import simulate
from simulator.policy import Policy, load_policy
from simulator.schedule import Piece, Schedule
from simulator.state import IDLE, State

__all__ = [
    "IDLE",
    "InputError",
    "Instance",
    "PeriodicInstance",
    "Piece",
    "Policy",
    "PolicyError",
    "Schedule",
    "State",
    "Update",
    "load_policy",
    "simulate",
]
