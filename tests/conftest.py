import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import POLICIES_FILE

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 100)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def mine(tmp_path):
    """A user's file of policies and objectives, as mine.py in the current folder."""
    file = tmp_path / "mine.py"
    file.write_text(POLICIES_FILE)
    return file
