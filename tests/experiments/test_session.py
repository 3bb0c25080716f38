"""Rounds of runs, and runs that hang."""

import numpy as np
import pytest

from rdexkit.core.errors import InputError
from rdexkit.experiments.app import hydra_loader, multirun
from rdexkit.experiments.execute import LocalRunner
from rdexkit.experiments.jobs import Request
from rdexkit.experiments.session import Session
from rdexkit.results import load
from tests.results.support import SMALL, job, sweep

STUCK = """
import rdexkit
@rdexkit.register("stuck")
class Stuck(rdexkit.ConstraintHandler):
    def score(self, population, state):
        return sum(range(10**15))  # It never lets another thread run.
"""


def test_rounds_give_the_runs_of_a_sweep(store, tmp_path):
    one = job("a", "problem.id=[1,2,3]")
    sweep(tmp_path / "plain", one)
    expected = load(tmp_path / "plain").runs()
    with Session(store, LocalRunner(0), total=5, quiet=True) as session:
        (first,) = session.run([Request(one, [2], [2, 0])])
        (second,) = session.run([Request(one, range(1, 3), [0])])
    assert [runs.problem for runs in first.runs] == ["C03", "C01"]
    np.testing.assert_equal(first.runs[0].fun, expected[2].fun[2:])
    np.testing.assert_equal(second.runs[0].fun, expected[0].fun[1:])
    assert session.bar.done == len(load(store).table()) == 3


def test_a_hanging_plugin_is_named_and_ended_and_its_other_runs_are_skipped(store, tmp_path):
    plugin = tmp_path / "stuck_plugin.py"
    plugin.write_text(STUCK)
    stuck = job("stuck", f"plugins=[{plugin}]", "constraint_handler=stuck")
    stuck.config["run_timeout"] = 2
    with pytest.raises(InputError, match="workers=0 has none"):
        sweep(store, stuck)
    with Session(store, LocalRunner(1), quiet=True) as session:
        session.planner.entries(job("as yet unlimited", "constraint_handler=stuck"))
        sound, hung = session.run([Request(job("sound"), range(2)), Request(stuck, range(3))])
    assert (len(sound.runs[0].fun), sound.failures, hung.runs) == (2, [], [])
    assert [failure.kind for failure in hung.failures] == ["timeout", "skipped", "skipped"]
    assert f'after 2 s, at File "{plugin}", line 6 in score' in hung.failures[0].message
    assert hung.failures[0].replay.endswith("--label stuck --problem C01 --run 0")


def test_an_overdue_run_is_named_once_and_a_limit_is_offered(store, cell, monkeypatch, capsys):
    cell(STUCK.replace("return sum(range(10**15))", "return __import__('time').sleep(0.15) or population.f"))
    monkeypatch.setattr("rdexkit.experiments.local._PATIENCE", 0.3)
    sweep(store, job("slow", "constraint_handler=stuck", "runs=1", "budget=80"))
    (line,) = [line for line in capsys.readouterr().err.splitlines() if "overdue" in line]
    assert "Run 0 of slow on C01 is overdue" in line and "run_timeout=SECONDS" in line


def test_another_command_gets_the_composed_jobs_and_the_launcher(scratch):
    with hydra_loader() as loader:
        (one,), launcher = multirun(loader, SMALL, ["x=1"], command="design", conduct=lambda *both: both)
    assert launcher.is_local and one.variant["command"] == "rdexkit design x=1"
