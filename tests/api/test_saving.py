import io
import json
import os
import pickle
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

import rdexkit
from rdexkit import InputError, Optimizer, config, minimize
from rdexkit.api.saved import archive, contents
from rdexkit.components import catalog
from tests.api.helpers import BOX, Log, Weighted, advance, assert_same, right_of_one, sphere

ROOT = Path(__file__).parents[2]
OPTIONS = {"budget": 600, "seed": 1}
VERSION_1 = Path(__file__).parent / "release_1/early.npz"
"""Optimizer(BOX, budget=3000, seed=1) after `advance(·, 4)`, with two rows of the next batch told."""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.npz"


@pytest.mark.parametrize("algorithm", sorted(file.stem for file in (ROOT / "conf/algorithm").glob("*.yaml")))
def test_saving_or_pickling_at_any_moment_changes_nothing(algorithm, path):
    options = {"algorithm": algorithm, "overrides": ["population.size=40"], **OPTIONS}
    optimizer = Optimizer(BOX, **options)
    while not optimizer.done:
        optimizer.save(path)
        optimizer = pickle.loads(pickle.dumps(Optimizer.load(path)))
        advance(optimizer, 7 if len(optimizer.ask()) > 4 else 90)
        if not optimizer.done:
            optimizer.ask()
    assert_same(optimizer.result(), advance(Optimizer(BOX, **options)).result())


def test_every_built_in_component_can_be_saved(path):
    built = config.build_algorithm(config.compose())
    for kind in catalog.KINDS:
        for cls in catalog.registered(kind).values():
            if cls.__module__.startswith("rdexkit.") and kind != "branching":
                optimizer = advance(Optimizer(BOX, algorithm=built, **{kind: cls()}, **OPTIONS), 4)
                optimizer.save(path)
                assert (advance(Optimizer.load(path), 3).ask() == advance(optimizer, 3).ask()).all(), cls


def test_another_process_goes_on_bit_for_bit(path):
    optimizer = advance(Optimizer(BOX, **OPTIONS), 7)
    optimizer.save(path)
    script = (
        "import sys, rdexkit; from tests.api.helpers import advance;"
        "advance(rdexkit.Optimizer.load(sys.argv[1])).save(sys.argv[1])"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True, cwd=ROOT)
    assert_same(Optimizer.load(path).result(), advance(optimizer).result())


def test_an_unregistered_component_is_passed_again(path):
    optimizer = advance(Optimizer(BOX, constraint_handler=Weighted(weight=3), **OPTIONS), 5)
    optimizer.save(path)
    with pytest.raises(InputError, match="component Weighted"):
        Optimizer.load(path)
    loaded = Optimizer.load(path, constraint_handler=Weighted(weight=3))
    assert_same(advance(loaded).result(), advance(optimizer).result())


def test_state_that_cannot_be_saved_is_named_before_any_evaluation(path):
    log, handler = Log(), Weighted()
    handler.schedule = lambda t: t
    with pytest.raises(InputError, match=r"Weighted\.schedule, which holds a function"):
        minimize(log, BOX, constraint_handler=handler, checkpoint=path)
    assert not log.points


def test_a_version_1_file_opens_and_goes_on():
    with pytest.warns(UserWarning, match="not bit for bit"):
        optimizer = Optimizer.load(VERSION_1)
    before = optimizer.result()
    assert before.fun == sphere(before.x) and before.success
    x, rows = optimizer.ask(), optimizer.pending
    assert rows.tolist() == list(range(2, len(x)))
    optimizer.tell([sphere(point) for point in x[rows]], 1 - x[rows, 0], rows=rows)
    after = advance(optimizer).result()
    assert after.nfev == 3000 and after.fun == pytest.approx(1, abs=1e-6)
    past = before.trace.nfev < before.nfev - 2
    assert (after.trace.fun[past] == before.trace.fun[past]).all()


@pytest.mark.filterwarnings("ignore:.*not bit for bit")
@pytest.mark.parametrize("call", [1, 10, 30, 333, 600, None])
def test_a_checkpoint_of_other_code_loses_no_evaluation(call, path, monkeypatch):
    log = Log(fail_at=call, error=OSError())
    options = {"ineq": right_of_one, "checkpoint": path, "constraint_handler": Weighted(weight=9), **OPTIONS}
    with pytest.raises(OSError) if call else nullcontext():
        minimize(log, BOX, **options)
    monkeypatch.setattr(contents, "engine_digest", lambda: "a later release")
    result = minimize(log, BOX, **options)
    keys = [(max(1 - x[0], 0), sphere(x)) for x in log.points]
    assert len(keys) == result.nfev == 600 and result.fun < 1.1
    assert result.trace.fun[::50].tolist() == [min(keys[:n])[1] for n in result.trace.nfev[::50]]


