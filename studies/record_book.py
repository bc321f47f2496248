"""The best certificates that this tool has found. Each file names the command that repeats it."""

from pathlib import Path

from adversary import Certificate

FOLDER = Path(__file__).with_name("records")
POLICIES = ("srpt-plus", "srpt-latest", "greedy")
LENGTHS = (2, 3, 4, 5, 6, 8, 12, 15, 16, 24, 31, 64)


def record(policy: str, updates: int | None) -> Certificate:
    """The policy's record with at most so many updates, or in the long run if that is None."""
    return Certificate.load(FOLDER / f"{policy}-{updates or 'periodic'}.json")
