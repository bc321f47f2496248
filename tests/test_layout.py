"""Rules of the source tree that import-linter cannot state."""

from collections import Counter

from tests.support import ROOT

PACKAGES = ("simulator", "offline_opt", "adversary", "studies")
MODULES = [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]


def test_no_folder_has_more_than_16_modules():
    counts = Counter(file.parent for file in MODULES if not file.name.startswith("__"))
    assert max(counts.values()) <= 16, counts.most_common(1)


def test_no_exception_is_thrown_into_a_thread():
    assert not [file for file in MODULES if "SetAsyncExc" in file.read_text()]
