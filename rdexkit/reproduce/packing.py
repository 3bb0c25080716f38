"""A study or a design in one file, for referees. Packing imports no plugin."""

import csv
import io
import json
import os
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rdexkit.core.errors import InputError
from rdexkit.core.plurals import counted
from rdexkit.reproduce import archive, rebuilding
from rdexkit.results.code import plugins_of, sources_of, stored_code
from rdexkit.results.labels import IMPORTED, Conditions, Entry
from rdexkit.results.loading import load, read_runs
from rdexkit.results.schema import key_of, versions
from rdexkit.results.store import Store

_COLUMNS = ("group", "study", "label", *Conditions._fields, "run", "seed", "fun", "violation", "trace")
_README = """\
This is a bundle of rdexkit {version}: {runs} of {variants}.

report/report.html   the report; beside it are its tables (CSV, LaTeX) and figures (PDF)
runs.csv             each run's seed, its final f and violation, and a checksum of its trace
configs/             each variant's settings, the command that ran it, and the versions of the packages
code/                the authors' own components and problems, if there are any
bundle.json          which config and problem each group of runs.csv has, and each file's SHA-256

To check the files, which runs no code of the bundle's:

    rdexkit verify THIS_FILE

To do a sample of the runs again, which runs the authors' code on your machine:

    rdexkit verify THIS_FILE --rerun 10
"""


def bundle(
    store: str | os.PathLike[str],
    out: str | os.PathLike[str] = "bundle.zip",
    *,
    study: str | None = None,
    label: str | Iterable[str] = (),
    baseline: str | None = None,
) -> Path:
    """Pack a store's configs, plugins, versions, seeds, final values, tables and figures into a zip.

    `study` and `label` choose among the runs, as for a report. A design's study brings those of its search.
    """
    from rdexkit.report import build

    path, labels = Path(out).expanduser(), [label] if isinstance(label, str) else list(label)
    _check_target(path)
    report = build(store, study=study or (), label=labels, baseline=baseline)
    packer = _Packer(Store(store))
    for entry in _entries(packer.store, study, [*labels, baseline] if labels and baseline else labels):
        packer.add(entry)
    with tempfile.TemporaryDirectory() as folder:
        for file in (report.write_html(Path(folder, "report.html")), *report.write_paper(folder)):
            packer.files[f"report/{file.name}"] = file.read_bytes()
    counts = {"runs": counted(packer.run_count, "run"), "variants": counted(len(packer.labels), "variant")}
    files = {
        "README.txt": _README.format(version=versions()["rdexkit"], **counts).encode(),
        archive.RUNS: packer.runs.getvalue().encode(),
        **dict(sorted(packer.files.items())),
    }
    archive.write(path, {"versions": versions(), "notes": list(packer.notes), "groups": packer.groups}, files)
    return path


def _check_target(path: Path) -> None:
    if path.is_file() and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as old:
            if archive.MANIFEST in old.namelist():
                return
    if path.exists():
        raise InputError(
            f"{path} exists and is not a bundle. Give the bundle another name, such as study.zip."
        )


def _entries(store: Store, study: str | None, labels: list[str]) -> list[Entry]:
    results = load(store.path)
    if labels:
        return results.select(labels, study=study).entries
    history = store.entries()
    studies = list(dict.fromkeys(entry.study for entry in history))
    if study is not None:
        latest = {entry.study: entry for entry in history}
        studies = [study, *(name for name in studies if latest[name].details().get("part_of") == study)]
    return [entry for name in studies for entry in results.select(study=name).entries]


class _Packer:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.files: dict[str, bytes] = {}
        self.groups: list[dict[str, Any]] = []
        self.notes: dict[str, None] = {}
        self.labels: set[tuple[str, str]] = set()
        self.run_count, self.runs = 0, io.StringIO()
        self._writer = csv.writer(self.runs, lineterminator="\n")
        self._writer.writerow(_COLUMNS)
        self._configs: dict[str, str] = {}
        self._placed: dict[str, tuple[dict[str, str], bool]] = {}

    def add(self, entry: Entry) -> None:
        runs, details = read_runs(self.store, entry), entry.details()
        numbers = self.store.read(entry.group_key, ["key", "run"]).to_pydict()
        number_of = dict(zip(numbers["key"], numbers["run"], strict=True))
        about = [len(self.groups), *map(_as_text, (entry.study, entry.label, *entry.conditions))]
        for row, key in enumerate(entry.keys):
            fun, violation = runs.fun[row], runs.violation[row]
            finals = float(fun[-1]), float(violation[-1]), archive.trace_checksum(fun, violation)
            self._writer.writerow([*about, number_of[key], runs.seeds[row] if runs.seeds else "", *finals])
        self.run_count += len(entry.keys)
        self.labels.add((entry.study, entry.label))
        if found := details.get("design", {}).get("file"):
            self.files[f"found/{key_of(found)[:8]}/found.yaml"] = found.encode()
        group = {"study": entry.study, "label": entry.label, "name": entry.problem, "budget": entry.budget}
        if entry.algorithm_key == IMPORTED:
            self.groups.append(group | {"obstacle": "they were imported"})
        else:
            self.groups.append(group | self._recipe(entry, details))

    def _recipe(self, entry: Entry, details: dict[str, Any]) -> dict[str, Any]:
        """Pack what it takes to do an entry's runs again, and say where it is."""
        config = rebuilding.config_of(self.store, entry)
        plugins, source = plugins_of(config)
        ours, is_whole = self._place(entry.algorithm_key, plugins)
        theirs, _ = self._place(entry.problem_key, source)
        config = rebuilding.relocated(config, lambda p: ours.get(p, p), lambda p: theirs.get(p, p))
        problem = config.pop("problem")
        config.pop("store", None)
        told = {key: details[key] for key in ("command", "overrides", "versions") if key in details}
        text = json.dumps({"label": entry.label, "study": entry.study, **told, "config": config}, indent=1)
        name = self._configs.setdefault(text, f"configs/{len(self._configs) + 1}.json")
        self.files[name] = text.encode()
        recipe = {"config": name, "problem": problem, "code": [*ours.values(), *theirs.values()]}
        return (
            recipe if is_whole else recipe | {"obstacle": "a script or a notebook defines their components"}
        )

    def _place(self, key: str, plugins: list[str]) -> tuple[dict[str, str], bool]:
        """Pack the files of an algorithm or a problem. Return their new paths, and whether that is all."""
        if key not in self._placed:
            code = stored_code(self.store, key)
            if code is None and plugins:
                note = "The store has no copy of some code, so it is packed as it was found, if it was."
                self.notes[note] = None
            files = rebuilding.laid_out(code.sources if code else sources_of(plugins))
            self.files |= {name: source.text.encode() for name, source in files.items()}
            is_whole = code is None or not any(name.startswith("__main__.") for name in code.own_names)
            self._placed[key] = {source.path: name for name, source in files.items()}, is_whole
        return self._placed[key]


def _as_text(value: object) -> object:
    """Keep a spreadsheet from taking a name for a formula."""
    is_risky = isinstance(value, str) and (value.lstrip().startswith(tuple("=+-@")) or value[:1].isspace())
    return f"'{value}" if is_risky else value
