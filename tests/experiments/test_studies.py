import pytest

from rdexkit.components.catalog import KINDS, registered
from rdexkit.config import algorithm_settings, compose, files
from rdexkit.config.problems import split_problems
from rdexkit.core.errors import InputError
from tests.config.support import RISING_PENALTY, write
from tests.experiments.support import jobs, labels


def flat(config):
    return {(key, name): v for key, node in algorithm_settings(config).items() for name, v in node.items()}


def changed(job, baseline):
    ours, theirs = flat(job.config), flat(baseline.config)
    return {key for key, name in ours if ours[key, name] != theirs.get((key, name))}


@pytest.mark.parametrize(
    ("overrides", "label"),
    [
        ([], "rdex_csop"),
        (["repair=midpoint", "repair.step=0.5", "problem.id=3", "seed=2", "budget=900"], "rdex_csop"),
        (["repair=clip", "mutation.pressure=3.0"], "mutation.pressure=3 repair=clip"),
        (["mutation.pressure=3", "+repair=clip"], "mutation.pressure=3 repair=clip"),
        (
            ["mutation=ordered", "mutation.decay=0.5", "mutation.share=0.2"],
            "mutation=ordered mutation.share=0.2",
        ),
        (["algorithm=cl_srde", "eb_mutation.share=1", "population.size=9"], "cl_srde population.size=9"),
        (["algorithm=rdex_csop_printed", "population.size=null"], "rdex_csop_printed population.size=null"),
        (["repair=clip", "label=a/b c"], "a/b c"),
    ],
)
def test_a_label_says_what_differs_from_the_algorithm(overrides, label):
    assert labels(*overrides) == [label]


def test_a_given_label_is_extended_or_filled_in_for_each_variant():
    assert labels("label=x", "repair=clip,wrap") == ["x repair=clip", "x repair=wrap"]
    assert labels("label=by ${repair.name}", "repair=clip,wrap") == ["by clip", "by wrap"]


def test_a_sweep_makes_one_job_for_all_problems_of_a_variant():
    found = jobs("constraint_handler=adaptive_epsilon,feasibility_rules", "problem.id=range(1,29)")
    assert [job.label for job in found] == ["rdex_csop", "constraint_handler=feasibility_rules"]
    assert found[1].config["problem"]["id"] == list(range(1, 29))
    assert found[1].variant["factors"] == {"constraint_handler": "feasibility_rules"}


def test_a_range_has_no_rounding_errors_and_its_values_are_recorded():
    found = jobs("repair.step=range(0.1,0.5,0.1)")
    assert [job.label for job in found] == [f"repair.step={step}" for step in ("0.1", "0.2", "0.3", "0.4")]
    assert [job.variant["swept"] for job in found] == [{"repair.step": step} for step in (0.1, 0.2, 0.3, 0.4)]
    assert [job.variant["swept"] for job in jobs("problem.dim=4,6")] == [{"problem.dim": d} for d in (4, 6)]


@pytest.mark.parametrize("ids", ["6,7", "C06,C07", "[c6,'07']", "[6,C06,7]"])
def test_a_problem_goes_by_its_number_or_its_name(ids):
    (job,) = jobs(f"problem.id={ids}")
    assert [problem["id"] for problem in split_problems(job.config["problem"])] == [6, 7]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["seed=range(1,1000000000)"], "more than 10,000"),
        (["seed=shuffle(range(1,1000000000))"], "more than 10,000"),
        (["seed=tag(a,int(sort(shuffle(range(1e18,0,-1)))))"], "more than 10,000"),
        (["problem.id=shuffle(range(1,1000000000))"], "more than 10,000"),
        (["repair.step=shuffle(range(0,1,1e-300))"], "more than 10,000"),
        (["repair.step=shuffle(range(0,inf,1))"], "more than 10,000"),
        (["+ablation=leave_one_out", "seed=range(1,1000)"], "more than 10,000"),
        (["seed=range(0,9000)"], "has 6,300,000 runs"),
        (["seed=range(1,5,0)"], "a step that is not 0"),
        (["repair.step=range(nan,1,0.1)"], "needs numbers"),
        (["seed=range(1,1000)", "runs=range(1,1000)"], "more than 10,000"),
        (["repair.step=interval(0,1)"], "needs a tuner"),
        (["repair=glob(z*)"], "sweeps over nothing"),
    ],
)
def test_a_sweep_that_cannot_be_listed_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        jobs(*overrides)


def test_leave_one_out_changes_one_part_at_a_time():
    baseline, *variants = jobs("+ablation=leave_one_out")
    assert baseline.variant["baseline"] and baseline.config == compose()
    assert len({str(flat(job.config)) for job in variants}) == len(variants) == 12
    for job in variants:
        assert len(changed(job, baseline)) == 1, job.label
        assert job.variant["study"] == "leave_one_out" and "baseline" not in job.variant


