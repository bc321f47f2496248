"""The offline optimum as a mixed-integer program: an outside check, and a yardstick for speed."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from simulator import Instance


def milp_area(instance: Instance) -> float:
    """The least area, in floats. A binary says whether update i is sent; r_i is the paper's.

    If i is not sent then r_i = r_(i+1), and the last r is the horizon. If it is, then
    r_i >= max(g_i, r_(i-1)) + s_i, where r_(i-1) counts only if an earlier update was sent; so
    c_i, the time at which the link is free after update i, carries that part.
    """
    g, s = np.array(instance.updates[: instance.in_play], float).T
    n = len(g)
    horizon = float(instance.horizon)
    one = np.eye(n)
    none = np.zeros((n, n))
    before = np.eye(n, k=-1)
    last = one[-1] * horizon
    rows = [  # columns: sent, c, r
        LinearConstraint(np.hstack([-one * (g + s), one, none]), 0),
        LinearConstraint(np.hstack([-one * s, one - before, none]), 0),
        LinearConstraint(np.hstack([none, -one, one]), 0),
        LinearConstraint(np.hstack([one * horizon, none, one - before.T]), last),
    ]
    delta = np.diff(g, prepend=0)
    kinds = np.repeat([1, 0, 0], n)
    result = milp(
        np.concatenate([np.zeros(2 * n), delta]),
        constraints=rows,
        integrality=kinds,
        bounds=Bounds(0, np.where(kinds, 1, horizon)),
        options={"mip_rel_gap": 1e-9},
    )
    return float(result.fun + delta @ (delta / 2 - g) + (horizon - g[-1]) ** 2 / 2)
