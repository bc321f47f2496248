"""The best certificates that this tool has found. Each file names the command that found it."""

from pathlib import Path

from adversary import Certificate, FloorCertificate

FOLDER = Path(__file__).with_name("records")
POLICIES = ("srpt-plus", "srpt-latest", "greedy")
LENGTHS = (2, 3, 4, 5, 6, 8, 12, 15, 16, 24, 31, 64, 160)
LONGER = {"greedy": (1000,)}  # where the record still gains from length


def lengths_of(policy: str) -> tuple[int | None, ...]:
    """Every length at which the policy has a record. None stands for the long run."""
    return (*LENGTHS, *LONGER.get(policy, ()), None)


def record(policy: str, updates: int | None) -> Certificate:
    """The policy's record with at most so many updates, or in the long run if that is None."""
    return Certificate.load(FOLDER / f"{policy}-{updates or 'periodic'}.json")


def highest_record(policy: str) -> Certificate:
    """The policy's record of any length. Each bounds its competitive ratio from below."""
    records = [record(policy, updates) for updates in lengths_of(policy)]
    return max(records, key=lambda certificate: certificate.ratio)


def floor_records() -> dict[int, FloorCertificate]:
    """The stored trees, by the most updates that their search allowed on a branch."""
    files = {int(file.stem.removeprefix("floor-")): file for file in FOLDER.glob("floor-*.json")}
    return {updates: FloorCertificate.load(files[updates]) for updates in sorted(files)}
