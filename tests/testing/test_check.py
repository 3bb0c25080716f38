"""`rdexkit check`."""

import re
import subprocess
import sys

import numpy as np
import pytest

from rdexkit.cli.main import main
from rdexkit.components.catalog import registered
from rdexkit.core.registry import unregister
from rdexkit.testing import bias
from rdexkit.testing.subjects import find_subjects

SOURCE = '''
import rdexkit
from rdexkit import FloatArray, Population, State

@rdexkit.register("checked_penalty")
class RisingPenalty(rdexkit.ConstraintHandler):
    """Penalise violation more as the budget runs out."""

    def __init__(self, *, weight: float = 1e6) -> None:
        self.weight = weight

    def score(self, population: Population, state: State) -> FloatArray:
        return population.f + self.weight * state.progress * population.violation

class _Waiving(RisingPenalty):
    waivers = {"better_points_never_score_worse": "A negative weight explores."}

class _Typo(rdexkit.Repair):
    def repair(self, trials, parents, state):
        return trials.clip(state.low, state.high)
'''


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    """Run the command in a folder that holds `checked.py`."""
    (tmp_path / "checked.py").write_text(SOURCE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bias, "RUNS", 30)
    monkeypatch.setattr(sys, "path", sys.path[:])

    def run(*arguments):
        return main(["check", "--examples", "1", *arguments]), *capsys.readouterr()

    yield run
    sys.modules.pop("checked", None)
    if "checked_penalty" in registered("constraint_handler"):
        unregister("constraint_handler", "checked_penalty")


@pytest.mark.parametrize(
    "arguments",
    [
        ["checked:RisingPenalty"],
        ["checked.py"],
        ["constraint_handler=checked_penalty", "plugins=[checked.py]", "constraint_handler.weight=5"],
    ],
)
def test_the_rising_penalty_passes(check, tmp_path, arguments):
    status, output, _ = check(*arguments)
    assert status == 0
    assert "nan_ranks_last" in output and "15 passed." in output
    assert {path.name for path in tmp_path.iterdir()} <= {"checked.py", "__pycache__"}


def test_the_printed_counterexample_fails_as_a_test_in_another_folder(check, tmp_path):
    status, output, _ = check("checked.py:RisingPenalty", "weight=-1e3")
    assert status == 1 and "6 passed, 1 failed, 8 not tested." in output
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "test_pasted.py").write_text(
        output[output.index("def test_") : output.index("6 passed")]
    )
    command = [sys.executable, "-m", "pytest", "-q"]
    pasted = subprocess.run(command, cwd=tmp_path / "elsewhere", capture_output=True, text=True, check=False)
    assert "1 failed" in pasted.stdout and "Lower is better" in pasted.stdout


def test_a_waived_property_is_printed_with_its_reason(check):
    status, output, _ = check("checked:_Waiving", "weight=-1e3", "--contract", "2")
    assert status == 0 and "8 passed, 1 waived." in output
    assert re.search(r"waived +better_points_never_score_worse +Reason: A negative weight explores", output)


def test_like_shows_the_smallest_input_on_which_two_components_differ(check):
    assert check("repair=midpoint", "step=1", "--like", "clip")[0] == 0
    status, output, _ = check("repair=clip", "--like", "midpoint", "like.step=0.25")
    assert status == 1 and "1 failed" in output
    found = re.search(
        r"trials = \[(\S+)\] and parents = \[(\S+)\]: it gives (\S+), and the other (\S+)\.", output
    )
    _, parent, ours, theirs = map(float, found.groups())
    assert ours in (0, 1) and theirs == pytest.approx(parent + 0.25 * (ours - parent))
    scope = {}
    exec(output[output.index("def test_") : output.rindex("case)") + 5], scope)
    with pytest.raises(AssertionError, match="it gives"):
        scope["test_behaves_like"]()


