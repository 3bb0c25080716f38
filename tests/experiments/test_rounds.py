"""Sweeps with runs=auto."""

import itertools
import os
import pickle
import random
import shutil
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from rdexkit.analysis import compare
from rdexkit.core.errors import InputError
from rdexkit.experiments.execute import LocalRunner
from rdexkit.experiments.planning import Planner, plan
from rdexkit.experiments.rounds import SweepInRounds
from rdexkit.report import build
from rdexkit.results import add_runs, load
from rdexkit.results.store import Store
from tests.experiments.support import run
from tests.results.support import content, files, job, run_files, sweep

PROBLEMS = "problem.id=[1,2,3,4,5,6,8,13]"
WANDERING = ("mutation.share=1", "mutation.pressure=0", "reducer=constant", "population.size=100")


def auto(label, *overrides, **settings):
    made = job(label, PROBLEMS, "budget=400", *overrides)
    return replace(made, config=made.config | {"runs": "auto", "max_runs": 5, "margin": 20} | settings)


def in_rounds(store, *jobs):
    return SweepInRounds(Planner(jobs, store)).execute(LocalRunner(0), quiet=True)


def rules(store):
    return {runs.label: runs.variant.get("stopping") for runs in load(store).runs()}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    jobs = auto("base"), auto("poor", *WANDERING), auto("twin"), auto("other seed", "seed=2")
    store = tmp_path_factory.mktemp("rounds") / "store"
    return jobs, store, in_rounds(store, *jobs)


def test_each_variant_stops_at_its_verdict_and_the_report_agrees(study):
    _, store, outcome = study
    poor, twin, other = outcome.verdicts
    assert (poor.verdict, twin.verdict, other.verdict) == ("worse", "equivalent", "no detectable effect")
    assert poor.runs < 5 == other.runs and (twin.share, outcome.reused) == (pytest.approx(50, abs=8), 0)
    assert outcome.computed == 8 * (5 + poor.runs + other.runs)  # The twin's runs are the baseline's.
    effects = {effect.label: effect for effect in compare(load(store).runs()).effects}
    for one in outcome.verdicts:
        share = effects[one.label].share
        assert (effects[one.label].verdict, effects[one.label].runs) == (one.verdict, 8 * one.runs)
        assert (share.value, share.low, share.high) == pytest.approx((one.share, one.low, one.high))


def test_the_same_command_again_decides_alike_and_writes_nothing(study):
    jobs, store, outcome = study
    before, again = files(store), in_rounds(store, *jobs)
    assert (again.verdicts, again.computed, again.reused) == (outcome.verdicts, 0, outcome.computed)
    assert files(store) == before


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_a_sweep_that_is_killed_at_random_moments_ends_with_the_same_store(study, store, tmp_path):
    jobs, undisturbed, outcome = study
    (tmp_path / "jobs").write_bytes(pickle.dumps(jobs))
    script = (
        "import pickle, sys\nfrom rdexkit.experiments import execute, planning, rounds\n"
        "planner = planning.Planner(pickle.load(open(sys.argv[1], 'rb')), sys.argv[2])\n"
        "rounds.SweepInRounds(planner).execute(execute.LocalRunner(0), quiet=True)"
    )
    rng = random.Random(1)
    for _ in range(int(os.environ.get("RDEXKIT_KILLS", 2))):
        seen, wanted = set(run_files(store)), rng.randint(1, 50)
        goal = len(seen) + wanted
        with subprocess.Popen([sys.executable, "-c", script, tmp_path / "jobs", store]) as process:
            while len(seen) < goal and process.poll() is None:
                time.sleep(0.02)
                seen |= set(run_files(store))
            process.kill()
        assert process.returncode in (0, -9)
    resumed = in_rounds(store, *jobs)
    assert resumed.verdicts == outcome.verdicts and resumed.reused > 0
    assert (content(store), rules(store)) == (content(undisturbed), rules(undisturbed))
    assert len(run_files(store)) == len(run_files(undisturbed))


def test_an_imported_baseline_is_used_whole_and_not_run(study, store):
    theirs = [replace(runs, label="theirs", seeds=None, variant={}) for runs in load(study[1]).runs("base")]
    add_runs(store, theirs)
    outcome = in_rounds(store, auto("poor", *WANDERING, against="theirs"))
    ((label, baseline, runs, verdict),) = [(v.label, v.baseline, v.runs, v.verdict) for v in outcome.verdicts]
    assert (label, baseline, verdict, outcome.computed) == ("poor", "theirs", "worse", 8 * runs)


def judged(store):
    return {
        label: (one["p_holm"], one["verdict"]) for label, one in build(store).to_dict()["effects"].items()
    }


@pytest.fixture
def copied(study, store):
    return shutil.copytree(study[1], store)


def test_a_command_that_does_no_run_changes_no_verdict(copied):
    before = judged(copied)
    assert sweep(copied, job("poor", PROBLEMS, "budget=400", *WANDERING, "runs=2")).computed == 0
    assert judged(copied) == before
    for settings in ({"max_runs": 2, "margin": 5}, {"max_runs": 40}):
        outcome = in_rounds(copied, auto("poor", *WANDERING, against="base", **settings))
        assert (outcome.computed, outcome.verdicts[0].verdict, judged(copied)) == (0, "worse", before)


