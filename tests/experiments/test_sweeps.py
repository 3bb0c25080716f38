"""What is run, what is reused, and what a label then means."""

import hashlib
import json
import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from rdexkit.config import build_algorithm, compose
from rdexkit.core.errors import InputError, RdexkitError
from rdexkit.engine import run
from rdexkit.experiments import run_variants
from rdexkit.experiments.execute import execute
from rdexkit.experiments.jobs import Job
from rdexkit.experiments.launching import LaunchingRunner, even_chunks
from rdexkit.experiments.planning import plan, run_seed
from rdexkit.parallel.workers import Workers
from rdexkit.problems import cec2017
from rdexkit.results import load
from rdexkit.solvers import unregister_solver
from tests.results.support import SMALL, content, files, job, run_files, sweep

PENALTY = """
WEIGHT = {weight}

@rdexkit.register("stored_penalty")
class Penalty(rdexkit.ConstraintHandler):
    def score(self, population, state):
        return population.f + WEIGHT * population.violation
"""
OWN = "constraint_handler=stored_penalty"


def test_a_seed_is_the_documented_hash():
    assert run_seed(1, "C03", 7) == int(hashlib.sha256(b'[1, "C03", 7]').hexdigest()[:13], 16)


def test_a_stored_run_is_the_engines_run(store):
    base = job("base", "problem.id=3")
    outcome = sweep(store, base)
    seed = run_seed(1, "C03", 2)
    direct = run(build_algorithm(base.config), cec2017(3, dim=4), budget=200, seed=seed)
    (runs,) = load(store).runs()
    assert (runs.label, runs.problem, runs.dim, runs.budget, runs.instance) == ("base", "C03", 4, 200, "1")
    assert runs.seeds[2] == seed
    np.testing.assert_equal(runs.fun[2], direct.trace.fun)
    np.testing.assert_equal(runs.violation[2], direct.trace.violation)
    np.testing.assert_equal(runs.telemetry[2], direct.telemetry)
    row = load(store).table(columns=["x", "config", "versions"]).to_pylist()[2]
    assert (row["x"], row["fun"], row["violation"]) == (list(direct.x), direct.fun, direct.violation)
    assert json.loads(row["config"])["repair"] == base.config["repair"]
    assert json.loads(row["versions"])["numpy"] == np.__version__
    assert outcome.finals[0][0].fun[2] == direct.fun


def test_only_missing_runs_are_done(store):
    def counts(*jobs):
        outcome = sweep(store, *jobs)
        return outcome.computed, outcome.reused

    assert counts(job("a")) == (3, 0)
    before = files(store)
    assert counts(job("a")) == (0, 3)
    assert files(store) == before
    assert counts(job("a", "runs=5")) == (2, 3)
    assert counts(job("renamed", "problem.id=[1,2]", "workers=1", "store=elsewhere")) == (3, 3)
    assert counts(job("b", "repair=reflect"), job("b too", "repair=reflect")) == (3, 0)
    for change in ("budget=201", "seed=2", "problem.instance=2", "problem.dim=6", "population.per_dim=5"):
        assert plan([job("a", change)], store).stored == 0
    assert len(run_files(store)) == 3


def test_a_plan_writes_nothing_and_refuses_bad_jobs_before_any_run(store):
    assert plan([job("a")], store).describe(1).startswith("3 runs: 0 stored, 3 to do, at a guess")
    for bad, message in (
        (job("b", "budget=5"), "b: A budget of 5"),
        (job("b", "problem.id=29"), "b: .*29"),
        (job("a", "repair=reflect"), "given to different settings"),
        (job(""), "A label is text"),
    ):
        with pytest.raises(InputError, match=message):
            sweep(store, job("a"), bad)
    assert not store.exists()


def test_the_estimate_scales_the_stored_times(store):
    sweep(store, job("a"))
    typical = np.median(load(store).table()["seconds"])
    work = plan([job("b", "repair=reflect", "budget=2000")], store)
    assert work.timed
    assert work.seconds == pytest.approx(3 * 10 * typical)


def test_seeds_pool_under_one_label_and_stay_apart_under_two(store):
    sweep(store, job("a", "runs=4"), job("a", "seed=2"), job("twin", "seed=2"))
    sweep(store, job("a", "runs=2"))
    first, second = ([run_seed(seed, "C01", run) for run in range(n)] for seed, n in ((1, 4), (2, 3)))
    assert [list(runs.seeds) for runs in load(store).runs()] == [first + second, second]


