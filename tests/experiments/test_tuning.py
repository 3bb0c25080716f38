from pathlib import Path

import pytest
import yaml

import rdexkit.results
from rdexkit.analysis import share
from rdexkit.report import build
from tests.experiments.support import TINY, run
from tests.results.support import job, sweep

optuna = pytest.importorskip("optuna")

CONDITIONS = [*TINY, "problem.id=[1,3]", "workers=0"]
EXAMPLE = [f"+ablation={Path(__file__).parents[2] / 'examples' / 'tuning.yaml'}", *CONDITIONS]


def test_the_example_minimises_minus_the_share_and_goes_on_from_sqlite():
    assert run(*CONDITIONS) == 0
    assert run(*EXAMPLE, "hydra.sweeper.n_trials=2") == 0
    assert run(*EXAMPLE, "hydra.sweeper.n_trials=1", "hydra.sweeper.sampler.seed=2") == 0
    trials = optuna.load_study(study_name="tuning", storage="sqlite:///results/tuning.db").trials
    results = rdexkit.results.load("results")
    baseline, *tried = results.labels
    assert len(trials) == len(tried) == 3
    for trial, label in zip(trials, tried, strict=True):
        assert label == f"trial {trial.number}"
        assert trial.value == -share(results.runs(label), results.runs(baseline)).total
    details = [results.runs(label)[0].variant for label in tried]
    assert [one["swept"] for one in details] == [trial.params for trial in trials]
    assert [one["tuning"]["trial"] for one in details] == [0, 1, 2]
    assert "hydra.sweeper.n_trials=2" in details[0]["command"]
    newest = max(Path("results/launches").glob("*/optimization_results.yaml"))
    assert yaml.safe_load(newest.read_text())["best_value"] == min(trial.value for trial in trials)

    # The best trial is run again with another seed, and so is the baseline.
    (before,) = build("results").comparison.tunings
    best = max(before.trials, key=lambda trial: trial.share)
    settings = [f"{key}={value}" for key, value in best.values.items()]
    assert run(*CONDITIONS, "seed=2") == run(*CONDITIONS, "seed=2", "label=best", *settings) == 0
    report = build("results")
    (after,) = report.comparison.tunings
    assert after.trials == before.trials
    assert [(one.trial, one.label, one.reused_runs) for one in after.confirmations] == [
        (best.number, "best", 0)
    ]
    assert "Run again on new seeds" in report.summary()


def test_a_trial_under_an_automatic_label_is_kept_apart_from_its_confirmation(store):
    tuning = {"name": "mine", "trial": 4, "against": "base"}
    sweep(store, job("base"), job("repair=clip", "repair=clip", tuning=tuning))
    sweep(store, job("repair=clip", "repair=clip", "seed=2", "runs=2"))
    counts = {runs.label: len(runs.fun) for runs in rdexkit.results.load(store).runs()}
    assert counts == {"base": 3, "repair=clip (trial 4)": 3, "repair=clip": 2}
    assert "new seeds or problems, trial 4 takes" in " ".join(build(store).summary().split())
    sweep(store, job("repair=clip", "repair=clip"))
    assert "reuses runs of the tuning" in " ".join(build(store).summary().split())


def test_the_baseline_draws_with_itself(capsys):
    assert run(*CONDITIONS, "against=rdex_csop") == 0
    assert "rdex_csop: 50.0% against rdex_csop" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("against=null", "A tuner needs a baseline"),
        ("against=other", "Unknown baseline 'other'"),
        ("budget=300", "has no runs on C01 with D = 4, budget 300"),
        ("mutation.shar=interval(0,1)", "Did you mean 'share'"),
        ("hydra.sweeper.storage=sqlite:///absent/a.db", "unable to open database file"),
        ("dry_run=true", "need the default sweeper"),
    ],
)
def test_a_trial_that_could_not_be_scored_does_not_run(override, message, capsys):
    assert run(*CONDITIONS) == 0
    assert run(*EXAMPLE, override) == 2
    assert message in capsys.readouterr().err
    assert rdexkit.results.load("results").labels == ["rdex_csop"]


def test_tuning_before_the_baseline_is_stored_says_what_to_do(capsys):
    assert run(*EXAMPLE) == 2
    assert "Unknown baseline 'rdex_csop'" in capsys.readouterr().err
