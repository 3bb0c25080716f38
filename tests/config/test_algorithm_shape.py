"""Interventions by name, a branch's own crossover and repair, and the rule for the first population."""

import warnings

import pytest

from rdexkit import InputError
from rdexkit.config import algorithm_settings, build_algorithm, changes, compose
from rdexkit.config.slots import INTERVENTION_SLOTS


def steps(*overrides):
    config = compose(overrides)
    return [config[slot]["name"] for slot in INTERVENTION_SLOTS if slot in config]


@pytest.mark.parametrize(
    "overrides, expected",
    [
        ("interventions.restart=true", ["restart"]),
        ("+interventions=restart", ["restart"]),
        ("interventions.restart=false", ["none"]),
        ("interventions.restart.tolerance=0.1 interventions.restart=true", ["restart"]),
        ("algorithm=rdex_next interventions.restart=true", ["local_search", "restart"]),
        ("algorithm=rdex_next +interventions=multistart", ["local_search", "restart", "multistart"]),
        ("algorithm=rdex_next ~interventions.local_search", ["none", "restart"]),
        ("algorithm=rdex_next interventions=[restart,local_search]", ["restart", "local_search"]),
        ("algorithm=rdex_next interventions=restart", ["restart"]),
        ("algorithm=rdex_next interventions=[]", ["none"]),
    ],
)
def test_interventions_are_added_removed_and_ordered_by_name(overrides, expected):
    assert steps(*overrides.split()) == expected


@pytest.mark.parametrize(
    "by_name, by_number",
    [
        ("interventions.restart=false", "intervention_2=none"),
        ("interventions.restart.tolerance=1e-3", "intervention_2.tolerance=1e-3"),
        ("interventions.restart=false interventions.restart=true", "seed=1"),
        ("interventions.restart=false interventions.restart.tolerance=1e-3", "intervention_2=none"),
    ],
)
def test_a_name_and_a_number_give_the_same_config(by_name, by_number):
    assert compose(["algorithm=rdex_next", *by_name.split()]) == compose(["algorithm=rdex_next", by_number])


def test_an_intervention_that_moves_keeps_its_constants():
    moved = compose(["algorithm=rdex_next", "interventions=[restart]"])
    assert moved["intervention"] == compose(["algorithm=rdex_next"])["intervention_2"]


def test_files_and_their_heirs_change_interventions_by_name(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "defaults: [rdex_next]\ninterventions: {local_search: false, multistart: {hops: 0}}"
    )
    (tmp_path / "b.yaml").write_text("defaults: [a]\ninterventions: {restart: {tolerance: 0.5}}")
    heir = f"algorithm={tmp_path / 'b.yaml'}"
    config = compose([heir])
    assert steps(heir) == ["none", "restart", "multistart"]
    assert (config["intervention_2"]["tolerance"], config["intervention_3"]["hops"]) == (0.5, 0)
    assert steps(heir, "interventions.local_search=true") == ["local_search", "restart", "multistart"]
    with pytest.raises(InputError, match="sets interventions by name"):
        compose([heir, "intervention_3=none"])


@pytest.mark.parametrize(
    "overrides, message",
    [
        ("interventions.restart.tolerance=1", "has no restart: add it"),
        ("interventions.restrat=false", "Did you mean 'restart'"),
        ("interventions.restart=3", "takes true, false or its parameters"),
        ("interventions=[restart,restart]", "once"),
        ("interventions=3", "takes names"),
        ("~interventions", "remove one with"),
        ("algorithm=rdex_next interventions.restart.tolerence=1", "Did you mean 'tolerance'"),
        ("algorithm=scipy_de interventions.restart=true", "setting of differential evolution"),
        ("population.from_budget=often", "from_budget"),
        ("population.max_share=2", "at most 1"),
        ("batching.reuse=3", "true or false"),
    ],
)
def test_what_cannot_take_effect_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        compose(overrides.split())


def test_a_choice_by_number_says_what_it_displaces_and_repeats():
    with pytest.warns(match="takes the place of local_search and makes restart run twice"):
        assert steps("algorithm=rdex_next", "intervention=restart") == ["restart", "restart"]
    with warnings.catch_warnings(action="error"):
        steps("intervention=restart", "seed=71")
        steps("algorithm=rdex_next", "intervention=none", "seed=71")


def test_a_branch_has_its_own_crossover_and_repair():
    first, second = build_algorithm(compose(["eb_crossover=exponential", "eb_repair=clip"])).branches
    assert (first.crossover, first.repair) == (None, None)
    assert (type(second.crossover).__name__, type(second.repair).__name__) == ("Exponential", "Clip")


@pytest.mark.parametrize(
    "overrides, arguments, expected",
    [
        ("seed=1", (10, 200), 100),
        ("population.max_share=0.25", (10, 200), 50),
        ("population.max_share=0.25", (10, 200, False, None, 16), 64),
        ("population.max_share=0.25 population.size=90", (10, 200), 90),
        ("population.from_budget=always", (10, 8000), 70),  # 3.5·∛8000
        ("population.from_budget=integers", (2, 8000, False), 20),
        ("population.from_budget=integers", (2, 8000, True), 80),  # 8000 / 100
    ],
)
def test_the_first_population_follows_the_config(overrides, arguments, expected):
    assert build_algorithm(compose(overrides.split())).initial_size(*arguments) == expected


def test_settings_that_are_off_leave_the_stored_settings_as_released():
    settings = algorithm_settings(compose())
    assert settings["population"] == {"per_dim": 10.0}
    assert settings["batching"] == {"max_batches": 8, "min_trials": 16}


def test_changes_name_all_that_differs_and_nothing_else():
    lines = [
        "repair=midpoint",
        "population.max_share=0.5",
        "interventions.restart=true",
        "batching.reuse=true",
    ]
    assert changes(lines) == ["intervention=restart", "population.max_share=0.5", "batching.reuse=true"]