def test_studies_share_runs_and_keep_their_own_counts(store):
    sweep(store, job("base", "runs=5"))
    outcome = sweep(store, job("base", study="one", baseline=True), job("off", "repair=clip", study="one"))
    sweep(store, job("off", "repair=reflect", study="two"))
    results = load(store)
    assert (outcome.reused, results.studies) == (3, ["one", "two"])
    assert results.labels == ["base", "off (one)", "off (two)"]
    base, off = results.runs(study="one")
    assert (len(base.fun), base.variant["baseline"], off.label) == (3, True, "off")
    assert base.seeds == off.seeds
    assert [len(runs.fun) for runs in results.runs(study="")] == [5]
    assert results.runs("off (two)")[0].variant["config"]["repair"]["name"] == "reflect"
    with pytest.raises(InputError, match="Did you mean 'base'"):
        results.runs("bose")


def test_new_settings_under_an_old_label_replace_the_old(store):
    sweep(store, job("mine", "problem.id=[1,2]"))
    sweep(store, job("mine", "repair=clip"))
    results = load(store)
    assert [runs.problem for runs in results.runs()] == ["C01"]
    assert results.runs(problem="C02") == []
    assert "settings of 'mine' have changed" in results.notes[0]


def test_edited_code_runs_again_and_undoing_the_edit_costs_nothing(store, cell):
    def version(weight):
        cell(PENALTY.format(weight=weight))
        outcome = sweep(store, job("base"), job("mine", OWN))
        (runs,) = load(store).runs("mine")
        np.testing.assert_equal(runs.fun[:, -1], outcome.finals[1][0].fun)
        return outcome.computed, list(runs.fun[:, -1])

    first, second, third = version(1e6), version(0.0), version(1e6)
    assert (first[0], second[0], third[0]) == (6, 3, 0)
    assert first[1] == third[1] != second[1]
    assert "code of 'mine' has changed" in load(store).notes[0]
    assert load(store).select("base").notes == []


def test_an_edited_problem_runs_again_and_the_notes_say_so(store, tmp_path):
    def own(label, power, *overrides):
        source = tmp_path / "design.py"
        source.write_text(
            "from rdexkit.problems import FunctionProblem\n"
            f"bowl = FunctionProblem(lambda x: sum(x**{power}), [(-1, 1)] * 2, name='bowl')\n"
        )
        made = job(label, *overrides)
        made.config["problem"] = {"suite": "own", "source": f"{source}:bowl"}
        return sweep(store, made).computed

    assert [own("a", 2), own("b", 2, "repair=clip"), own("a", 2), own("a", 4)] == [3, 3, 0, 3]
    assert load(store).notes == [
        "'a' ran on changed code or data for bowl; only the newest runs are used.",
        "The code or data of bowl differs between labels; run the older labels again.",
    ]


def test_a_notebooks_components_give_the_same_bits_in_workers(tmp_path, cell):
    cell(
        "import functools\n"
        "@functools.cache\n"
        "def weight(dim):\n"
        "    print('A worker may print.')\n"
        "    return 100.0 * dim\n" + PENALTY.format(weight=0).replace("+ WEIGHT", "+ weight(state.dim)")
    )
    variants = {"base": [], "mine": [OWN]}
    for workers in (0, 2):
        results = run_variants(
            variants, overrides=SMALL, store=tmp_path / str(workers), study="s", workers=workers, quiet=True
        )
    assert [runs.variant["baseline"] for runs in results.runs()] == [True, False]
    assert content(tmp_path / "0") == content(tmp_path / "2")
    assert cell("")["weight"].cache_info().currsize == 1


def test_a_notebook_hears_of_failures_after_the_other_runs_are_stored(store, cell):
    cell(PENALTY.format(weight="None"))
    with pytest.raises(RdexkitError, match=r"(?s)3 runs failed.*mine, 3 runs on C01: TypeError"):
        run_variants({"mine": [OWN], "base": []}, overrides=SMALL, store=store, workers=0, quiet=True)
    assert load(store).labels == ["base"]
    assert load(store).notes == ["'mine' has no finished run."]