@pytest.mark.parametrize("call", [1, 10, 333])
def test_a_checkpoint_resumes_without_repeating_a_point(call, path):
    log, options = Log(fail_at=call, error=KeyboardInterrupt()), {"ineq": right_of_one, **OPTIONS}
    with pytest.raises(KeyboardInterrupt):
        minimize(log, BOX, checkpoint=path, **options)
    expected = minimize(sphere, BOX, **options)
    for _ in range(2):
        result = minimize(log, BOX, checkpoint=path, **options | {"seed": None})
        assert_same(result, expected)
        assert len(log.points) == 600 and result.constr == expected.constr


def test_a_checkpoint_is_written_while_a_batch_is_under_way(path):
    counts = []

    def slow(x):
        counts.append(Optimizer.load(path).nfev)
        return sphere(x)

    result = minimize(slow, BOX, budget=10, seed=1, checkpoint=path, checkpoint_every=0)
    assert counts == list(range(10))
    assert_same(result, minimize(sphere, BOX, budget=10, seed=1))


def shifted(by):
    return lambda x: sphere(x - by)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bounds": [(-5, 6)] * 3}, "bounds"),
        ({"budget": 49}, "budget 50, and this call 49"),
        ({"seed": 2}, "seed"),
        ({"tolerance": 0.1}, "tolerance"),
        ({"integrality": True}, "integrality"),
        ({"x0": [0, 0, 0]}, "x0"),
        ({"repair": "clip"}, "repair=clip"),
        ({"constraint_handler": Weighted(weight=2)}, "its constraint_handler"),
        ({"fun": shifted(2)}, "functions differ"),
        ({"ineq": right_of_one}, "functions differ"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused_and_kept(change, message, path):
    options = {"fun": shifted(1), "bounds": BOX, "budget": 50, "seed": 1, "constraint_handler": Weighted()}
    minimize(**options, checkpoint=path)
    saved = path.read_bytes()
    with pytest.raises(InputError, match=f"another run.*{message}"):
        minimize(**options | change, checkpoint=path)
    assert path.read_bytes() == saved


@pytest.mark.filterwarnings("ignore:The functions were edited")
def test_a_mended_function_resumes(path):
    with pytest.raises(OSError):
        minimize(Log(fail_at=99, error=OSError()), BOX, checkpoint=path, **OPTIONS)
    assert_same(minimize(sphere, BOX, checkpoint=path, **OPTIONS), minimize(sphere, BOX, **OPTIONS))


def test_a_suite_problem_resumes_and_another_is_refused(path):
    first, second = (rdexkit.problems.cec2017(1, dim=10, instance=i) for i in (1, 2))
    options = {"algorithm": "rdex_next", **OPTIONS}
    minimize(first, checkpoint=path, callback=lambda state: state.nit == 2, **options)
    with pytest.raises(InputError, match="problem C01 1, and this call C01 2"):
        minimize(second, checkpoint=path, **options)
    assert_same(minimize(first, checkpoint=path, **options), minimize(first, **options))


def test_a_failed_write_leaves_the_old_file(path, monkeypatch):
    optimizer = advance(Optimizer(BOX, **OPTIONS), 1)
    optimizer.save(path)
    saved = path.read_bytes()
    monkeypatch.setattr(os, "fsync", lambda _: os.close(-1))
    with pytest.raises(InputError, match="Cannot write"):
        advance(optimizer, 1).save(path)
    assert path.read_bytes() == saved and list(path.parent.iterdir()) == [path]


def test_damaged_foreign_and_newer_files_are_refused(path, monkeypatch):
    with pytest.raises(InputError, match="Cannot read"):
        Optimizer.load(path)
    whole = VERSION_1.read_bytes()
    flipped = whole[:200] + bytes([whole[200] ^ 1]) + whole[201:]
    for content in (b"", b"x,f\n", whole[: len(whole) // 2], flipped, pickle.dumps(Optimizer(BOX))):
        path.write_bytes(content)
        with pytest.raises(InputError, match="not a saved optimiser"):
            minimize(sphere, BOX, checkpoint=path)
        assert path.read_bytes() == content
    with monkeypatch.context() as later:
        later.setattr(archive, "VERSION", 2)
        Optimizer(BOX).save(path)
    with pytest.raises(InputError, match=r"format version 2.*Upgrade"):
        Optimizer.load(path)


@pytest.mark.parametrize(
    "name", [["subprocess", "Popen"], ["rdexkit.compiled.cache", "_Files"], ["rdexkit.engine.loop", "np"]]
)
def test_a_file_can_name_only_known_classes(name, path):
    Optimizer(BOX).save(path)
    header, arrays = archive.unpack(io.BytesIO(path.read_bytes()), path)
    text = json.dumps(header).replace(json.dumps(["rdexkit.core.state", "State"]), json.dumps(name))
    path.write_bytes(archive.pack(json.loads(text) | {"code": contents.seal(json.loads(text))}, arrays))
    with pytest.raises(InputError, match=name[1]):
        Optimizer.load(path)


def test_pickled_arrays_are_refused(path):
    path.write_bytes(archive.pack({}, {"run0": np.array([{}], object)}))
    with pytest.raises(InputError, match="allow_pickle"):
        Optimizer.load(path)
