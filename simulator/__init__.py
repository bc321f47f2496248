"""The model: instances, policies, and the schedule that a policy produces."""

from simulator.engine.schedule import Piece, RandomSchedule, Schedule
from simulator.model.errors import InputError, PolicyError
from simulator.model.instance import Instance, PeriodicInstance, Update
from simulator.model.state import IDLE, State
from simulator.policies.policy import Policy, load_policy
from simulator.simulation import simulate

__all__ = [
    "IDLE",
    "InputError",
    "Instance",
    "PeriodicInstance",
    "Piece",
    "Policy",
    "PolicyError",
    "RandomSchedule",
    "Schedule",
    "State",
    "Update",
    "load_policy",
    "simulate",
]
