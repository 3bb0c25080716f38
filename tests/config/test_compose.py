import subprocess
import sys
from collections.abc import Sequence
from typing import Literal

import pytest

import rdexkit
from rdexkit.components.catalog import KINDS, registered
from rdexkit.components.repair.clip import Clip
from rdexkit.config import algorithm_settings, build_algorithm, cached, compose, files
from rdexkit.config.signatures import parameters_of
from rdexkit.config.slots import SLOTS
from rdexkit.core.errors import InputError
from tests.config.support import write

ALGORITHMS = sorted(path.stem for path in (files.CONF / "algorithm").glob("*.yaml"))


def differences(first, second):
    a, b = (algorithm_settings(compose(overrides)) for overrides in (first, second))
    return {key: b.get(key) for key in a.keys() | b.keys() if a.get(key) != b.get(key)}


def test_the_default_is_rdex_csop_and_its_constants_are_the_constructors_defaults():
    config = compose()
    assert config["algorithm"] == "rdex_csop"
    assert config["sampler"]["exponent"] == 1 / 3
    for slot in SLOTS.keys() & config.keys():
        name = config[slot]["name"]
        defaults = {key: one.default for key, one in parameters_of(registered(SLOTS[slot])[name]).items()}
        assert config[slot] == {"name": name, **defaults}
    algorithm = build_algorithm(config)
    assert (algorithm.initial_size(30), algorithm.max_batches, algorithm.min_trials) == (300, 8, 16)


def test_cl_srde_is_rdex_csop_with_three_changes():
    changes = ["population.per_dim=20", "branching=single", "perturbation=none"]
    assert differences(changes, ["algorithm=cl_srde"]) == {}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_naming_an_algorithms_own_components_changes_nothing(name):
    config = compose([f"algorithm={name}"])
    same = [f"{slot}={config[slot]['name']}" for slot in SLOTS if slot in config]
    assert compose([f"algorithm={name}", *same]) == config


def test_constants_reach_neither_a_swapped_component_nor_another_slot():
    printed = compose(["algorithm=rdex_csop_printed", "violation=sum", "mutation=ordered"])
    assert printed["violation"] == {"name": "sum", "equality": "full"}
    assert (printed["mutation"]["sort_by"], printed["eb_mutation"]["sort_by"]) == ("objective", "ranking")


def test_each_branch_is_tuned_alone():
    assert differences([], ["eb_mutation=ranked_pbest", "eb_mutation.share=0.1"]) == {
        "eb_mutation": {"name": "ranked_pbest", "share": 0.1, "pressure": 7.0}
    }


@pytest.mark.filterwarnings("ignore:.*never takes that branch")
def test_further_branches_and_interventions_are_absent_until_set():
    assert not {"mutation_3", "sampler_3", "intervention_2"} & compose().keys()
    more = ["mutation_3=ordered", "+sampler_3=success_rate", "mutation_3.share=0.4", "intervention_4=none"]
    algorithm = build_algorithm(compose(more))
    assert (len(algorithm.branches), len(algorithm.interventions)) == (3, 2)
    assert algorithm.branches[2].mutation.share == 0.4


def test_settings_leave_out_what_cannot_change_a_run():
    idle = ["eb_mutation.share=0.5", "population.per_dim=3", "runs=2", "seed=9", "label=x", "problem.id=2"]
    base = ["branching=single", "population.size=50"]
    assert differences(base, base + idle) == {}


def test_every_kind_has_a_slot():
    assert set(SLOTS.values()) == set(KINDS)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("repair=reflekt", "Unknown repair 'reflekt'. Did you mean 'reflect'. Choices: clip, "),
        ("repair.stp=1", "Unknown repair=midpoint parameter 'stp'.* Choices: step"),
        ("+repair.stp=1", "Unknown repair=midpoint parameter 'stp'"),
        ("repair.step=2", "repair=midpoint: step must be a finite number from 0 to 1"),
        ("repair.step=nan", "step must be a finite number"),
        ("memory.size=1.5", "Cannot set 'memory.size=1.5'.*Integer"),
        ("repair=null", "must give one name"),
        ("~repair", "has no repair"),
        ("repair=clip,reflect", "rdexkit run -m"),
        ("repair", "Write key=value"),
        ("mutation_3=ordered", "has no sampler_3"),
        ("mutation_3.share=1", "choose the component first"),
        ("algorithm=rdex", "Unknown algorithm 'rdex'.*Choices: auto, "),
        ("algorithm=absent.yaml", "There is no algorithm file 'absent.yaml'"),
        ("budgt=5", "Did you mean 'budget'"),
        ("+colour=red", "Unknown setting 'colour'"),
        ("runs=0", "runs must be a whole number from 1"),
        ("runs=many", "a whole number or auto"),
        ("max_runs=9", "max_runs goes with runs=auto"),
        ("margin=50", "must be below 50"),
        ("seed=1.5", "seed must be a whole number"),
        ("population.size=1", "population.size must be a whole number from 2"),
        ("population=3", "Set one population setting at a time"),
        ("budget=${nothing}", "'nothing' not found"),
        ("problem.id=" + "[" * 500, "past the limit"),
    ],
)
def test_bad_overrides_get_one_line(override, message):
    with pytest.raises(InputError, match=message) as caught:
        compose([override])
    assert "\n" not in str(caught.value)


