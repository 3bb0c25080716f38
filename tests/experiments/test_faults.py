"""Kills, interrupts, full disks, failing components and sweeps that run at once."""

import errno
import os
import pickle
import random
import signal
import sys
import time
from contextlib import suppress

import psutil
import pytest

from rdexkit.core.errors import InputError, RdexkitError
from rdexkit.experiments.console import describe_failures
from rdexkit.experiments.execute import LocalRunner, execute
from rdexkit.experiments.planning import plan
from rdexkit.results import load
from rdexkit.results.store import Store
from tests.results.support import content, job, run_files, sweep

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

SWEEP = """
import pickle, sys
from rdexkit.experiments.execute import LocalRunner, execute
from rdexkit.experiments.planning import plan
with open(sys.argv[1], "rb") as file:
    outcome = execute(plan(pickle.load(file), sys.argv[2]), LocalRunner(int(sys.argv[3])))
sys.exit(bool(outcome.failures))
"""
FAULTY = """
@rdexkit.register("stored_faulty")
class Faulty(rdexkit.ConstraintHandler):
    def __init__(self, *, switch: str = "", how: str = "raise"):
        self.switch, self.how = switch, how

    def score(self, population, state):
        if os.path.exists(self.switch):
            if self.how == "die":
                os.kill(os.getpid(), signal.SIGKILL)
            raise ZeroDivisionError("no luck")
        assert os.environ["OPENBLAS_NUM_THREADS"] == os.environ["OMP_NUM_THREADS"] == "1"
        return population.f
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Pickled jobs, and the content of the store after an undisturbed sweep."""
    folder = tmp_path_factory.mktemp("study")
    jobs = [job(name, f"repair={name}", "problem.id=[1,2]", "runs=15") for name in ("midpoint", "clip")]
    (folder / "jobs").write_bytes(pickle.dumps(jobs))
    sweep(folder / "store", *jobs)
    return folder / "jobs", content(folder / "store")


def start(jobs, store, workers):
    command = [sys.executable, "-c", SWEEP, jobs, store, str(workers)]
    return psutil.Popen(command)


def stored_keys(store):
    keys = {key for group in store.groups() for key in store.finals(group)}
    assert not store.damaged
    return keys


def wait_until(condition, process=None):
    deadline = time.monotonic() + (300 if process else 30)
    while not condition():
        assert process is None or process.poll() is None or condition(), "The sweep ended early."
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_sweep_that_is_killed_again_and_again_ends_like_an_undisturbed_one(study, store):
    (jobs, expected), rng, kept = study, random.Random(1), set()
    reader = Store(store)
    for attempt in range(3):
        process = start(jobs, store, workers=1)
        if attempt == 0:  # While its workers start.
            wait_until(store.exists, process)
            time.sleep(rng.uniform(0, 0.3))
        else:
            goal = min(len(kept) + rng.randint(1, 15), 60)
            wait_until(lambda: len(stored_keys(reader)) >= goal, process)  # noqa: B023
            time.sleep(rng.uniform(0, 0.01))
        workers, kept = process.children(), stored_keys(reader)
        process.send_signal(signal.SIGINT if attempt == 2 else signal.SIGKILL)
        process.wait()
        wait_until(lambda: all(map(is_gone, workers)))  # noqa: B023
        assert stored_keys(Store(store)) >= kept
    done = len(stored_keys(reader))
    outcome = sweep(store, *pickle.loads(jobs.read_bytes()))
    assert (outcome.reused, outcome.computed) == (done, 60 - done)
    assert content(store) == expected
    assert len(run_files(store)) == 4


