import csv
import subprocess
import sys
from fractions import Fraction
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import given

import adversary
from adversary.cli.terminal import run
from adversary.optimizer.candidates.candidate import from_instance
from adversary.problem.definition import Problem
from adversary.report.tables import Table
from simulator import load_policy, simulate
from simulator.model.instance import well_formed
from studies import constants, policies, record_book, srpt_blowup, strength
from studies.__main__ import app
from studies.beta import beta_policy
from studies.families.hysteresis import family
from studies.findings import Finding, Setup
from studies.speed import kernels
from studies.traffic import poisson
from tests.support import proper_instances

FAMILY = load_policy(family)
BETA_ENDS = {
    name: load_policy(beta_policy, {"beta": beta})
    for name, beta in (("greedy", 1), ("srpt-plus", 10**9))
}
EPSILON = Fraction(1, 1000)


def test_the_command_lists_runs_and_suggests(capfd, monkeypatch):
    listing = subprocess.check_output([sys.executable, "-m", "studies"], text=True)
    assert "srpt-blowup" in listing
    assert not app(["worked-example", "--out", "here"], standalone_mode=False)
    assert "= 5.5" in capfd.readouterr().out
    rows = list(csv.DictReader(Path("here/worked-example.csv").read_text().splitlines()))
    assert [row["area"] for row in rows] == [row["published"] for row in rows] != []
    assert {file.suffix for file in Path("here").glob("worked*")} == {
        ".csv",
        ".tex",
        ".png",
        ".pdf",
    }
    monkeypatch.setattr(sys, "argv", ["studies", "lemas"])
    with pytest.raises(SystemExit) as leaving:
        run(app)
    assert leaving.value.code == 2
    assert "Did you mean 'lemmas'" in capfd.readouterr().err


def test_effort_scales_a_budget_but_only_shrinks_a_size():
    assert (Setup(2.5).scaled(4), Setup(2.5).shrunk(4)) == (10, 4)
    assert (Setup(0.5).scaled(4), Setup(0.5).shrunk(4)) == (2, 2)
    assert (Setup(1e-9).scaled(4), Setup(1e-9).shrunk(4, least=3)) == (1, 3)


def test_sources_share_the_traffic_of_one():
    shared = poisson(40, 2, seed=3, sources=3)
    assert shared.updates == poisson(40, 2, seed=3).updates
    assert (set(shared.sources), shared.weights) == ({0, 1, 2}, (1, 1, 1))


@pytest.mark.parametrize("name", ["srpt_blowup", "constants", "lemmas", "policies", "strength"])
def test_each_study_fills_its_tables(name, monkeypatch):
    monkeypatch.setattr(strength, "CASES", strength.CASES[:1])
    monkeypatch.setattr(constants, "LENGTHS", (2, 3, 64))  # `test_every_record_holds` has the rest
    monkeypatch.setattr(srpt_blowup, "BURSTS", (10, 11))
    monkeypatch.setattr(policies, "FAMILY", {"β = 1.1": policies.FAMILY["β = 1.1"]})
    monkeypatch.setattr(policies, "VARIANT_BUDGETS", {4: 1})
    monkeypatch.setattr(policies, "ONE_SOURCE", ("srpt-plus", "greedy", "fcfs"))
    monkeypatch.setattr(adversary, "search", partial(adversary.search, workers=1))
    finding = import_module(f"studies.{name}").run(Setup(0.1 if name == "strength" else 1e-4))
    finding.save(Path("results"), name)
    for table in finding.tables.values():
        assert {len(row) for row in table.rows} == {len(table.header)}
    assert Path(f"results/{name}.tex").read_text().isascii()


def test_the_benchmark_times_the_same_walk_compiled_and_uncompiled():
    start = from_instance(poisson(16, 1, 0))
    loops = (
        kernels._annealing(Problem.of("srpt-plus"), start, 300, True, c) for c in (True, False)
    )
    compiled, plain = (walk() for walk in loops)
    assert compiled.size[: compiled.count] == pytest.approx(plain.size[: plain.count].tolist())


def test_latex_is_escaped():
    figure = adversary.plot([(1, 1)])
    Finding({"t": Table(["a_b"], [["5% ≤ β"]])}, [], figure).save(Path(), "t")
    assert r"5\% $\le$ $\beta$ \\" in Path("t.tex").read_text()


@pytest.mark.parametrize(("m", "ratio"), [(10, 1.9234), (20, 3.5717), (40, 6.8969), (100, 16.8922)])
def test_the_blow_up_on_a_horizon(m, ratio):
    assert srpt_blowup.on_the_horizon(m, EPSILON).ratios["srpt"] == pytest.approx(ratio, abs=1e-4)


@pytest.mark.parametrize(("m", "recovered"), [(10, Fraction(3, 2)), (11, 2)])
def test_the_blow_up_in_the_long_run_depends_on_ties(m, recovered):
    result = srpt_blowup.in_the_long_run(m, EPSILON)
    assert result.offline_average == Fraction(3, 2)
    assert result.averages["srpt"] == Fraction(m + 1, 2) + EPSILON / m
    assert result.averages[srpt_blowup.NEWEST.name] == recovered + EPSILON / m


@given(proper_instances())
def test_the_beta_family_runs_from_greedy_to_srpt_plus(instance):
    for name, member in BETA_ENDS.items():
        assert simulate(instance, member).area == simulate(instance, name).area


@pytest.mark.parametrize("policy", record_book.POLICIES)
def test_every_record_holds(policy):
    lengths = record_book.lengths_of(policy)
    records = [adversary.verify(record_book.record(policy, n)) for n in lengths]
    assert len(records) == len(list(record_book.FOLDER.glob(f"{policy}-*.json")))
    for n, found in zip(lengths, records, strict=True):
        assert (found.policy, found.periodic, found.exact) == (policy, n is None, True)
        assert well_formed(found.instance)
        assert n is None or len(found.instance) <= n
        assert found.to_dict()["command"].startswith(f"adversary search {policy} ")


@given(proper_instances())
def test_the_tuned_family_holds_the_built_in_policy(instance):
    assert simulate(instance, FAMILY).pieces == simulate(instance, "hysteresis").pieces
