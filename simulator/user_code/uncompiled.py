"""Mark a user's function as one that must not be compiled.

The mark is the function's type, so it travels to the workers with the problem, and the caches of
compiled code keep the marked function apart from the unmarked one.
"""

from dataclasses import fields

from simulator.user_code.function import UserFunction

MISCOMPILED = "its compiled form gives other results than the Python code"


class Uncompiled(UserFunction):
    """A function whose compiled form is wrong. Kernels call it in plain Python."""


def uncompiled(user: UserFunction) -> Uncompiled:
    return Uncompiled(**{field.name: getattr(user, field.name) for field in fields(user)})
