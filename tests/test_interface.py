from tests.interface import STORED, facts


def test_all_that_a_release_offered_is_still_offered():
    promised = set((STORED / "interface.txt").read_text().splitlines())
    assert len(promised) > 500
    assert sorted(promised - facts()) == []
