import os
import subprocess
import sys

import pytest
import yaml

import rdexkit.results
from rdexkit.cli.main import main
from rdexkit.config import compose
from rdexkit.experiments.planning import plan
from tests.config.support import RISING_PENALTY, write
from tests.experiments.support import TINY, jobs, rows, run


def test_a_run_leaves_only_its_store_and_a_wider_sweep_does_only_the_rest(capsys):
    assert run(*TINY, "workers=0", "problem.id=1") == 0
    assert os.listdir() == ["results"] and "launches" not in os.listdir("results")
    assert "2 runs done, 0 reused" in capsys.readouterr().out
    assert run(*TINY, "workers=0", "-m", "repair=midpoint,clip", "problem.id=1,2") == 0
    assert "6 runs done, 2 reused" in capsys.readouterr().out
    assert rdexkit.results.load("results").labels == ["rdex_csop", "repair=clip"]


def test_a_dry_run_counts_what_is_stored_and_writes_nothing(capsys):
    write("s.yaml", "study: {variants: {clipped: [repair=clip]}}")
    assert run(*TINY, "+ablation=s.yaml", "--dry-run") == 0
    assert "112 runs: 0 stored, 112 to do" in capsys.readouterr().out
    assert os.listdir() == ["s.yaml"]


def test_cec2020_has_its_own_budgets_and_a_solver_is_swept_beside_an_algorithm():
    (job,) = jobs("problem=cec2020", "problem.id=[RC15,5,16]", "runs=1")
    assert [entry.budget for entry in plan([job], "results").entries[0]] == [100_000, 100_000, 200_000]
    assert run("-m", "algorithm=rdex_csop,scipy_slsqp", *TINY, "problem.id=C01", "workers=0") == 0
    assert [row["label"] for row in rows("results")] == ["rdex_csop"] * 2 + ["scipy_slsqp"] * 2


def test_a_parameter_may_belong_to_swept_components_only(capsys):
    assert run(*TINY, "-m", "sampler=fixed,fixed_f", "sampler.f=0.7", "problem.id=1", "dry_run=true") == 0
    assert "sampler=fixed_f sampler.f=0.7" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-m repair=clip,nope", "Unknown repair 'nope'. Choices: clip, "),
        ("-m repair=midpoint,clip repair.step=0.3", "Unknown repair=clip parameter 'step'"),
        ("-m repair.step=0.5,1.5", "from 0 to 1"),
        ("-m problem.id=28,29", "29"),
        ("-m problem.dim=10,7", "even"),
        ("-m budget=900,299", "below the first population of 300"),
        ("problem.instance=official", "rdexkit data"),
        ("problem.id=1,2", "rdexkit run -m"),
        ("problem.id=null runs=100000 --dry-run", "more than 2,000,000 runs"),
        ("rnus=3", "Did you mean 'runs'"),
        ("-m workers=1,2", "one value of workers"),
        ("+ablation=leave_out", "Did you mean 'leave_one_out'"),
        ("hydra/launcher=slrum", "Did you mean 'slurm'"),
        ("hydra.sweeper.jobs=0", "hydra.sweeper.jobs must be"),
        ("hydra.launcher.partition=a", "hydra.launcher.partition"),
        ("against=nobody", "Unknown baseline 'nobody'"),
        ("--config-dir nowhere", "no config folder"),
        ("--cfg job repair=nope", "Unknown repair"),
    ],
)
def test_bad_input_gets_one_line_before_anything_runs(arguments, message, capsys, monkeypatch, tmp_path):
    for variable in ("RDEXKIT_DATA", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert run("problem.id=1", *arguments.split()) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1
    assert os.listdir() == []


def test_a_component_that_raises_fails_its_own_runs_and_the_command():
    write("bad.py", RISING_PENALTY.replace("return population.f", "return 1 / 0"))
    handlers = "constraint_handler=rising_penalty,adaptive_epsilon"
    assert run(*TINY, "-m", handlers, "plugins=[bad.py]", "problem.id=1", "workers=0") == 1
    assert [row["label"] for row in rows("results")] == ["rdex_csop"] * 2


def test_cfg_job_prints_what_compose_returns(capsys):
    assert run("--cfg", "job", "algorithm=rdex_csop_printed", "repair=clip") == 0
    assert yaml.safe_load(capsys.readouterr().out) == compose(["algorithm=rdex_csop_printed", "repair=clip"])


def test_a_config_folder_adds_algorithms_and_studies(capsys):
    write("conf/algorithm/mine.yaml", "defaults: [cl_srde]")
    write("conf/ablation/ours.yaml", "study: {variants: [repair=clip]}")
    assert run("-cd", "conf", "algorithm=mine", "+ablation=ours", "problem.id=1", "--dry-run") == 0
    assert "mine repair=clip" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flag", "text"),
    [
        ("--help", "repair: clip, midpoint"),
        ("--hydra-help", "rdexkit run -sc"),
        ("--info=defaults", "repair"),
    ],
)
def test_hydras_own_pages(flag, text, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["rdexkit"])
    assert run(flag) == 0
    assert text in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rdexkit ru", ["run"]),
        ("rdexkit run repair=cl", ["repair=clip"]),
        ("rdexkit run -m +ablation=lea", ["+ablation=leave_one_out"]),
        ("rdexkit run mutation=ordered mutation.so", ["mutation.sort_by="]),
        ("rdexkit run repair=nope see", []),
    ],
)
def test_tab_completion(line, words, capsys, monkeypatch):
    monkeypatch.setenv("COMP_LINE", line)
    assert run("-sc", "query=bash") == 0
    assert capsys.readouterr().out.split() == words


def test_the_completion_script_calls_the_subcommand(capsys):
    assert run("-sc", "install=bash") == 0
    assert "$helper run -sc query=bash" in capsys.readouterr().out


def test_list_shows_a_plugin_with_its_parameters(capsys):
    write("handlers.py", RISING_PENALTY)
    assert main(["list", "constraint_handler", "plugins=[handlers.py]"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "rising_penalty Penalise violation more as the budget runs out. [plugin] weight=1000000.0" in text
    assert main(["list", "repiar"]) == 2
    assert "Did you mean 'repair'" in capsys.readouterr().err


def test_list_and_hydras_plugin_scan_stay_light():
    code = """
import sys
from hydra.core.plugins import Plugins
Plugins.instance()
assert "hydra_plugins.rdexkit_hydra.sweeper" in sys.modules and "rdexkit" not in sys.modules
from rdexkit.cli.main import main
assert main(["list"]) == main(["run", "--help"]) == 0
assert not {"numba", "matplotlib"} & sys.modules.keys()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(name in done.stdout for name in ("cl_srde", "gain_share", "leave_one_out"))