def test_fixed_runs_stay_fixed_until_auto_adds_to_them(store):
    small = ["problem.id=1", "budget=400"]
    sweep(store, job("base", *small, "runs=4"), job("other", *small, "runs=3", "seed=2"))
    for max_runs, is_sequential in ((3, False), (4, True)):
        in_rounds(store, auto("other", "problem.id=1", "seed=2", against="base", max_runs=max_runs))
        assert compare(load(store).runs()).effects[0].sequential == is_sequential


def test_auto_takes_over_from_a_fixed_sweep_that_was_given_up(copied):
    Store(copied).record(
        plan([job("poor 2", PROBLEMS, "budget=400", *WANDERING, "runs=9")], copied).all_entries
    )
    assert in_rounds(copied, auto("poor 2", *WANDERING, against="base")).computed <= 8
    assert rules(copied)["poor 2"]["baseline"] == "base"
    assert any("poor 2 rest on the runs that finished" in note for note in build(copied).notes)


def test_ideas_tried_in_turn_are_one_family(study, store, capsys):
    (base, poor, twin, other), together, _ = study
    sweep(store, replace(base, config=base.config | {"runs": 5}))
    in_rounds(store, replace(poor, config=poor.config | {"against": "base"}))
    (alone,) = compare(load(store).runs()).effects
    for idea in (twin, other):
        planner = Planner([replace(idea, config=idea.config | {"against": "base"})], store)
        SweepInRounds(planner).execute(LocalRunner(0))
    assert "allow for all 3 variants that this store has tried" in capsys.readouterr().err
    report = build(store)
    assert report.to_dict()["effects"]["poor"]["p_holm"] == pytest.approx(3 * alone.p_holm)
    assert "a family of 3: every variant that this report compares with base" in report.summary()
    assert "do not allow for 2 variants that --label" in build(store, label=["base", "poor"]).summary()
    assert judged(store)["other seed"] == judged(together)["other seed"]


def test_an_idea_that_was_edited_and_tried_again_counts_twice(copied):
    in_rounds(copied, auto("twin", *WANDERING, against="base"))
    family = build(copied).to_dict()["family"]
    assert (family["size"], family["earlier_versions"]) == (4, 1)


def test_a_factorial_study_goes_on_for_its_factors(store):
    def cells(**settings):
        for size, greed in itertools.product(("small", "large"), ("strong", "weak")):
            overrides = [*WANDERING] if size == "large" else []
            made = auto(
                f"{size} {greed}", *overrides, *["mutation.share=0.9"] * (greed == "weak"), **settings
            )
            yield replace(made, variant={"factors": {"size": size, "greed": greed}})

    outcome = in_rounds(store, *cells(margin=45))
    assert [one.runs for one in outcome.verdicts] == [5, 5, 5]
    assert "no detectable effect" not in [one.verdict for one in outcome.verdicts]
    stopped = load(store).runs()
    fixed = [replace(runs, variant={"factors": runs.variant["factors"]}) for runs in stopped]
    for ours, theirs in zip(compare(stopped).factors, compare(fixed).factors, strict=True):
        assert ours.estimate.p == pytest.approx(min(theirs.estimate.p / 0.9, 1))
    sweep(store, job("small strong", PROBLEMS, "budget=400", "runs=2", study="later", baseline=True))
    assert compare(load(store).runs()).factors == compare(stopped).factors


def test_a_variant_that_fails_gets_no_verdict_and_the_others_go_on(store, cell):
    cell(
        "@rdexkit.register('stored_broken')\nclass Broken(rdexkit.ConstraintHandler):\n"
        "    def score(self, population, state):\n        return 1 / 0\n"
    )
    jobs = auto("base"), auto("broken", "constraint_handler=stored_broken"), auto("poor", *WANDERING)
    outcome = in_rounds(store, *jobs)
    assert [one.verdict for one in outcome.verdicts] == ["runs failed", "worse"]
    assert [one.message for one in outcome.failures] == ["ZeroDivisionError: division by zero"] * 16


def test_what_cannot_be_judged_is_refused_before_any_run(store):
    for jobs, message in (
        ([auto("alone")], "needs a variant and a baseline"),
        ([auto("a", against="missing")], "Unknown baseline 'missing'"),
        ([auto("a"), auto("b", "budget=500")], "'a' has no runs on C01 with D = 4, budget 500"),
        ([auto("a"), auto("b", margin=3)], "same value of margin"),
        ([auto("a"), auto("b"), auto("b", "seed=2")], "give one seed"),
    ):
        with pytest.raises(InputError, match=message):
            in_rounds(store, *jobs)
    assert not store.exists()


def test_the_tour_goes_in_rounds_and_ends_with_a_few_lines(capsys):
    tiny = ["+ablation=tour", "problem.id=[1,2]", "problem.dim=4", "budget=200", "max_runs=3", "workers=0"]
    assert run(*tiny, "--dry-run") == 0
    assert (
        "first round has 14 runs, of which 0 are stored; all rounds have at most 18"
        in capsys.readouterr().out
    )
    assert run(*tiny) == 0
    header, first, _, last = capsys.readouterr().out.splitlines()
    assert header.startswith("against rdex_csop") and first.startswith("no ε")
    assert first.endswith("no detectable effect") and last.startswith("18 runs done")
