import csv
import hashlib
import io
import json
import random
import shutil
import zipfile
from pathlib import Path

import pytest

import rdexkit
from rdexkit.cli.main import main
from rdexkit.report import Report
from rdexkit.reproduce import archive, bundle, verify
from tests.config.support import RISING_PENALTY, write
from tests.experiments.support import run
from tests.reproduce.support import SWEEP, WEIGHTS, sweep_mine
from tests.results.support import job, sweep


@pytest.fixture(autouse=True)
def short_report(monkeypatch):
    """Drawing is slow, and has its own tests."""
    monkeypatch.setattr(Report, "figure_names", ["forest"])
    monkeypatch.setattr("rdexkit.report.page.page", lambda *_, **__: "<html>")


def unzipped(path):
    with zipfile.ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist()}


def zipped(files, *, sign=False):
    if sign:
        checksums = {
            name: hashlib.sha256(data).hexdigest() for name, data in files.items() if name != "bundle.json"
        }
        files = files | {"bundle.json": json.dumps(json.loads(files["bundle.json"]) | {"files": checksums})}
    with zipfile.ZipFile("other.zip", "w", zipfile.ZIP_DEFLATED) as file:
        for name, data in files.items():
            file.writestr(name, data)
    return "other.zip"


def test_a_referee_reruns_the_code_that_made_the_runs_and_only_on_request(capsys):
    run(*SWEEP, "label==base")
    sweep_mine()
    write("ideas/weights.py", "raise SystemExit('edited since')")
    Path("imported").unlink()
    expected = rdexkit.load("results").table().to_pylist()
    assert main(["bundle", "results", "--out", "study.zip"]) == main(["verify", "study.zip"]) == 0
    assert "8 runs of 2 variants on 2 problems" in capsys.readouterr().out
    assert not Path("imported").exists()
    files = unzipped("study.zip")
    assert {
        "report/report.html",
        "report/effects.csv",
        "report/effects.tex",
        "report/forest.pdf",
    } < files.keys()
    assert [text.decode() for name, text in files.items() if name.endswith("weights.py")] == [WEIGHTS]
    assert json.loads(files["configs/2.json"])["versions"]["rdexkit"] == rdexkit.__version__
    rows = list(csv.DictReader(io.StringIO(files["runs.csv"].decode())))
    assert [(int(r["seed"]), float(r["fun"])) for r in rows] == [(r["seed"], r["fun"]) for r in expected]
    assert rows[0]["label"] == "'=base"

    for folder in ("results", "ideas"):
        shutil.rmtree(folder)
    kept = [line for line in files["runs.csv"].decode().splitlines(keepends=True) if "=base" not in line]
    flattered = "".join(kept).replace(rows[-1]["fun"], "-1.0").replace(rows[-2]["trace"], "0")
    found = verify(zipped(files | {"runs.csv": flattered.encode()}, sign=True), rerun=99, quiet=True)
    assert Path("imported").exists()
    assert [one.matches for one in found.reruns] == [True, True, False, False]
    assert "by another trace" in str(found) and "the bundle has -1.0" in str(found) and not found.matches


def test_a_design_brings_its_search_and_what_cannot_be_rerun_is_said(cell, monkeypatch):
    cell(RISING_PENALTY)
    sweep(
        "results",
        *(job("start", study="d", baseline=True), job("winner", "repair=clip", study="d")),
        job("tried", "repair=reflect", "runs=30", study="d search", part_of="d"),
        job("mine", "constraint_handler=rising_penalty", study="d search", part_of="d"),
        job("other", "repair=wrap", study="other"),
    )
    monkeypatch.setattr(
        "rdexkit.reproduce.verifying._reruns",
        lambda sample, groups, *_: [groups[row.group].label for row in sample],
    )
    found = verify(bundle("results", study="d"), rerun=4, quiet=True)
    assert "39 runs of 4 variants" in found.contents[0]
    assert "3 runs cannot be done again: a script or a notebook" in found.contents[-1]
    assert found.reruns == ("start", "winner", "tried", "tried")


def test_a_damaged_or_oversized_bundle_is_refused_plainly(monkeypatch):
    sweep("results", job("a"), job("b", "repair=clip"))
    data, files = bundle("results").read_bytes(), unzipped("bundle.zip")
    assert verify(zipped({f"folder/{name}": text for name, text in files.items()})).matches is None
    manifest = json.loads(files["bundle.json"])
    for changed, sign, message in (
        ({"runs.csv": files["runs.csv"] + b"\n"}, False, "'runs.csv' has changed since it was packed"),
        ({"runs.csv": files["runs.csv"] + b"7,x\n"}, True, "do not fit its manifest"),
        ({"code/../../outside.py": b""}, True, "it names the file"),
        ({"bundle.json": b"[" * 100_000}, False, "is not a bundle's"),
        ({"bundle.json": json.dumps(manifest | {"groups": 3})}, False, "do not fit its manifest"),
        ({"bundle.json": json.dumps(manifest | {"format": 2})}, False, "Upgrade rdexkit"),
    ):
        with pytest.raises(rdexkit.InputError, match=message):
            verify(zipped(files | changed, sign=sign))
    rng, refused, whole = random.Random(1), 0, archive.read(Path("bundle.zip"))
    for place in [0, *rng.sample(range(len(data)), 40), *range(len(data) - 300, len(data), 7)]:
        for broken in (data[:place], data[:place] + bytes([data[place] ^ 255]) + data[place + 1 :]):
            Path("other.zip").write_bytes(broken)
            try:
                assert archive.read(Path("other.zip")) == whole  # A zip has bytes that say nothing.
            except rdexkit.InputError:
                refused += 1
    assert refused > 120
    for limit, value in (("MAX_BYTES", 10_000), ("MAX_FILES", 5)):
        with monkeypatch.context() as patch, pytest.raises(rdexkit.InputError, match="is too large"):
            patch.setattr(archive, limit, value)
            verify("bundle.zip")
    with pytest.raises(rdexkit.InputError, match="exists and is not a bundle"):
        bundle("results", write("paper.zip", "mine"))
