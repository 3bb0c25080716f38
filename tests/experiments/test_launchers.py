import math
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from rdexkit.core.errors import InputError
from rdexkit.experiments.app import sweep
from rdexkit.experiments.execute import execute
from rdexkit.experiments.launching import LaunchingRunner
from rdexkit.experiments.planning import plan
from rdexkit.experiments.timing import TimeTrials
from tests.config.support import RISING_PENALTY, write
from tests.experiments.support import TINY, jobs, rows, run

pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
pytest.importorskip("hydra_plugins.hydra_submitit_launcher")

NOTEBOOK = RISING_PENALTY.replace("rising_penalty", "from_notebook").replace("1e6", "1e2")


@pytest.fixture(autouse=True)
def no_time_trials(monkeypatch, request):
    """They start a worker, so only their own test has them."""
    if "measurement" not in request.node.name:
        monkeypatch.setattr(TimeTrials, "corrected", lambda _, runs: list(runs))


def test_every_launcher_stores_the_same_bits_also_for_plugins_and_notebook_classes():
    write("ideas/handlers.py", RISING_PENALTY)
    exec(NOTEBOOK, {"__name__": "__main__"})
    shared = [*TINY, "problem.id=3,11", "plugins=[ideas/handlers.py]"]
    shared += ["constraint_handler=adaptive_epsilon,rising_penalty,from_notebook"]
    ways = {
        "here": ["workers=0"],
        "joblib": ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "hydra.sweeper.jobs=1"],
        "sub mitit": ["hydra/launcher=submitit_local"],
    }
    for store, way in ways.items():
        outcome = sweep([*shared, *way, f"store={store}"])
        assert (outcome.computed, outcome.failures) == (12, ())
        assert rows(store) == rows("here")
        assert not Path(store, "launches").exists()
    assert sorted(os.listdir()) == sorted(["ideas", *ways])


WATCHED = (
    RISING_PENALTY
    + """
    def start(self, state):
        import os, pathlib, signal, time

        with open("starts.txt", "a") as log:
            print(os.getppid(), file=log)
        if len(pathlib.Path("starts.txt").read_text().split()) == 3:
            while len(list(pathlib.Path("results").glob("runs/*/*.parquet"))) < 2:
                time.sleep(0.05)  # The second run is on its way to the store.
            ACTION
"""
)
WATCHED_SWEEP = [*TINY, "runs=4", "problem.id=1", "plugins=[watched.py]", "constraint_handler=rising_penalty"]


def test_a_job_that_is_preempted_is_queued_again_and_resumes():
    write("watched.py", WATCHED.replace("ACTION", "os.kill(os.getppid(), signal.SIGUSR2), time.sleep(60)"))
    assert run(*WATCHED_SWEEP, "hydra/launcher=submitit_local") == 0
    first, *_, last = starts = Path("starts.txt").read_text().split()
    assert starts == [first] * 3 + [last] * 2 and first != last
    assert len(rows("results")) == 4


def test_a_job_that_is_lost_costs_its_unfinished_runs_only(capsys):
    write("watched.py", WATCHED.replace("ACTION", "os.kill(os.getppid(), signal.SIGKILL), time.sleep(60)"))
    assert run(*WATCHED_SWEEP, "hydra/launcher=submitit_local") == 1
    error = capsys.readouterr().err
    assert "A job failed" in error and "2 runs failed" in error
    assert len(rows("results")) == 2
    assert list(Path("results/launches").rglob("*_log.*"))


def test_joblibs_workers_end_with_a_sweep_that_is_killed():
    write("watched.py", WATCHED.replace("ACTION", "pathlib.Path('stuck').touch(), time.sleep(300)"))
    launcher = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "hydra.sweeper.jobs=1"]
    command = [sys.executable, "-m", "rdexkit", "run", *WATCHED_SWEEP, *launcher]
    with psutil.Popen(command, stderr=subprocess.DEVNULL) as parent:
        while not Path("stuck").exists() and parent.poll() is None:
            time.sleep(0.1)
        family = parent.children(recursive=True)
        job = psutil.Process(int(Path("starts.txt").read_text().split()[0]))
        busy = [job, *(child for child in job.children() if "resource_tracker" not in str(child.cmdline()))]
        parent.kill()
    try:
        deadline = time.monotonic() + 30
        while any(map(_is_alive, busy)) and time.monotonic() < deadline:
            time.sleep(0.1)
        assert len(busy) == 2 and not any(map(_is_alive, busy))
    finally:
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


