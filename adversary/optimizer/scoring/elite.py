"""A candidate that is worth keeping."""

from typing import NamedTuple

from adversary.optimizer.candidates.candidate import Candidate


class Elite(NamedTuple):
    candidate: Candidate
    score: float
    pattern: int  # a hash of the decisions that are made on it
    niche: int = 0  # a hash of its shape: see `archive.py`
