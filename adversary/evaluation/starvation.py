"""Notice that a policy stops delivering on a periodic instance, and certify the ratio reached.

Such a policy has no state that recurs, and so no long-run ratio. A probe replays it on finitely
many periods. It counts as starving if it delivers nothing in the second half of them. That is
evidence on a finite horizon, and no proof that it never delivers again.
"""

import math
from dataclasses import dataclass
from typing import Any

from adversary.certificates.certificate import Certificate
from adversary.certificates.certify import certify
from adversary.problem.definition import Problem
from simulator import InputError, PeriodicInstance, Policy, PolicyError
from simulator.long_run import MOST_UPDATES, NO_BIDS, NO_COINS, LongRun, NoLongRun, long_run
from simulator.runtime.watchdog import StuckError

QUICK_LOOK_UPDATES = 64  # within which most states recur
LEAST_PROBED_UPDATES = 512
# A service is here the longest size plus the period, so that a slow delivery is not taken for none.
PROBED_SERVICES = 64
LEAST_PROBED_SERVICES = 8  # a shorter probe shows nothing


@dataclass(frozen=True)
class Starvation(NoLongRun):
    """Of the first `periods`, the last `periods_without_delivery` saw no delivery."""

    periods: int
    periods_without_delivery: int
    certificate: Certificate  # of the lead-in and those periods, as a finite instance

    def to_dict(self) -> dict[str, Any]:
        return {
            "periods": self.periods,
            "periods_without_delivery": self.periods_without_delivery,
            "ratio": str(self.certificate.ratio),
            "certificate": self.certificate.to_dict(),
        }


def _probe(instance: PeriodicInstance, policy: Policy, periods: int) -> Starvation | None:
    """The starvation that so many periods show, if they show one and it can be certified."""
    finite = instance.unroll(periods)
    try:
        certificate = certify(Problem.on(finite, policy), finite)
    except StuckError:
        raise
    except (InputError, PolicyError):  # `long_run` reports what is wrong, if it matters there
        return None
    assert isinstance(certificate, Certificate)
    if certificate.tosses_coins:
        return None
    last_delivery = max(certificate.online.deliveries.values(), default=0)
    silent = min(periods, (finite.horizon - last_delivery) // instance.period)
    if 2 * silent < periods:
        return None
    reason = f"it delivered nothing in the last {silent:,} of {periods:,} periods"
    if silent == periods:
        reason = f"it delivered nothing in {periods:,} periods"
    return Starvation(reason, True, periods, silent, certificate)


def long_run_or_starvation(instance: PeriodicInstance, policy: Policy) -> LongRun | NoLongRun:
    """As `long_run`, but the answer is a `Starvation` if the policy is seen to starve.

    The whole search for a recurrence comes first, except where it may take minutes: a user's policy
    may look at every waiting update at each decision. There a probe of full length comes first.
    """
    longest = max(update.s for update in instance.updates + instance.cycle)
    service = 1 + longest / instance.period  # in periods
    least = LEAST_PROBED_UPDATES / len(instance.cycle)
    wanted = max(math.ceil(least), math.ceil(PROBED_SERVICES * service))
    periods = min(wanted, MOST_UPDATES // len(instance.cycle))
    probes_first = policy.user is not None and periods == wanted

    run = long_run(instance, policy, QUICK_LOOK_UPDATES if probes_first else MOST_UPDATES)
    if isinstance(run, LongRun) or run.reason in (NO_BIDS, NO_COINS):
        return run
    if periods >= LEAST_PROBED_SERVICES * service and (found := _probe(instance, policy, periods)):
        return found
    return long_run(instance, policy) if probes_first else run
