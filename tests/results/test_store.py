"""The folder and its files: imports, merges, damage and formats."""

import errno
import json
import shutil
from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq
import pytest

from rdexkit.cli.main import main
from rdexkit.core.errors import InputError, RdexkitError
from rdexkit.core.files import replacing, write_atomically
from rdexkit.results import add_runs, is_store, load, merge
from rdexkit.results import files as parquet
from rdexkit.results.store import MARKER, Store
from tests.results.support import content, files, imported, job, run_files, sweep


def test_imported_runs_come_back_as_they_were_given(store):
    telemetry = ({"nfev": np.array([1.0, 2.0]), "F": np.array([0.5, np.nan])}, {})
    given = [imported(variant={"source": "a.zip"}), imported("ours", seeds=(7, 8), telemetry=telemetry)]
    add_runs(store, given)
    for found, runs in zip(load(store).runs(), given, strict=True):
        np.testing.assert_equal(vars(found), vars(runs))
    assert load(store).table("theirs")["fun"].to_pylist() == [0.0, 1.0]


def test_importing_again_replaces_and_never_pools(store):
    add_runs(store, [imported(), imported(problem="C02")])
    before = files(store)
    add_runs(store, [imported()])
    assert files(store) == before
    add_runs(store, [imported(start=5.0, count=1)])
    assert [list(runs.fun[:, -1]) for runs in load(store).runs()] == [[4.0], [0.0, 1.0]]
    assert "imported again for C01" in load(store).notes[0]
    sweep(store, job("theirs"))
    assert load(store).labels == ["theirs (imported)", "theirs"]


@pytest.mark.parametrize("fresh", [True, False])
def test_a_failed_import_leaves_no_trace(tmp_path, store, monkeypatch, fresh):
    if not fresh:
        add_runs(store, [imported("earlier")])
    before = files(tmp_path), sorted(tmp_path.rglob("*"))
    good = [imported(), imported(problem="C02")]
    with pytest.raises(InputError, match="shape"):
        add_runs(store, [*good, replace(good[0], fun=np.zeros((2, 9)))])

    def no_room_for_labels(path, data, drafts):
        if path.parent.name == "labels":
            raise OSError(errno.ENOSPC, "No space left on device")
        write_atomically(path, data, drafts=drafts)

    monkeypatch.setattr("rdexkit.results.shelf.write_atomically", no_room_for_labels)
    with pytest.raises(RdexkitError, match="No space left"):
        add_runs(store, good)
    assert (files(tmp_path), sorted(tmp_path.rglob("*"))) == before


def test_final_values_alone_are_stored_and_merged(store, tmp_path):
    finals = replace(imported(), fun=np.array([[3.0], [1.5]]), violation=np.array([[0.0], [0.25]]))
    add_runs(store, [finals, imported("traced")])
    merge(tmp_path / "merged", [store])
    results = load(tmp_path / "merged")
    assert [runs.has_trace for runs in results.runs()] == [False, True]
    np.testing.assert_equal(results.runs("theirs")[0].violation, [[0.0], [0.25]])
    assert results.table("theirs")["fun"].to_pylist() == [3.0, 1.5]


def test_a_store_that_was_killed_before_its_first_file_appeared_is_taken_up(store):
    with replacing(store / "rdexkit-store.json", drafts=store / "drafts"):
        add_runs(store, [imported()])
        assert load(store).labels == ["theirs"]


def test_labels_never_reach_a_path(tmp_path, store):
    labels = ["../../up", "a b/'c\"", "ε=0 🙂", "<script>\n", "[red]"]
    sweep(store, *(job(label, study="../s t") for label in labels))
    assert load(store).select(study="../s t").labels == labels
    names = {
        part.removesuffix(".parquet") for path in files(tmp_path) for part in path.relative_to(store).parts
    }
    assert all(int(name, 16) for name in names - {"runs", "labels", "code", MARKER})


def flip(data):
    return data[:500] + bytes([data[500] ^ 1]) + data[501:]


@pytest.mark.parametrize("harm", [flip, lambda data: data[:-9], lambda data: b""])
@pytest.mark.parametrize("where", ["runs/*/*.parquet", "labels/*.parquet"])
def test_a_damaged_file_is_named_set_aside_and_made_good(store, capsys, where, harm):
    jobs = job("a", "problem.id=[1,2]")
    sweep(store, jobs)
    expected, victim = content(store), next(store.glob(where))
    damaged = harm(victim.read_bytes())
    victim.write_bytes(damaged)
    assert any(str(victim) in note for note in load(store).notes)
    assert victim.exists()
    assert sweep(store, jobs).computed == (3 if where.startswith("runs") else 0)
    assert str(victim) in capsys.readouterr().err
    assert list(files(store / "damaged").values()) == [damaged]
    assert content(store) == expected


