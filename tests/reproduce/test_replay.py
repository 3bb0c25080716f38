import io
import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import rdexkit
from rdexkit.cli.main import main
from rdexkit.config.plugins import imported_targets
from rdexkit.results import add_runs
from tests.config.support import write
from tests.experiments.support import run
from tests.reproduce.support import PLUGIN, SWEEP, sweep_mine
from tests.results.support import files, imported

COMMAND = ["replay", "results", "--label", "mine", "--problem", "6", "--run", "1"]


def forget_plugins():
    for name in ("mine", "weights"):
        del sys.modules[name]
    Path("imported").unlink()


def test_a_replay_is_the_stored_run_with_records_and_only_it_imports_the_plugin(capsys):
    sweep_mine()
    forget_plugins()
    before = files(Path("results"))
    (stored,) = rdexkit.load("results").runs(problem=6)
    assert not Path("imported").exists()
    result = rdexkit.replay("results", label="mine", problem=6, run=1, record=["diversity"])
    assert Path("imported").exists() and files(Path("results")) == before
    assert (result.matches, result.changes, result.seed) == (True, (), stored.seeds[1])
    assert result.fun == stored.fun[1, -1] != stored.fun[0, -1]
    assert result.telemetry["diversity"].shape == result.telemetry["nfev"].shape
    assert main([*COMMAND, "--record", "diversity,constraints"]) == 0
    assert re.search(
        r"(?s)diversity .*constraints.violation\[4\] .*matches the stored", capsys.readouterr().out
    )


def test_a_replay_says_which_code_has_changed_and_falls_back_on_the_stores_copy(capsys):
    sweep_mine()
    write("ideas/mine.py", PLUGIN.replace("+ weight()", "- weight()"))
    with pytest.warns(UserWarning) as caught:
        assert rdexkit.replay("results", label="mine", problem="C06").matches is False
    assert str(caught[0].message) == "The algorithm's code has changed since the run: mine.Weighted.score."
    assert "differs from the stored run by evaluation" in str(caught[1].message)
    assert main(COMMAND) == 1
    forget_plugins()
    shutil.rmtree("ideas")
    assert main(COMMAND) == 0
    assert "mine.py is gone, so the store's copy is used" in capsys.readouterr().out
    forget_plugins()


def test_a_failed_run_prints_the_command_that_replays_it_under_the_debugger(capsys, monkeypatch):
    Path("broken").touch()
    assert sweep_mine("label=-a 'b", "seed=1,2", "-m") == 1
    program, *command = shlex.split(capsys.readouterr().err.splitlines()[-1])
    assert program == "rdexkit" and "--key" in command
    monkeypatch.setattr("sys.stdin", io.StringIO("p answer\nq\n"))
    assert main([*command, "--pdb"]) == 1
    printed = capsys.readouterr()
    assert "ZeroDivisionError: no luck" in printed.err and "(Pdb) 42" in printed.out
    Path("broken").unlink()
    assert main(command) == 0
    assert "nothing to compare" in capsys.readouterr().out


def test_under_the_debugger_a_stored_run_stops_at_its_start(capsys, monkeypatch):
    sweep_mine()
    monkeypatch.setattr("sys.stdin", io.StringIO("p self.entry.budget + 1\n"))
    assert main([*COMMAND, "--pdb"]) == 0
    assert "(Pdb) 201" in capsys.readouterr().out


def test_own_problems_and_targets_are_replayed_from_another_folder(monkeypatch):
    write(
        "own.py",
        """
        import rdexkit
        bowl = rdexkit.problems.FunctionProblem(lambda x: x @ x, [(-1, 1)] * 2, name="bowl")

        class Plain(rdexkit.ConstraintHandler):
            def score(self, population, state):
                return population.f

        def make():
            return Plain()
        """,
    )
    own = ["problem=own", "problem.source=own.py:bowl", "+constraint_handler._target_=own.make"]
    assert run(*own, "budget=100", "runs=1", "workers=0", "label=a") == 0
    del imported_targets["own.make"]
    monkeypatch.chdir("results")
    assert rdexkit.replay(".", label="a", problem="bowl").matches


@pytest.mark.filterwarnings("ignore:The algorithm's code or data has changed")
@pytest.mark.parametrize(("number", "label"), [(1, "base"), (2, "repair=clip")])
def test_the_runs_of_earlier_releases_are_replayed(number, label):
    store = Path(__file__).parents[1] / "results" / f"version_{number}"
    result = rdexkit.replay(store, label=label, problem=1, run=1)
    assert "rdexkit was 0.1.0" in " ".join(result.changes)
    np.testing.assert_allclose(
        result.fun, rdexkit.load(store).runs(label, problem=1)[0].fun[1, -1], rtol=1e-9
    )


def test_a_run_that_cannot_be_told_is_refused():
    run(*SWEEP, "-m", "problem.id=1", "budget=100,200")
    add_runs("results", [imported()])
    for options, message in (
        ({"label": "rdex"}, "Unknown label 'rdex'"),
        ({"problem": 2}, "C01"),
        ({"run": 2}, "no run 2 on C01. Runs count from 0"),
        ({"run": -1}, "run must be"),
        ({"label": "theirs"}, "were imported"),
        ({}, r"(?s)2 times.*budget 100.*budget 200"),
    ):
        with pytest.raises(rdexkit.InputError, match=message) as caught:
            rdexkit.replay("results", **{"label": "rdex_csop", "problem": 1} | options)
    key = re.search(r"(\w+): D = 4, budget 100", str(caught.value))[1]
    assert rdexkit.replay("results", label="rdex_csop", problem=1, key=key).nfev == 100