def test_the_printed_differences_add_up_to_the_printed_algorithm():
    baseline, *single, printed = jobs("+ablation=printed_vs_released")
    assert len(single) == 8 and all(len(changed(job, baseline)) == 1 for job in single)
    together = [line for job in reversed(single) for line in job.variant["overrides"][1:]]
    assert flat(compose(together)) == flat(printed.config) != flat(baseline.config)


@pytest.mark.parametrize("kind", KINDS)
def test_a_swap_study_has_each_component_once(kind):
    found = jobs(f"+ablation={kind}")
    assert sorted(job.config[kind]["name"] for job in found if kind in job.config) == list(registered(kind))


def test_the_factorial_has_its_baseline_as_a_cell():
    baseline, *others = jobs("+ablation=handler_by_repair")
    assert baseline.variant["factors"] == {"constraint_handler": "adaptive_epsilon", "repair": "midpoint"}
    assert baseline.variant["baseline"]
    assert len({tuple(job.variant["factors"].values()) for job in others}) == 15


def test_sensitivity_brackets_each_constant():
    baseline, *variants = jobs("+ablation=sensitivity")
    for low, high in zip(variants[::2], variants[1::2], strict=True):
        slot, name = low.label.partition("=")[0].split(".")
        assert low.config[slot][name] < baseline.config[slot][name] < high.config[slot][name]


def test_every_shipped_study_says_what_it_is():
    assert all(files.summary(path) for path in files.ABLATIONS.glob("*.yaml"))


OWN = """
plugins: [handlers.py]
runs: 3
label: my baseline
study:
  baseline: [repair.step=0.25]
  variants:
    rising: [constraint_handler=rising_penalty]
    clipped: {repair: clip}
    same repair: repair=midpoint
    other seed: [seed=2]
    rival: [algorithm=rival.yaml]
"""


def test_an_own_study_finds_its_plugins_and_algorithms_beside_it():
    write("work/handlers.py", RISING_PENALTY)
    write("work/rival.yaml", "defaults: [cl_srde]")
    found = {job.label: job.config for job in jobs(f"+ablation={write('work/own.yaml', OWN)}", "seed=5")}
    assert list(found) == ["my baseline", "rising", "clipped", "same repair", "other seed", "rival"]
    assert [config["repair"].get("step") for config in found.values()] == [0.25, 0.25, None, 0.25, 0.25, 0.25]
    assert [config["seed"] for config in found.values()] == [5, 5, 5, 5, 2, 5]
    assert {config["runs"] for config in found.values()} == {3}
    assert found["rival"]["branching"]["name"] == "single"


def test_a_swap_study_takes_in_a_plugin():
    write("handlers.py", RISING_PENALTY.replace("rising_penalty", "mine"))
    write("s.yaml", "study: {variants: ['constraint_handler=glob(m*)']}")
    assert labels("+ablation=s.yaml", "plugins=[handlers.py]") == ["rdex_csop", "constraint_handler=mine"]


def test_on_another_algorithm_a_study_and_its_labels_say_so():
    write("s.yaml", "study: {variants: {clipped: [repair=clip]}}")
    found = jobs("+ablation=s.yaml", "algorithm=rdex_csop,cl_srde")
    assert [(job.variant["study"], job.label) for job in found] == [
        ("s", "rdex_csop"),
        ("s", "clipped"),
        ("s [cl_srde]", "cl_srde"),
        ("s [cl_srde]", "clipped [cl_srde]"),
    ]


def test_a_product_gains_a_baseline_and_its_levels_may_be_sets_of_overrides():
    write(
        "s.yaml",
        """
        defaults: [override /algorithm: cl_srde]
        study:
          factors:
            repair: [clip, wrap]
            greed: {low: [mutation.share=1, mutation.pressure=0], usual: []}
        """,
    )
    assert [(job.label, job.variant.get("factors")) for job in jobs("+ablation=s.yaml")][:3] == [
        ("cl_srde", None),
        ("cl_srde mutation.share=1 mutation.pressure=0 repair=clip", {"repair": "clip", "greed": "low"}),
        ("cl_srde repair=clip", {"repair": "clip", "greed": "usual"}),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("study: {variants: {last: [repair=clipp]}}", "Variant 'last': Unknown repair 'clipp'"),
        ("study: {variant: {a: [repair=clip]}}", "Did you mean 'variants'"),
        ("variants: {a: [repair=clip]}", "under `study:`"),
        ("study: {}", "no `variants` and no `factors`"),
        ("study: [a]", "must hold `variants` or `factors`"),
        ("study: {variants: {a: [repair=clip,wrap]}}", "quote an override that has commas"),
        ("study: {variants: {a: [store=x]}}", "applies to the whole sweep"),
        ("study: {variants: {off: [repair=clip]}}", "put such a label in quotes"),
        ("study: {variants: {a: 3}}", "expected overrides"),
        ("study: {factors: {repair: []}}", "needs a list of values"),
        ("study:\n  variants:\n    a: [seed=2]\n    a: [seed=3]", "duplicate key"),
    ],
)
def test_a_bad_study_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        jobs(f"+ablation={write('s.yaml', text)}")