def test_a_damaged_marker_and_stray_files_cost_nothing(store):
    sweep(store, job("a"))
    (store / MARKER).write_bytes(b"\0")
    (run_files(store)[0].parent / "._resource.parquet").write_bytes(b"x")
    (store / "runs" / ".DS_Store").write_bytes(b"x")
    assert [MARKER in note for note in load(store).notes] == [True]
    assert sweep(store, job("a")).computed == 0
    assert json.loads((store / MARKER).read_text()) == {"format": 1}
    assert load(store).notes == []


@pytest.mark.parametrize("marked", [True, False])
def test_a_newer_format_is_refused_untouched(tmp_path, store, monkeypatch, marked):
    add_runs(tmp_path / "other", [imported()])
    with monkeypatch.context() as patch:
        patch.setattr(parquet, "FORMAT", 2)
        add_runs(store, [imported()])
    (store / MARKER).write_text('{"format": 2}' if marked else "")
    before = files(tmp_path)
    for action in (
        lambda: load(store),
        lambda: sweep(store, job("a")),
        lambda: add_runs(store, [imported("more")]),
        lambda: merge(store, [tmp_path / "other"]),
        lambda: merge(tmp_path / "other", [store]),
    ):
        with pytest.raises(InputError, match=r"format 2.*Upgrade"):
            action()
    assert files(tmp_path) == before


def test_other_paths_are_not_taken_for_stores(tmp_path):
    (tmp_path / "labels").mkdir()
    (tmp_path / "labels" / "cats.parquet").write_text("mine")
    assert not is_store(tmp_path)
    with pytest.raises(InputError, match="no result store"):
        load(tmp_path)
    with pytest.raises(InputError, match="has its own 'labels'"):
        add_runs(tmp_path, [imported()])
    with pytest.raises(InputError, match="is a file"):
        add_runs(tmp_path / "labels" / "cats.parquet", [imported()])


def test_two_processes_that_pack_at_once_lose_nothing(tmp_path, monkeypatch):
    """Both hold the same runs in files of their own, and each has read both before either deletes."""
    for name in "ab":
        sweep(tmp_path / name, job("a"))
    shutil.copytree(tmp_path / "b" / "runs", tmp_path / "a" / "runs", dirs_exist_ok=True)
    first, second = Store(tmp_path / "a"), Store(tmp_path / "a")
    (group,) = first.groups()
    index = first._index

    def read_then_be_overtaken(*arguments):
        seen = index(*arguments)
        second.pack(group)
        return dict(reversed(seen.items()))

    monkeypatch.setattr(first, "_index", read_then_be_overtaken)
    first.pack(group)
    assert content(tmp_path / "a") == content(tmp_path / "b")
    assert len(run_files(tmp_path / "a")) == 1


def test_a_long_group_is_packed_into_files_of_bounded_size(store):
    sweep(store, job("a", "budget=40", "runs=230"))
    assert sorted(pq.read_metadata(path).num_rows for path in run_files(store)) == [100, 130]
    assert len(set(load(store).runs()[0].seeds)) == 230


def test_runs_whose_labels_are_lost_are_noted(store):
    sweep(store, job("a"))
    shutil.rmtree(store / "labels")
    assert load(store).notes == ["No label points at 3 of the stored runs; their command restores it."]


def test_merged_stores_equal_one_sweep(tmp_path, store, capsys):
    left, right, whole = (tmp_path / name for name in ("left", "right", "whole"))
    sweep(left, job("a", "runs=2"))
    sweep(right, job("a"), job("b", "repair=clip"))
    sweep(whole, job("a"), job("b", "repair=clip"))
    sources = files(left), files(right)
    command = ["merge", str(left), str(right), "--store", str(store)]
    assert main(command) == 0
    assert capsys.readouterr().out == f"Runs added to {store}: 6. There already: 2.\n"
    assert content(store) == content(whole)
    merged = files(store)
    assert main(command) == 0
    assert (files(store), (files(left), files(right))) == (merged, sources)
    assert main(["merge", str(tmp_path / "typo"), "--store", str(tmp_path / "new")]) == 2
    assert not (tmp_path / "new").exists()


def test_pandas_alone_reads_a_store(store):
    pandas = pytest.importorskip("pandas")
    outcome = sweep(store, job("a"), job("b", "repair=clip"))
    labels = pandas.read_parquet(store / "labels", columns=["label", "keys"]).explode("keys")
    joined = labels.merge(pandas.read_parquet(store / "runs"), left_on="keys", right_on="key")
    assert list(joined[joined.label == "b"].fun) == list(outcome.finals[1][0].fun)
