import os
import signal
from pathlib import Path

import pytest

from studies import srpt_blowup
from studies.__main__ import app


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_study_whose_search_is_cut_saves_nothing(number, monkeypatch, capfd):
    def run(setup):
        setup.search("fcfs", 2, 100, workers=1, progress=lambda _: signal.raise_signal(number))
        pytest.fail("the study went on")

    monkeypatch.setattr(srpt_blowup, "run", run)
    with pytest.raises(SystemExit) as leaving:
        app(["srpt-blowup", "--out", "found"])
    assert leaving.value.code == 130
    assert "saved nothing" in capfd.readouterr().err
    assert set(os.listdir(Path("found"))) <= {".lock"}
