"""The script that makes the leaderboard's tables, on final values that can be counted by hand."""

from importlib import import_module
from pathlib import Path

import pytest


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "docs")
    return import_module("make_leaderboard")


def test_only_seeds_that_ran_every_problem_are_shown(script):
    def ran(*pairs):
        return [{"problem": problem, "seed": seed} for problem, seed in pairs]

    field = {"quick": ran("a1", "b1", "c1", "a2"), "slow": ran("a1", "b2")}
    assert script.complete(field, ["a", "b"]) == {"quick": ran("a1", "b1")}


def test_a_run_counts_at_its_own_budget_or_else_by_when_it_was_solved(script):
    rows = [{"dim": "4", "budget": "250", "solved_at": at} for at in ("50", "51", "101", "")]
    assert [script.solved(rows, size) for size in (10, 20, 50)] == [25, 50, 75]
    assert script.solved([*rows, {"dim": "4", "budget": "50", "solved_at": ""}], 10) == 0


def test_cec2020_counts_the_worse_middle_run_at_both_margins(script):
    # The best known values are 2 for RC08, 2.557654574 for RC09 and 1.0765430833 for RC10.
    finals = {"RC08": [(0, 2.0001), (0, 2)], "RC09": [(0, 2.5576), (0, 2.559)], "RC10": [(0, 1.0765), (1, 0)]}
    assert script.counts(finals) == [2, 1, 1, 2]


def test_coco_counts_five_targets_to_a_decade(script):
    # An error of 0.9 reaches the 11 targets from 100 down to 1.
    rows = [{"error": error} for error in ("0.9", "0", "inf")]
    assert script.targets(rows, "error") == pytest.approx(100 * (11 + 41) / (3 * 41))