def test_bias_is_measured_and_drawn_for_a_component_and_for_an_algorithm(check, tmp_path):
    status, output, _ = check("repair=clip", "--bias")
    assert status == 0 and re.search(r"(?s)with repair 'clip'.*middle half.*as it ships", output)
    assert (tmp_path / "bias.png").read_bytes().startswith(b"\x89PNG")
    status, output, _ = check("algorithm=de", "repair=clip", "--bias", "--out", "de.svg")
    assert status == 0 and "onto the bounds" in output and (tmp_path / "de.svg").exists()


@pytest.mark.parametrize(
    ("law", "verdict"),
    [
        (lambda rng, shape: rng.random(shape), "no bias found"),
        (lambda rng, shape: rng.random((shape[0], 1)) + np.zeros(shape), "no bias found"),
        (lambda rng, shape: rng.beta(1.4, 1.4, shape), "toward the centre"),
        (lambda rng, shape: rng.random(shape) ** 1.3, "toward the lower side"),
        (lambda rng, shape: rng.random(shape) ** np.r_[0.5, 2, np.ones(8)], "not uniform"),
    ],
)
def test_the_verdict_on_known_laws(law, verdict):
    assert verdict in bias.Bias(law(np.random.default_rng(0), (200, 10))).verdict


def test_a_part_is_chosen_and_tuned_and_the_counterexample_keeps_it(check):
    settings = ["first.weight=-1e3", "first=checked_penalty", "second.weight=2", "second=static_penalty"]
    (subject,) = find_subjects("constraint_handler=switch", [*settings, "plugins=[checked.py]"])
    scope = {}
    exec("\n".join(subject.setup), scope)
    for switch in subject.component, eval(subject.expression, scope):
        assert [part.weight for part in switch.parts.values()] == [-1e3, 2]


def test_an_error_is_shown_once_with_its_line(check):
    status, output, _ = check("checked:_Typo")
    assert status == 1 and "blocked" in output
    assert output.count("AttributeError") == 1 and "trials.clip(state.low, state.high)" in output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent_module:Mine"], "No module named"),
        (["absent.py:Mine"], "not a file"),
        (["checked:Rising"], "RisingPenalty"),
        (["checked:Population"], "not a component class"),
        (["json"], "defines no component"),
        (["rdexkit:Repair"], "Cannot build Repair"),
        (["repair=reflekt"], "Did you mean 'reflect'"),
        (["repiar=clip"], "Did you mean 'repair'"),
        (["repair=midpoint", "stop=1"], "Did you mean 'step'"),
        (["repair=midpoint", "step=2"], "from 0 to 1"),
        (["repair=midpoint", "step=0.1,0.2"], "give one value"),
        (["repair=midpoint", "step"], "parameter=value"),
        (["repair=midpoint", "step=" + "[" * 5000], "limit"),
        (["constraint_handler=switch", "first=static_penalty", "first.wieght=1"], "Did you mean 'weight'"),
        (["constraint_handler=switch", "first=[a]", "first.1.weight=1"], "no place '1'"),
        (["repair=clip", "--examples", "0"], "--examples"),
        (["repair=clip", "--like", "binomial"], "Unknown repair"),
        (["repair=clip", "--like", "checked:RisingPenalty"], "needs a repair"),
        (["repair=clip", "--like", "midpoint", "like.stop=1"], "Did you mean 'step'"),
        (["repair=clip", "--out", "a.png"], "add --bias"),
        (["repair=clip", "--bias", "--out", "absent/a.png"], "folder that exists"),
        (["algorithm=de"], "--bias alone"),
        (["algorithm=de", "budget=500", "--bias"], "leave out budget"),
    ],
)
def test_bad_input(check, arguments, message):
    status, output, errors = check(*arguments)
    assert (status, output) == (2, "")
    assert message in errors


def test_a_missing_extra_is_named():
    code = "import sys; sys.modules['hypothesis'] = None; from rdexkit.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "check", "repair=clip"]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    assert finished.returncode == 2
    assert 'pip install ".[testing]"' in finished.stderr and "Traceback" not in finished.stderr