def test_two_sweeps_at_once_end_like_one(study, store):
    jobs, expected = study
    processes = [start(jobs, store, workers=0) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert content(store) == expected
    assert len(run_files(store)) == 4


class Stop(BaseException):
    pass


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), Stop()])
def test_a_fault_at_each_step_of_writing_loses_only_the_run_in_hand(tmp_path, monkeypatch, fault):
    jobs = job("a", "runs=2")
    sweep(tmp_path / "whole", jobs)
    expected = content(tmp_path / "whole")
    # The marker, the code, the labels, two runs and the packed file are each synced and then renamed.
    for step, finished in enumerate([0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2]):
        store, countdown = tmp_path / str(step), iter(range(step, -99, -1))

        def failing(call, countdown=countdown):
            def attempt(*arguments):
                if next(countdown) <= 0:
                    raise fault
                return call(*arguments)

            return attempt

        with monkeypatch.context() as patch, pytest.raises((RdexkitError, Stop)) as raised:
            patch.setattr(os, "fsync", failing(os.fsync))
            patch.setattr(os, "replace", failing(os.replace))
            sweep(store, jobs)
        assert raised.type is Stop or "No space left on device" in str(raised.value)
        assert sweep(store, jobs).reused == finished
        assert content(store) == expected


def test_failing_components_and_dying_workers_fail_their_own_runs_only(store, tmp_path, cell):
    cell(FAULTY)
    switch = tmp_path / "switch"
    switch.touch()
    faulty = ["constraint_handler=stored_faulty", f"constraint_handler.switch={switch}"]
    jobs = job("raises", *faulty), job("dies", *faulty, "constraint_handler.how=die", "runs=1"), job("sound")
    outcome = sweep(store, *jobs, workers=1)
    assert [len(finals.fun) for (finals,) in outcome.finals] == [0, 0, 3]
    summary = describe_failures(outcome.failures)
    assert "4 runs failed" in summary
    assert "raises, 3 runs on C01: ZeroDivisionError: no luck" in summary
    assert "dies, 1 run on C01: Its worker died (signal 9" in summary
    switch.unlink()
    outcome = sweep(store, *jobs, workers=1)
    assert (outcome.computed, outcome.reused, outcome.failures) == (4, 3, ())
    assert load(store).notes == []


def test_a_worker_refuses_code_that_was_edited_after_the_plan(store, tmp_path, cell):
    plugin = tmp_path / "edited_meanwhile.py"
    text = (
        "import rdexkit\nWEIGHT = 1\n@rdexkit.register('stored_edited')\n"
        "class Edited(rdexkit.ConstraintHandler):\n"
        "    def score(self, population, state):\n        return WEIGHT * population.f\n"
    )
    plugin.write_text(text)
    work = plan([job("a", f"plugins=[{plugin}]", "constraint_handler=stored_edited", "runs=1")], store)
    plugin.write_text(text.replace("= 1", "= -1"))
    (failure,) = execute(work, LocalRunner(1), quiet=True).failures
    assert "edited_meanwhile.Edited.score is not what it was" in failure.message
    assert run_files(store) == []


def test_a_component_that_cannot_travel_is_refused_at_once(store, cell):
    cell(FAULTY.replace("return population.f", "return LOCK") + "LOCK = threading.Lock()")
    with pytest.raises(InputError, match=r"Cannot send the components of 'a'.*workers=0"):
        sweep(store, job("a", "constraint_handler=stored_faulty"), workers=1)
    assert not store.exists()


def test_a_problem_that_cannot_be_pickled_is_built_again_in_the_worker(tmp_path):
    source = tmp_path / "guarded.py"
    source.write_text(
        "import threading\nfrom rdexkit.problems import FunctionProblem\nLOCK = threading.Lock()\n"
        "def cost(x):\n    with LOCK:\n        return x @ x\n"
        "bowl = FunctionProblem(cost, [(-1, 1)] * 2, name='bowl')\n"
    )
    own = job("a", "runs=1")
    own.config["problem"] = {"suite": "own", "source": f"{source}:bowl"}
    for workers in (0, 1):
        assert sweep(tmp_path / str(workers), own, workers=workers).failures == ()
    assert content(tmp_path / "0") == content(tmp_path / "1")
