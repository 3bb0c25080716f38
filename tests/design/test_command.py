"""Whole designs, on real but tiny runs."""

import pytest

from rdexkit.cli.main import main
from rdexkit.config import compose
from rdexkit.core import registry
from rdexkit.design import design
from rdexkit.report import build
from rdexkit.results import load
from rdexkit.results.store import Store

PLUGIN = """
import time
from typing import Literal
import rdexkit

@rdexkit.register("moody")
class Moody(rdexkit.ConstraintHandler):
    def __init__(self, *, mood: Literal[{moods}] = "backward"):
        self.mood = mood

    def score(self, population, state):
        if self.mood == "crash":
            raise ValueError("out of sorts")
        if self.mood == "hang":
            time.sleep(600)
        return (population.f + 1e6 * population.violation) * (-1 if self.mood == "backward" else 1)
"""
TINY = ["total_runs=80", "problem.dim=4", "problem.id=[1,2]", "budget=400", "workers=0"]


@pytest.fixture
def moody(tmp_path, monkeypatch):
    def overrides(*moods):
        (tmp_path / "moody.py").write_text(PLUGIN.format(moods=", ".join(map(repr, moods))))
        return [*TINY, "plugins=[moody.py]", "constraint_handler=moody", "vary=[constraint_handler]"]

    monkeypatch.chdir(tmp_path)
    yield overrides
    registry.unregister("constraint_handler", "moody")


def test_a_design_confirms_its_winner_and_lists_those_that_crash_or_hang(moody, capsys):
    overrides = [*moody("backward", "forward", "crash", "hang"), "workers=1", "run_timeout=1", "label=mine"]
    assert main(["design", *overrides, "total_runs=160"]) == 0
    assert compose(["algorithm=found.yaml"])["constraint_handler"] == {"name": "moody", "mood": "forward"}
    assert "found is better" in capsys.readouterr().out

    account = build("results").to_dict()["design"]
    causes = {name.rpartition("=")[2]: cause for name, cause in account["failures"].items()}
    assert "out of sorts" in causes["crash"]
    assert "ended after 1 s" in causes["hang"]
    searched, confirmed = (load("results").runs(study=name) for name in ("mine search", "mine"))
    assert not {runs.instance for runs in searched} & {runs.instance for runs in confirmed}
    assert not {x for runs in searched for x in runs.seeds} & {x for runs in confirmed for x in runs.seeds}


def test_interrupted_three_times_it_ends_with_the_same_file(moody, monkeypatch):
    overrides = [*moody("backward", "forward"), "vary=[constraint_handler,replacement.targets]"]
    whole = design([*overrides, "store=whole"], quiet=True)
    text, add, added = whole.path.read_text(), Store.add, []
    whole.path.unlink()

    def failing(*arguments):
        added.append(None)
        if len(added) in (5, 25, 50):
            raise KeyboardInterrupt
        return add(*arguments)

    monkeypatch.setattr(Store, "add", failing)
    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            design(overrides, quiet=True)
    resumed = design(overrides, quiet=True)
    assert resumed.path.read_text() == text
    assert resumed.report.to_dict()["design"] == whole.report.to_dict()["design"]
    assert len(load("results").table()) == len(load("whole").table()) <= 80


def test_it_says_so_when_nothing_is_better(moody):
    found = design(moody("backward", "crash"), quiet=True)
    assert not found.is_better
    assert found.report.summary().startswith("Nothing better than")
    assert compose(["algorithm=found.yaml"])["constraint_handler"]["mood"] == "backward"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["total_runs=30"], "Give at least 60"),
        (["runs=5"], "takes no runs="),
        (["repair=clip,wrap"], "repair"),
        (["--out", "mine.yaml"], "no design wrote it"),
        (["--out", "found.txt"], "algorithm file"),
        (["algorithm=mine.yaml", "--out", "mine.yaml"], "is a start"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.yaml").write_text("defaults: [rdex_csop]")
    assert main(["design", *TINY, *arguments]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["mine.yaml"]