def test_chunks_cover_a_plan_travel_by_pickle_and_resume(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("rdexkit.experiments.local.Workers", lambda _: Workers(0))
    jobs = job("a", "problem.id=[1,2]", "runs=5"), job("b", "repair=clip")
    sweep(tmp_path / "whole", *jobs)
    work = plan(jobs, tmp_path / "parts")
    assert [len(chunk) for chunk in even_chunks(work.missing, 99)] == [1] * 13
    assert sorted(len(chunk) for chunk in even_chunks(work.missing, 4)) == [3, 3, 3, 4]

    def lose_the_first_job(task, count, folder):
        task = pickle.loads(pickle.dumps(task))
        results = [task(index) for index in range(count - 1, 0, -1)]
        before = files(tmp_path / "parts")
        assert task(1) == [] and files(tmp_path / "parts") == before
        return results

    launcher = SimpleNamespace(settings={}, usable_seconds=None, job_count=4, folder=tmp_path / "logs")
    launcher.run = lose_the_first_job
    runner = LaunchingRunner(launcher, None)
    assert {failure.message for failure in execute(work, runner).failures} == {
        "Its job ended without a result."
    }
    assert "10/13 runs" in capsys.readouterr().err
    assert load(work.store.path).notes == ["'a' lacks 3 of its planned runs; its command would finish them."]
    assert sweep(tmp_path / "parts", *jobs).computed == 3
    assert content(tmp_path / "parts") == content(tmp_path / "whole")


def test_a_key_covers_the_engines_loop(monkeypatch, store):
    sweep(store, job("a"))
    monkeypatch.setattr("rdexkit.engine.search.Search.next_points", lambda *_, **__: None)
    assert plan([job("a")], store).stored == 0


def test_too_many_runs_are_refused_before_anything_is_built(store, monkeypatch):
    monkeypatch.setattr("rdexkit.experiments.planning.build_algorithm", None)
    with pytest.raises(InputError, match="has 2,800,000 runs"):
        plan([job("a", "problem.id=null", "runs=100000")], store)


def test_each_problem_gets_its_suites_budget_or_one_for_each_variable(store):
    def budgets(*overrides):
        work = plan([Job("a", compose(["runs=1", *overrides]))], store)
        return [(entry.dim, entry.budget) for entry in work.all_entries]

    # The organisers allow 100,000 evaluations up to 10 variables, and 200,000 up to 30.
    suite = ["problem=cec2020", "problem.id=[15,2]"]
    assert budgets(*suite) == [(7, 100_000), (11, 200_000)]
    assert budgets(*suite, "budget_per_dim=200") == [(7, 1400), (11, 2200)]
    assert budgets(*suite, "budget=500") == [(7, 500), (11, 500)]
    assert budgets("problem.id=1", "problem.dim=10") == [(10, 200_000)]
    with pytest.raises(InputError, match="The problem is RC15"):
        budgets(*suite, "budget_per_dim=1")


SOLVERS = """
from rdexkit.solvers import register_solver

@register_solver("stored_sampler")
def sampler(problem, budget, seed, *, fails: bool = False):
    import numpy as np
    if fails and problem.dim == 7:
        raise ArithmeticError("singular")
    problem.evaluate(np.random.default_rng(seed).uniform(problem.lower, problem.upper, (budget, problem.dim)))
"""


def test_outside_solvers_sweep_a_mixed_suite_and_a_failing_one_costs_its_own_runs(store, cell, request):
    cell(SOLVERS)
    request.addfinalizer(lambda: unregister_solver("stored_sampler"))
    shared = ["problem=cec2020", "problem.id=[15,17]", "budget_per_dim=20", "runs=2"]
    variants = {
        "sampler": ["algorithm=stored_sampler"],
        "fragile": ["algorithm=stored_sampler", "solver.fails=true"],
        "slsqp": ["algorithm=scipy_slsqp"],
    }
    jobs = [Job(label, compose([*shared, *own])) for label, own in variants.items()]
    outcome = sweep(store, *jobs, workers=1)
    assert [(one.label, one.problem) for one in outcome.failures] == [("fragile", "RC15")] * 2
    assert "stored_sampler" in outcome.failures[0].message and "singular" in outcome.failures[0].message
    assert (outcome.computed, len(plan(jobs, store).missing)) == (10, 2)
    reducer, spring = load(store).runs("slsqp")
    assert (reducer.budget, spring.budget, spring.fun.shape) == (140, 60, (2, 2001))
    assert spring.variant["problem"]["best_known"] == pytest.approx(0.012665, abs=1e-6)
    assert [runs.problem for runs in load(store).runs("slsqp", problem=17)] == ["RC17"]
