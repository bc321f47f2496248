from studies.phase_picture import phase_picture


def test_the_marks_sit_on_the_phase_that_the_simulator_gives():
    ages = phase_picture().axes[0]
    marks = {text.get_text(): text.get_position() for text in ages.texts}
    assert (marks["b"][0], marks["e"][0]) == (13, 18)
    assert marks["A"] == (13, 4)
    assert marks["A'"] == (18, 4)
    assert marks["p"][1] == (8 + 13) / 2
