"""A bad result from a component stops the run, and the message says who, where and what was due."""

import numpy as np
import pytest

import rdexkit
from rdexkit import ComponentError, Population
from rdexkit.components.catalog import KINDS, lookup
from rdexkit.components.constraint_handler.level import LevelHandler
from rdexkit.core.registry import unregister
from rdexkit.engine import run
from tests.engine.support import RDEX_CSOP, Logged, algorithm, assert_same_run


class Penalty(rdexkit.ConstraintHandler):
    def score(self, population, state):
        return population.f + population.violation


class Twice(rdexkit.Contest):
    def challenge(self, trials, breeding, state):
        return np.arange(len(trials)), breeding.breed(*first_columns(trials, len(trials)), state)


class Probe(rdexkit.Intervention):
    probed = 0

    def propose(self, state):
        return state.front.x[:2] if self.probed < state.generation else None

    def receive(self, points, state):
        self.probed = state.generation


class Again(Twice):
    def rematch(self, trials, breeding, state):
        return None if trials.met is None else breeding.breed(*first_columns(trials, 2), state)


def first_columns(trials, count):
    return (column[:count].copy() for column in (trials.targets, trials.branch, trials.F, trials.CR))


class Whole(lookup("replacement", "ring")):
    def choose_group(self, state):
        return np.arange(len(state.front))

    def choose_survivors(self, pool, state):
        return np.arange(len(state.front))


class Look(rdexkit.Refiner):
    def due(self, trials, state):
        self.looked = False
        return True

    def propose(self, trials, state):
        return None if self.looked else trials.x[:2]

    def receive(self, points, trials, state):
        self.looked = True


SOUND = {kind: lookup(kind, name) for kind, name in RDEX_CSOP.items()}
SOUND |= {"constraint_handler": Penalty, "contest": Again, "intervention": Probe}
SOUND |= {"replacement": Whole, "refiner": Look}


def spoiled(kind, method, spoil):
    """Return a sound component whose `method` has its result passed through `spoil`."""

    def wrapper(self, *arguments):
        return spoil(getattr(SOUND[kind], method)(self, *arguments))

    return type("Faulty", (SOUND[kind],), {method: wrapper})()


def message_of(component):
    with pytest.raises(ComponentError) as caught:
        run(algorithm(component), Logged(), budget=200, seed=1)
    return str(caught.value)


def short(value):
    return value[1:]


def column(value):
    return value[:, None]


def nan(value):
    return value * np.nan


def far(value):
    return value + 100


def nothing(value):
    return None


def part(index, spoil):
    return lambda pair: tuple(spoil(item) if i == index else item for i, item in enumerate(pair))


def attribute(name, spoil):
    def change(holder):
        setattr(holder, name, spoil(getattr(holder, name)))
        return holder

    return change