SLOW = """
import time
import rdexkit
from rdexkit.problems import FunctionProblem

def cost(x):
    time.sleep(0.002)
    return x @ x

dear, cheap = (FunctionProblem(f, [(-1, 1)] * 2, name=name) for name, f in (("dear", cost), ("cheap", sum)))
both = [dear, cheap]

@rdexkit.register("slow")
class Slow(rdexkit.ConstraintHandler):
    def prepare(self, state):
        time.sleep(0.002 * len(state.front.f))

    def score(self, population, state):
        return population.f
"""


def test_queue_jobs_are_sized_by_measurement_and_a_run_too_long_for_one_is_refused():
    write("slow.py", SLOW)
    own = ["problem=own", "problem.source=slow.py:both", "plugins=[slow.py]", "runs=20"]
    variants = "constraint_handler=adaptive_epsilon,slow"
    work = plan(jobs(*own, variants, "budget=100000"), "results")
    runner = LaunchingRunner(SimpleNamespace(settings={}, usable_seconds=30_000, job_count=None), None)
    work = runner.checked(work)
    seconds = {(one.group.entry.label[-4:], one.group.entry.problem): one.seconds for one in work.missing}
    # Each sleep takes 200 s of a run. A busy machine can only add to that.
    assert seconds["csop", "dear"] > 190 and seconds["slow", "cheap"] > 100 and seconds["slow", "dear"] > 300
    assert seconds["csop", "cheap"] < seconds["csop", "dear"] / 4
    chunks = runner.chunks(work.missing)
    assert sum(map(len, chunks)) == 80 and len(chunks) == math.ceil(work.seconds / 10_000) > 1
    runner._limit = 190
    with pytest.raises(
        InputError, match=r"A run of .*slow on dear takes about .* hydra.launcher.timeout_min=\d+"
    ):
        runner.checked(work)


def test_a_run_that_outlasts_its_job_all_the_same_is_started_once(monkeypatch, capsys):
    monkeypatch.setattr("rdexkit.experiments.local._PATIENCE", 0.2)
    monkeypatch.setattr("rdexkit.experiments.local._OVERDUE_FACTOR", 1)
    write("watched.py", WATCHED.replace("== 3", ">= 3").replace("ACTION", "time.sleep(300)"))

    def queued_twice(task, count, folder):
        return [task(0), task(0)]

    launcher = SimpleNamespace(
        settings={}, usable_seconds=3, job_count=1, folder=Path("logs"), run=queued_twice
    )
    runner = LaunchingRunner(launcher, None)
    failures = execute(plan(jobs(*WATCHED_SWEEP), "results"), runner).failures
    assert [failure.kind for failure in failures] == ["timeout", "skipped"]
    assert all("raise hydra.launcher.timeout_min" in failure.message for failure in failures)
    assert len(Path("starts.txt").read_text().split()) == 3
    assert " of constraint_handler=rising_penalty on C01 is overdue" in capsys.readouterr().err


def test_the_slurm_config_composes_without_a_cluster(capsys):
    assert run("hydra/launcher=slurm", "hydra.launcher.partition=short", "problem.id=1", "--dry-run") == 0
    assert "1 job of 4 cores to launch" in capsys.readouterr().out


def test_without_a_cluster_the_launchers_own_error_is_shown(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert run(*TINY, "hydra/launcher=slurm", "problem.id=1") == 1
    assert 'Could not detect "srun"' in capsys.readouterr().err


def test_hydras_basic_sweeper_gives_the_same_runs():
    shared = [*TINY, "-m", "repair=midpoint,clip", "problem.id=1", "workers=0"]
    assert run(*shared) == run(*shared, "hydra/sweeper=basic", "store=basic") == 0
    assert rows("basic") == rows("results")
    assert run(*shared, "hydra/sweeper=basic", "seed=range(1,1000000000)") == 2
