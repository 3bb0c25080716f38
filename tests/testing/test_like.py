"""Comparisons that cannot go call by call. tests/components/test_plain_twins.py has those that can."""

import pytest

from rdexkit import InputError
from rdexkit.components.catalog import lookup
from rdexkit.testing import Case, chance, verify_like
from tests.testing.misbehaving import Immigrant

CASE = Case(bounds=((0.0, 1.0),) * 2, smooth=True, size=8, generations=6)


class Halfway(Immigrant):
    def __init__(self, share=0.5):
        self.share = share

    def point(self, state):
        return state.best.x + self.share * (state.front.x[:1] - state.best.x)


class Dither(lookup("sampler", "fixed")):
    """It draws before a generation, and otherwise than the built-in one."""

    def __init__(self, high=1.0):
        super().__init__()
        self.high = high

    def prepare(self, state):
        self.f = self.high - (self.high - 0.5) * state.rng.random()


def test_interventions_without_draws_are_compared_exactly():
    verify_like(Halfway(), Halfway(), CASE)
    with pytest.raises(AssertionError, match=r"Evaluation \d+ is of"):
        verify_like(Halfway(), Halfway(0.500001), CASE)


def test_components_that_draw_between_calls_are_compared_by_whole_runs(monkeypatch):
    monkeypatch.setattr(chance, "RECURRENCES", 1)
    verify_like(Dither(), lookup("sampler", "dither"), CASE)
    with pytest.raises(AssertionError, match="Over 60 runs, the last F"):
        verify_like(Dither(0.6), lookup("sampler", "dither"), CASE)


def test_two_kinds_are_not_compared():
    with pytest.raises(InputError, match="kinds differ"):
        verify_like(Halfway(), Dither())
