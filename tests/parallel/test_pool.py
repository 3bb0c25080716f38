import os
import signal
import subprocess
import sys
import time
from itertools import takewhile

import psutil
import pytest

from rdexkit.core.errors import RdexkitError
from rdexkit.parallel.pool import Died, Pool

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def test_a_dying_worker_costs_one_item_and_takes_its_programs_along(tmp_path):
    def work(item):
        if item == "kill":
            program = subprocess.Popen([sys.executable, "-Sc", "import time; time.sleep(60)"])
            (tmp_path / "pid").write_text(str(program.pid))
            os.kill(os.getpid(), signal.SIGKILL)
        return 1 / item, os.environ["MKL_NUM_THREADS"]

    with Pool(work, 1, one_thread=True) as pool:
        answers = list(pool.map([2, "kill", 4]))
        assert answers == [(0, (0.5, "1")), (1, Died("signal 9, Killed")), (2, (0.25, "1"))]
        with pytest.raises(ZeroDivisionError):
            list(pool.map([0]))
        seen = []
        for _, answer in pool.map(takewhile(lambda _: len(seen) < 2, [1, 2, 4, 8])):
            seen.append(answer[0])
        assert seen == [1, 0.5]
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_workers_that_cannot_start_end_the_work():
    class Fatal:
        def __reduce__(self):
            return os._exit, (3,)

    with Pool(Fatal(), 1) as pool, pytest.raises(RdexkitError, match=r"before they start work \(exit code 3"):
        list(pool.map(range(100)))


def test_a_call_past_the_timeout_is_ended_and_a_slow_start_does_not_count():
    class SlowToArrive:
        def __reduce__(self):
            return eval, ("__import__('time').sleep(0.8) or __import__('time').sleep",)

    with Pool(SlowToArrive(), 1, timeout=0.5) as pool:
        assert dict(pool.map([0, 60])) == {0: None, 1: Died("no answer after 0.5 s", overdue=True)}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not tell what a process holds")
def test_a_worker_that_leaks_memory_or_files_is_replaced():
    def leak(what):
        held = sys.__dict__.setdefault("held", [])
        if what == "memory":
            held.append(b"x" * 140_000_000)
        elif what == "files":
            held += [os.dup(2) for _ in range(60)]
        return os.getpid()

    calls = ["nothing", "memory", "memory", "nothing", "files", "files", "nothing", "nothing"]
    with Pool(leak, 1) as pool:
        pids = [pid for _, pid in pool.map(calls)]
    assert [pids.index(pid) for pid in pids] == [0, 0, 0, 3, 3, 3, 6, 6]


def test_what_the_first_call_loads_is_no_leak():
    def load_once(_):
        if "held" not in vars(sys):
            sys.held = b"x" * 320_000_000  # Loky's own limit is 300 MB, and it looks once a second.
            time.sleep(1.1)
        return os.getpid()

    with Pool(load_once, 1) as pool:
        assert len({pid for _, pid in pool.map(range(3))}) == 1
