import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from tests.support import LONG_WAIT, WORKED, certificate, command, save


def printed(line, status=0, **options):
    return json.loads(command(f"{line} --json", status, **options).stdout)


def test_help_and_a_small_evaluation_load_no_heavy_library():
    save("w.json", WORKED)
    for arguments in (["--help"], ["evaluate", "w.json"]):
        line = [sys.executable, "-X", "importtime", "-m", "adversary", *arguments]
        imported = subprocess.run(line, capture_output=True, text=True, check=True).stderr
        names = {row.rpartition("|")[2].strip() for row in imported.splitlines()}
        assert "typer" in names
        assert not names & {"numba", "scipy", "matplotlib", "optuna", "joblib"}


def test_evaluate():
    result = printed(f"evaluate {save('w.json', WORKED)}")
    assert (result["exact"], result["horizon"], result["optimal"]["area"]) == (True, "2", "553/400")
    assert len(result["policies"]) == 8
    assert result["policies"]["srpt-plus"]["ratio"] == "558/553"


def test_evaluate_says_how_it_read_standard_input():
    text = command("evaluate - --rate 2 --policy FCFS", input="Arrival;Length\n1;2\n2;3,0\n").stdout
    assert "start 0, horizon 3.5" in text
    assert "Times from column Arrival, sizes from column Length, at a rate of 2" in text


def test_a_large_input_says_that_it_is_not_exact():
    Path("t.csv").write_text("".join(f"{k}.5,1.25\n" for k in range(25_000)))
    result = printed("evaluate t.csv --policy srpt-plus")
    exactly = printed("evaluate t.csv --policy srpt-plus --exact")
    assert (result["exact"], exactly["exact"]) == (False, True)
    assert result["optimal"]["area"] == pytest.approx(Fraction(exactly["optimal"]["area"]))


def test_evaluate_writes_a_certificate():
    save("i.json", LONG_WAIT)
    command("evaluate i.json --policy srpt-plus --objective wait --certificate c.json")
    assert printed("verify c.json")["value"] == "30989/12300"


def test_evaluate_uses_the_parameters_that_a_certificate_records(mine):
    made = certificate("mine.py:patient", parameters={"patience": 3})
    result = printed(f"evaluate {save('c.json', made)} --policy mine.py:patient")
    assert result["parameters"] == {"mine.py:patient": {"patience": "3"}}
    assert result["policies"]["mine.py:patient"]["ratio"] == str(made.ratio)


def test_verify():
    verdict = command(f"verify {save('c.json', certificate())}").stdout
    assert verdict.startswith("Holds")
    assert "feasible, not to be optimal" in verdict
    save("c.json", certificate().to_dict() | {"ratio": "2"})
    assert "the ratio is 558/553" in command("verify c.json", 1).stderr
    assert printed("verify c.json", 1)["valid"] is False


def test_search_report_and_resume():
    line = "search SRPT+ --updates 4 --seed 1 --evaluations 1e7 --beat 1.52 --verbose"
    text = command(line).stdout
    for part in ("ratio 1.52", "optimum sends", "published: 4", "not a proved"):
        assert part in text
    (folder,) = Path("runs").iterdir()
    assert Path(printed(f"report {folder}")["out"]).read_text().startswith("<!doctype html>")
    result = printed(f"resume {folder} --seconds 0.2 --beat 4 --workers 1", 1)
    assert result["beaten"] is False
    assert result["ratio"] == json.loads((folder / "best.json").read_text())["ratio"]


def test_what_a_policy_prints_stays_out_of_the_json(mine):
    assert printed("search mine.py:talkative --updates 2 --evaluations 100")["exact"]
    assert printed(f"evaluate {save('w.json', WORKED)} --policy mine.py:talkative")["exact"]


def test_a_policy_that_never_returns_ends_the_run(mine):
    impatient = (
        "from simulator.model import limits; limits.SECONDS_PER_ANSWER = 0.5; "
        "from adversary.cli import main; main()"
    )
    line = "search mine.py:spins --updates 8 --seconds 100 --workers 1 --out run"
    done = subprocess.run([sys.executable, "-c", impatient, *line.split()], capture_output=True)
    assert done.returncode == 2
    assert b"did not return" in done.stderr
    assert Path("run/failure.json").exists()


def test_policies():
    assert printed("policies")["policies"]["srpt-latest"]["published_bound"] == 29


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("search srpt-latset", "Did you mean 'srpt-latest'"),
        ("search greedy --set beta", "NAME=VALUE"),
        ("evaluate gone.csv", "cannot read gone.csv"),
        ("verify w.json", "not a certificate"),
        ("plot w.json --out p.png --window 3:1", "window"),
        ("evaluate w.json --policy fcfs --certificate w.json", "overwrite"),
        ("report .", "not a run folder"),
        ("tune greedy --range beta=1:2", "no parameters"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(line, cause):
    save("w.json", WORKED)
    done = command(line, 2)
    assert cause in done.stderr
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