FAULTS = [
    ("constraint_handler", "score", lambda score: score[None], "shape (12,)"),
    ("constraint_handler", "score", np.sum, "shape (12,)"),
    ("constraint_handler", "score", nothing, "shape (12,)"),
    ("constraint_handler", "score", nan, "numbers"),
    ("constraint_handler", "score", lambda score: score + 1j, "float64"),
    ("constraint_handler", "rank", short, "shape (12,)"),
    ("constraint_handler", "rank", far, "0 to 11"),
    ("constraint_handler", "rank", np.zeros_like, "every row once"),
    ("constraint_handler", "accept", short, "shape (12,)"),
    ("constraint_handler", "accept", nan, "bool"),
    ("constraint_handler", "gain", short, "shape (12,)"),
    ("constraint_handler", "gain", nan, "numbers"),
    ("constraint_handler", "compare", nothing, "(accepted, gain)"),
    ("constraint_handler", "compare", part(1, nan), "finite gains"),
    ("constraint_handler", "compare", part(1, np.negative), "finite gains"),
    ("violation", "measure", column, "shape (12,)"),
    ("violation", "measure", nan, "≥ 0"),
    ("violation", "measure", np.negative, "≥ 0"),
    ("mutation", "mutate", np.transpose, "shape (12, 3)"),
    ("mutation", "mutate", nan, "numbers"),
    ("sampler", "sample", nothing, "(F, CR)"),
    ("sampler", "sample", part(0, np.mean), "shape (12,)"),
    ("sampler", "sample", part(0, nan), "finite"),
    ("sampler", "sample", part(1, nan), "finite"),
    ("branching", "choose", short, "shape (12,)"),
    ("branching", "choose", far, "0 to 1"),
    ("branching", "choose", nan, "int64"),
    ("crossover", "cross", lambda pair: pair[0], "(trials, share)"),
    ("crossover", "cross", part(0, short), "shape (12, 3)"),
    ("crossover", "cross", part(0, nan), "numbers"),
    ("crossover", "cross", part(1, nan), "0 to 1"),
    ("perturbation", "perturb", short, "shape (12, 3)"),
    ("perturbation", "perturb", nan, "numbers"),
    ("repair", "repair", short, "shape (12, 3)"),
    ("repair", "repair", nan, "-5 to 5"),
    ("repair", "repair", far, "-5 to 5"),
    ("contest", "challenge", lambda pair: pair[1], "(rows, rivals)"),
    ("contest", "challenge", part(0, far), "0 to 11"),
    ("contest", "challenge", part(1, lambda rivals: rivals.x), "Trials"),
    ("contest", "challenge", part(1, attribute("x", far)), "-5 to 5"),
    ("contest", "challenge", part(1, attribute("x", nan)), "-5 to 5"),
    ("contest", "challenge", part(1, attribute("targets", far)), ""),
    ("contest", "challenge", part(1, attribute("branch", far)), "0 to 1"),
    ("contest", "challenge", part(1, attribute("F", nan)), "finite"),
    ("contest", "decide", short, "shape (24,)"),
    ("contest", "decide", np.ones_like, "one of each group"),
    ("contest", "rematch", lambda trials: trials.x, "Trials"),
    ("contest", "rematch", attribute("x", far), "-5 to 5"),
    ("contest", "rematch", attribute("targets", far), "0 to 11"),
    ("contest", "rematch", attribute("F", nan), "finite"),
    ("refiner", "propose", np.transpose, "shape (3, 3)"),
    ("refiner", "propose", far, "-5 to 5"),
    ("replacement", "choose_group", lambda rows: rows[:1], "at least"),
    ("replacement", "choose_group", far, "0 to 11"),
    ("replacement", "choose_group", np.zeros_like, "different rows"),
    ("replacement", "choose_survivors", short, "shape (12,)"),
    ("replacement", "choose_survivors", np.zeros_like, "different rows"),
    ("reducer", "choose_kept", short, "shape"),
    ("reducer", "choose_kept", np.zeros_like, "different rows"),
    ("replacement", "choose_targets", short, "shape (12,)"),
    ("replacement", "choose_targets", far, "0 to 11"),
    ("replacement", "choose_slots", short, "shape (12,)"),
    ("replacement", "choose_slots", far, "0 to 11"),
    ("elite", "update", lambda elite: elite.x, "like the front"),
    ("elite", "update", lambda elite: elite.take(np.arange(3)), "like the front"),
    ("elite", "update", attribute("x", nan), ""),
    ("reducer", "next_size", far, "at most 12"),
    ("reducer", "next_size", nan, "whole number"),
    ("initializer", "initialize", np.transpose, "shape (12, 3)"),
    ("initializer", "initialize", nan, "-5 to 5"),
    ("initializer", "initialize", far, "-5 to 5"),
    ("intervention", "propose", np.transpose, "shape (3, 3)"),
    ("intervention", "propose", lambda x: [[1, 2, 3], [1]], "shape"),
    ("intervention", "propose", nan, "-5 to 5"),
    ("intervention", "propose", far, "-5 to 5"),
    ("memory", "telemetry", nothing, "a dict of numbers"),
]


def test_every_kind_has_a_fault():
    assert {kind for kind, *_ in FAULTS} == set(KINDS)


@pytest.mark.parametrize(("kind", "method", "spoil", "expected"), FAULTS)
def test_a_bad_result_names_component_method_and_expectation(kind, method, spoil, expected):
    got, due = message_of(spoiled(kind, method, spoil)).split("; expected ")
    assert got.startswith(f"{kind} Faulty: {method}()")
    assert expected in due


@pytest.mark.parametrize("spoil", [nan, far, column, np.mean, lambda cells: cells[:0]])
def test_bad_cells_name_the_memory(spoil):
    class Faulty(SOUND["memory"]):
        def learn(self, trials, state):
            self.CR = spoil(self.CR)

    message = message_of(Faulty())
    assert message.startswith("memory Faulty") and "learn" in message and "expected" in message


@pytest.mark.parametrize(
    "spoil",
    [
        lambda front: front.take(np.arange(1)),
        lambda front: Population.of(front.x, front.f),
        attribute("x", lambda x: x[:, :2]),
        attribute("x", nan),
        nothing,
    ],
)
def test_a_spoilt_front_names_the_intervention(spoil):
    class Faulty(rdexkit.Intervention):
        def propose(self, state):
            state.front, state.elite = spoil(state.front), spoil(state.elite)

    message = message_of(Faulty())
    assert message.startswith("intervention Faulty") and "expected" in message


def test_a_level_of_nan_names_the_handler():
    class Faulty(LevelHandler):
        def prepare(self, state):
            self.level = np.nan

    assert message_of(Faulty()).startswith("constraint_handler Faulty")


def test_a_registered_component_is_named_as_in_the_config():
    component = spoiled("repair", "repair", far)
    rdexkit.register("overshoot")(type(component))
    message = message_of(component)
    unregister("repair", "overshoot")
    assert message.startswith("repair 'overshoot' (Faulty): repair()") and "out of bounds" in message


def read_only(value):
    return np.broadcast_to(value, value.shape)


@pytest.mark.parametrize(
    ("kind", "method", "convert"),
    [
        ("constraint_handler", "score", list),
        ("mutation", "mutate", np.asfortranarray),
        ("repair", "repair", read_only),
        ("initializer", "initialize", np.ndarray.tolist),
        ("replacement", "choose_targets", np.int32),
        ("reducer", "next_size", np.int32),
    ],
)
def test_lists_and_other_layouts_give_the_same_run(kind, method, convert):
    components = SOUND[kind](), spoiled(kind, method, convert)
    assert_same_run(*(run(algorithm(component), Logged(), budget=100, seed=1) for component in components))
