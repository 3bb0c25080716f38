"""Files that earlier releases wrote go on. make.py in their folders says how each was made."""

import copy
import pickle
import pickletools
import shutil
from pathlib import Path

import numpy as np
import pytest

from rdexkit import InputError, Optimizer, minimize
from rdexkit.api.saved import contents
from tests.api.helpers import BOX, Log, Weighted, advance, assert_same, right_of_one, sphere

FILES = Path(__file__).parent / "release_1"
pytestmark = pytest.mark.filterwarnings("ignore:.*not bit for bit")


def resume(name, tmp_path, fun, **options):
    path = tmp_path / Path(name).name
    if not path.exists():
        shutil.copy(FILES / name, path)
    return minimize(fun, BOX, ineq=right_of_one, budget=600, seed=1, checkpoint=path, **options)


@pytest.mark.parametrize(
    ("name", "algorithm", "ran"),
    [
        ("checkpoint.npz", None, "rdex_csop"),
        ("checkpoint_rdex_next.npz", "rdex_next", "rdex_next"),
        ("../release_2/checkpoint_auto.npz", None, "auto"),
        ("../release_2/checkpoint_rdex_csop.npz", "rdex_csop", "rdex_csop"),
        ("../release_2/checkpoint_rdex_next.npz", "rdex_next", "rdex_next"),
    ],
)
@pytest.mark.filterwarnings("ignore:The functions were edited")
def test_a_checkpoint_goes_on_under_its_own_algorithm(name, algorithm, ran, tmp_path):
    log, before = Log(), Optimizer.load(FILES / name).result()
    resume(name, tmp_path, log, algorithm=algorithm, callback=lambda state: state.nfev > 300)
    result = resume(name, tmp_path, log, algorithm=algorithm)
    # To check the function, the best point is evaluated once more, and under release 2 the first point too.
    assert (before.nfev, result.nfev, len(log.points)) == (100, 600, 501 + ("release_2" in name))
    assert result.algorithm == ran and not result.changes and result.fun == pytest.approx(1, abs=0.01)
    past = before.trace.nfev <= 100
    assert (result.trace.fun[past] == before.trace.fun[past]).all()


def test_a_checkpoint_is_refused_for_another_function_or_algorithm(tmp_path):
    with pytest.raises(InputError, match="functions differ"):
        resume("checkpoint.npz", tmp_path, lambda x: sphere(x) + 1)
    with pytest.raises(InputError, match="algorithm rdex_csop, and this call auto"):
        resume("checkpoint.npz", tmp_path, sphere, algorithm="auto")


def test_a_checkpoint_of_a_noisy_function_goes_on(tmp_path):
    rng = np.random.default_rng(5)
    with pytest.warns(UserWarning, match="noisy"):
        assert resume("checkpoint_noisy.npz", tmp_path, lambda x: sphere(x) + 1e-3 * rng.random()).nfev == 600


@pytest.mark.parametrize(
    "name", ["default", "rdex_next", *(f"../release_2/{name}" for name in ("auto", "rdex_csop", "rdex_next"))]
)
def test_a_saved_and_a_pickled_optimizer_go_on_alike_within_a_batch(name):
    results = []
    for path in sorted((FILES / name).parent.glob(f"{Path(name).name}.*")):
        optimizer = Optimizer.load(path)
        x, rows = optimizer.ask(), optimizer.pending
        assert rows.tolist() == list(range(1, len(x)))
        optimizer.tell([sphere(point) for point in x[rows]], 1 - x[rows, 0], rows=rows)
        results.append(advance(optimizer).result())
    assert_same(results[0], results[-1])
    assert results[0].nfev == 1500 and results[0].fun == pytest.approx(1, abs=1e-4)


def test_a_pickle_of_release_2_opens_with_pickle():
    assert pickle.loads((FILES / "../release_2/auto.pickle").read_bytes()).result().algorithm == "auto"


def test_a_comment_does_not_end_resuming_bit_for_bit_but_code_does(tmp_path):
    (source := tmp_path / "engine/search.py").parent.mkdir()
    digests = []
    for text in (
        "def f():\n    return 1\n",
        'def f():  # One.\n    """One."""\n    return 1\n',
        "def f():\n    return 2\n",
    ):
        source.write_text(text)
        digests.append(contents.code_digest(tmp_path))
    assert digests[0] == digests[1] != digests[2]


def test_unpickling_an_old_optimizer_points_to_load():
    with pytest.raises(InputError, match=r"Optimizer\.load"):
        pickle.loads((FILES / "default.pickle").read_bytes())


def test_loading_a_pickle_runs_nothing_from_it(tmp_path):
    class Touching:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    (path := tmp_path / "file").write_bytes(pickle.dumps(Touching()))
    with pytest.raises(InputError, match="not a saved optimiser"):
        Optimizer.load(path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("protocol", [2, 5])
def test_a_new_pickle_names_one_class_and_outlives_the_engine(protocol, tmp_path, monkeypatch):
    optimizer = advance(Optimizer(BOX, algorithm="rdex_next", budget=300, seed=1), 3)
    (path := tmp_path / "file").write_bytes(data := pickle.dumps(optimizer, protocol))
    names = [text for _, text, _ in pickletools.genops(data) if str(text).startswith("rdexkit")]
    assert [name.split()[0] for name in names] == ["rdexkit.api.optimizer"]
    assert_same(advance(Optimizer.load(path)).result(), advance(optimizer).result())
    monkeypatch.setattr(contents, "engine_digest", lambda: "a later release")
    assert advance(pickle.loads(data)).result().fun == pytest.approx(1, abs=0.1)


def test_a_pickle_carries_a_users_component_whatever_it_holds(tmp_path):
    handler = Weighted(weight=9)
    handler.schedule = sphere
    optimizer = advance(Optimizer(BOX, constraint_handler=handler, budget=200, seed=1), 3)
    twins = [pickle.loads(pickle.dumps(optimizer)), copy.deepcopy(optimizer)]
    for twin in twins:
        assert_same(advance(twin).result(), advance(optimizer).result())
    (path := tmp_path / "file").write_bytes(pickle.dumps(optimizer))
    with pytest.raises(InputError, match=r"only `pickle\.load`"):
        Optimizer.load(path, constraint_handler=handler)
