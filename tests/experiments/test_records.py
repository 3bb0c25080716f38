"""`record=` in a sweep."""

import numpy as np
import pytest

from rdexkit.core.errors import InputError
from rdexkit.core.registry import unregister
from rdexkit.experiments.planning import plan
from rdexkit.results import load, merge
from tests.experiments.support import run
from tests.results.support import SMALL, content, job, run_files, sweep

OWN = """
@rdexkit.register("head_count")
class Counter(rdexkit.Recorder):
    def record(self, trials, state):
        return [{factor}, state.nfev]
"""
TALKATIVE = """
@rdexkit.register("stored_talkative")
class Talkative(rdexkit.ConstraintHandler):
    def score(self, population, state):
        return population.f + {noise}
"""


def test_records_change_neither_runs_nor_keys_and_stored_runs_are_replayed_for_them(store, tmp_path, capsys):
    sweep(store, job("a", "runs=2"))
    before = run_files(store), content(store)
    command = [*SMALL, "label=a", "workers=0", f"store={store}", "record=[diversity,constraints]"]
    assert run(*command, "runs=2") == 0
    printed = capsys.readouterr()
    assert "2 stored, 0 to do, and 2 to replay for their records" in printed.err
    assert "0 runs done, 2 reused (2 replayed for their records)" in printed.out
    assert (run_files(store), content(store)) == before
    assert run(*command) == 0
    assert "1 run done, 2 reused, in" in capsys.readouterr().out

    sweep(tmp_path / "plain", job("a"))
    sweep(tmp_path / "at once", job("a", "record=[diversity,constraints]"))
    merge(tmp_path / "merged", [store])
    assert content(tmp_path / "plain") == content(tmp_path / "at once") == content(store)
    (runs,) = load(store).runs()
    for other in ("at once", "merged"):
        np.testing.assert_equal(load(tmp_path / other).runs()[0].telemetry, runs.telemetry)
    samples = len(runs.telemetry[2]["nfev"])
    assert runs.telemetry[2]["diversity"].shape == (samples,)
    assert runs.telemetry[2]["constraints.violation"].shape == (samples, 1)


def test_a_notebooks_recorder_reaches_workers_and_an_edit_replays(store, cell, request):
    request.addfinalizer(lambda: unregister("recorder", "head_count"))
    for factor, workers, replayed in ((1, 1, 0), (2, 0, 1), (2, 0, 0), (1, 0, 1)):
        cell(OWN.format(factor=factor))
        assert sweep(store, job("a", "runs=1", "record=head_count"), workers=workers).replayed == replayed
        (series,) = load(store).runs()[0].telemetry
        np.testing.assert_equal(series["head_count"], [[factor, nfev] for nfev in series["nfev"]])


def test_new_telemetry_reruns_nothing_until_it_is_asked_for(store, cell, capsys):
    mine = ["runs=1", "constraint_handler=stored_talkative"]
    cell(TALKATIVE.format(noise=0))
    sweep(store, job("a", *mine))
    cell(TALKATIVE.format(noise=0) + "    def telemetry(self):\n        return {'answer': 42}")
    assert sweep(store, job("a", *mine)).computed == 0
    assert "record=[telemetry] replays them" in capsys.readouterr().err
    assert sweep(store, job("a", *mine, "record=[telemetry]")).replayed == 1
    assert set(load(store).runs()[0].telemetry[0]["constraint_handler.answer"]) == {42}


def test_the_records_of_a_run_that_does_not_repeat_are_refused(store, cell):
    cell(
        "import numpy as np\n"
        + TALKATIVE.format(noise="1e9 * np.random.default_rng().random(len(population.f))")
    )
    sweep(store, job("a", "constraint_handler=stored_talkative"))
    failures = sweep(store, job("a", "constraint_handler=stored_talkative", "record=[diversity]")).failures
    assert "replay differs from the stored run" in failures[0].message
    assert "diversity" not in load(store).runs()[0].telemetry[failures[0].run]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["record=[diversty]"], "Did you mean 'diversity'"),
        (["record=3"], "takes recorders or their names"),
        (["record=[diversity]", "algorithm=scipy_slsqp"], "outside solver has no generations"),
    ],
)
def test_a_record_that_cannot_be_made_is_refused_before_any_run(store, overrides, message):
    with pytest.raises(InputError, match=message):
        plan([job("a", *overrides)], store)


def test_a_sweep_in_rounds_gains_records_too(store):
    command = [*SMALL, "-m", "repair=midpoint,clip", "runs=auto", "max_runs=3", "workers=0", f"store={store}"]
    assert run(*command) == run(*command, "record=[diversity]") == 0
    assert [["diversity" in one for one in runs.telemetry] for runs in load(store).runs()] == [[True] * 3] * 2