def test_counts_may_be_written_as_floats_and_names_are_text():
    config = compose(["budget=6e5", "label=é, (1e3) 'a'/b", "store=2024"])
    assert (repr(config["budget"]), config["label"], config["store"]) == ("600000", "é, (1e3) 'a'/b", "2024")


def test_parameters_come_from_the_signature():
    @rdexkit.register("typed")
    class Typed(Clip):
        def __init__(
            self,
            *,
            needed: int,
            flag: bool = False,
            mode: Literal["a", "b"] = "a",
            cap: "float | None" = None,
            weights: Sequence[float] = (1, 2),
            names: list[str] | None = None,
            loose=1,
            function=abs,
        ):
            self.seen = needed, flag, mode, cap, weights, names, loose, function

    @rdexkit.register("heir")
    class Heir(Typed):
        def __init__(self, *, extra: float = 0.5, **others):
            super().__init__(**others)

    values = ["needed=3", "flag=true", "mode=b", "cap=2", "weights=[3]", "names=[x]", "loose=0.5"]
    for name in ("typed", "heir"):
        built = build_algorithm(compose([f"repair={name}", *(f"repair.{value}" for value in values)]))
        assert repr(built.repair.seen) == repr((3, True, "b", 2.0, (3.0,), ["x"], 0.5, abs))
    with pytest.raises(InputError, match=r"no default for needed: set repair\.needed=VALUE"):
        compose(["repair=typed"])
    with pytest.raises(InputError, match="could not be converted to Float"):
        compose(["repair=typed", "repair.needed=1", "repair.weights=[a]"])


def test_a_cached_composition_is_a_copy_and_follows_the_registry(monkeypatch):
    def define(default):
        @rdexkit.register("cell")
        class Cell(Clip):
            def __init__(self, *, level: int = default):
                pass

    define(1)
    compose(["repair=cell"])["repair"]["level"] = 7
    with monkeypatch.context() as patch:
        patch.delattr(cached, "Composer")
        assert compose(["repair=cell"])["repair"]["level"] == 1
    define(2)
    assert compose(["repair=cell"])["repair"]["level"] == 2


def test_the_environment_is_read_afresh(monkeypatch):
    for store in ("first", "second"):
        monkeypatch.setenv("MY_STORE", store)
        assert compose(["store=${oc.env:MY_STORE}"])["store"] == store


HOST = """
import copy

import hydra
from hydra import version
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import JobRuntime
from omegaconf.basecontainer import BaseContainer

store = ConfigStore.instance()
store.store(name="config", node={"defaults": [{"repair": "midpoint"}, "_self_"], "runs": "mine"})
store.store(group="repair", name="midpoint", node={"tool": "glue"})


def state():
    return (
        GlobalHydra.instance().hydra,
        copy.deepcopy(store.repo),
        dict(BaseContainer._resolvers),
        version.getbase(),
        HydraConfig.get(),
        JobRuntime().get("name"),
    )


@hydra.main(config_name="config", **({"version_base": "1.2"} if hydra.__version__ < "1.4" else {}))
def main(config):
    from rdexkit.config import compose
    from rdexkit.experiments.app import sweep

    before = state()
    assert compose()["repair"] == {"name": "midpoint", "step": 0.5}
    assert state() == before
    sweep(["dry_run=true", "problem.id=1"])
    assert state()[:2] + state()[3:] == before[:2] + before[3:]
    # Hydra 1.4 adds this resolver itself, when it builds its launcher.
    assert state()[2].keys() - {"hydra.instantiate_override"} == before[2].keys()
    assert hydra.compose("config") == config == {"repair": {"tool": "glue"}, "runs": "mine"}
    print("unharmed")


main()
"""


def test_a_host_app_with_groups_of_the_same_names_is_unharmed():
    done = subprocess.run([sys.executable, write("host.py", HOST)], capture_output=True, text=True)
    assert done.stdout.endswith("unharmed\n"), done.stderr
