"""Stores that earlier releases made. Never make these fixtures anew: they stand for those that users keep."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from rdexkit.cli.main import main
from rdexkit.problems import cec2017
from rdexkit.report import build
from rdexkit.results import load, merge
from rdexkit.results.keys import run_seed
from tests.results.support import content, imported, job, sweep

VERSION_1, VERSION_2 = (Path(__file__).with_name(f"version_{number}") for number in (1, 2))


def test_every_release_opens_the_version_1_store(store):
    results = load(VERSION_1)
    assert (results.labels, results.studies, results.notes) == (["base", "ε / clip", "theirs"], ["tiny"], [])
    base, clip = results.runs(study="tiny")
    assert (base.problem, base.dim, base.budget, base.fun.shape) == ("C01", 4, 200, (2, 2001))
    assert (base.variant["baseline"], clip.variant["config"]["repair"]["name"]) == (True, "clip")
    assert base.seeds == clip.seeds == tuple(run_seed(1, "C01", run) for run in range(2))
    assert base.telemetry[0]["nfev"][0] > 0
    rows = results.table("base", columns=["x"]).to_pydict()
    assert rows["fun"] == list(base.fun[:, -1])
    np.testing.assert_allclose(cec2017(1, dim=4).evaluate(np.array(rows["x"]))[0], rows["fun"], rtol=1e-12)
    np.testing.assert_equal(results.runs("theirs")[0].fun, imported(count=1).fun)
    shutil.copytree(VERSION_1, store)
    sweep(store, job("later"))
    assert load(store).labels == [*results.labels, "later"]


def test_every_release_opens_the_version_2_store(store):
    results = load(VERSION_2)
    assert (results.labels, results.notes) == (["rdex_csop", "repair=clip", "scipy_slsqp"], [])
    assert [(runs.problem, runs.fun.shape) for runs in results.runs("repair=clip")] == [
        ("C01", (2, 2001)),
        ("C03", (2, 2001)),
    ]
    (solved,) = results.runs("scipy_slsqp")
    assert (solved.problem, solved.budget, solved.variant["config"]["solver"]["name"]) == (
        "RC17",
        100,
        solved.label,
    )
    (effect,) = build(VERSION_2, label=["rdex_csop", "repair=clip"]).comparison.effects
    assert (effect.share.value, effect.verdict) == (37.5, "no detectable effect")  # As release 2 printed.
    assert merge(store, [VERSION_2]).added == 9
    assert content(store) == content(VERSION_2)


@pytest.mark.parametrize(
    ("old", "label", "kept"), [(VERSION_1, "base", ["C01"]), (VERSION_2, "rdex_csop", ["C01", "C03"])]
)
def test_adding_a_problem_keeps_an_earlier_releases_runs_in_sight(store, capsys, old, label, kept):
    shutil.copytree(old, store)
    sweep(store, job(label, "problem.id=4"))
    assert "hides" not in capsys.readouterr().err
    *before, added = load(store).runs(label)
    assert [runs.problem for runs in (*before, added)] == [*kept, "C04"]
    np.testing.assert_equal([runs.fun for runs in before], [runs.fun for runs in load(old).runs(label)])
    (note,) = load(store).select(label).notes
    assert f"An earlier release of rdexkit made the runs of {label!r} on {', '.join(kept)}." in note


@pytest.mark.parametrize(
    ("overrides", "hidden"),
    [
        (["problem.id=4", "repair=reflect"], "4 older runs on C01, C03"),
        (["problem.id=1", "runs=1"], "2 older runs on C01"),
    ],
)
def test_a_sweep_that_would_hide_stored_runs_says_so_beforehand(store, capsys, overrides, hidden):
    shutil.copytree(VERSION_2, store)
    command = ["run", "problem.dim=4", "budget=200", "label=rdex_csop", f"store={store}", *overrides]
    assert main([*command, "--dry-run"]) == 0
    assert f"This sweep hides its {hidden}," in capsys.readouterr().err
