from tests.interface import SECOND, STORED, facts


def test_all_that_a_release_offered_is_still_offered():
    offered = facts()
    for release in (STORED, SECOND):
        promised = set((release / "interface.txt").read_text().splitlines())
        assert len(promised) > 500
        assert sorted(promised - offered) == []
