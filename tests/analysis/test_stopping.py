"""A small dose of benchmarks/stopping.py, which simulates stores with the sweep's own rules."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rdexkit.analysis import rounds
from tests.analysis.traces import falling

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "stopping.py"))
DESIGNS = {design.name: design for design in BENCHMARK["designs"]()}


def false_rate(name, studies, capsys, **changes):
    suite = [falling("", np.arange(25.0))] * 28
    held = BENCHMARK["simulate"](replace(DESIGNS[name], **changes), suite, studies)
    return float(capsys.readouterr().out.split(",")[-4]), held


@pytest.mark.parametrize("is_control", [False, True])
def test_ten_null_ideas_in_turn_keep_the_error_rate_only_as_one_family(is_control, capsys):
    rate, held = false_rate("10 draws in turn, unequal spreads", 40, capsys, is_control=is_control)
    assert held and (rate > 6) == is_control


def test_the_benchmark_fails_a_method_that_errs_too_often(capsys, monkeypatch):
    # Without a spread for outcomes not yet seen, quiet problems get no more runs, and rare failures hide.

    grown = rounds.grown
    sound, _ = false_rate("1 at the margin, by rare failures", 100, capsys)
    monkeypatch.setattr(rounds, "grown", lambda counts, spreads, most: grown(counts, 1e6 * spreads, most))
    broken, held = false_rate("1 at the margin, by rare failures", 100, capsys)
    assert sound < 10 < broken and not held
