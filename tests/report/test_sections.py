"""Why a variant lost, interaction plots, and sections that are made elsewhere."""

import shlex
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from rdexkit.analysis import swept
from rdexkit.analysis.factors import Interaction
from rdexkit.config import checking
from rdexkit.report import Section, build, sentences
from rdexkit.report.figures.interactions import interaction_plots
from rdexkit.report.table import Column, Table
from tests.analysis.traces import falling
from tests.report.studies import crossed, study

COMMAND = "rdexkit run -m repair=a,b runs=auto max_runs=10 'problem.id=[1,2,3,4,5]' store=mine"


def losing(records=lambda label: {}, **variant):
    """The variant takes 87.5% on C01, and then 50, 12.5, 40.5 and 0."""
    base, made = np.arange(10.0), {"command": COMMAND, "config": {"runs": "auto"}}
    return [
        falling(
            label,
            base + shift * (label == "mine"),
            problem=f"C0{number}",
            telemetry=({"nfev": np.array([0, 3e5]), **records(label)},) * 10,
            variant=made | variant,
        )
        for label in ("base", "mine")
        for number, shift in enumerate([-5, 0, 5, 1, 20], 1)
    ]


def test_the_costliest_problems_come_with_the_command_that_records_them():
    loss = build(losing()).to_dict()["losses"]["mine"]
    assert {name: one["cost"] for name, one in loss["problems"].items()} == {
        "C05": 10,
        "C03": 7.5,
        "C04": 1.9,
    }
    assert shlex.split(*loss["commands"])[2:] == [
        *("-m", "repair=a,b", "store=mine", "problem.id=[3,4,5]", "runs=5"),
        "record=[diversity,constraints,success,steps,decisions]",
    ]


def test_no_command_is_given_for_runs_that_cannot_have_records():
    (loss,) = build(losing(config={"solver": {}})).losses
    assert not loss.commands and "no records" in loss.advice


def test_the_records_that_differ_most_come_first(tmp_path):
    def records(label):
        satisfied = np.ones((2, 30))
        satisfied[:, 17] = label == "base"
        diversity = np.array([1, 0.5 if label == "base" else 1e-9])
        return {
            "level": np.ones(2),
            "diversity": diversity,
            "constraints.satisfied": satisfied,
            "empty": np.ones((2, 0)),
        }

    report = build(losing(records))
    (loss,) = report.losses
    assert not loss.commands and not loss.advice
    titles = [axes.get_title() for axes in report.figure("why_mine_C05").axes]
    assert titles[2:5] == ["constraints.satisfied[17]", "diversity", "level"]
    assert (
        "differ most: constraints.satisfied[17], diversity."
        in report.write_html(tmp_path / "a.html").read_text()
    )


def test_a_winner_has_no_loss_to_explain():
    assert [loss.effect.label for loss in build(study()).losses] == ["bad"]


def test_an_interaction_plot_has_the_share_of_each_cell():
    report = build(crossed())
    (axes,) = report.figure("interactions").axes
    assert [line.get_ydata().tolist() for line in axes.lines[:2]] == [[50, 40.5, 40.5], [87.5, 40.5, 40.5]]
    assert axes.get_legend().get_title().get_text() == "repair (interaction detected)"


def test_a_missing_cell_is_a_gap():
    (plot,) = build(crossed()[:-3]).to_dict()["interactions"]
    assert plot["lines"]["clip"][-1] is None


def test_cells_with_other_settings_are_not_mixed_into_a_design():
    strangers = [
        replace(
            runs,
            label=f"other {runs.label}",
            fun=runs.fun + 50,
            variant=runs.variant | {"overrides": ["population.size=9"]},
        )
        for runs in crossed()[-3:]
    ]
    assert build(crossed() + strangers).comparison.factors == build(crossed()).comparison.factors
    assert set(swept.RUN_KEYS) >= set(checking.RUN_KEYS)


def test_the_rank_diagram_shows_long_labels_whole():
    labels = [
        " ".join(f"constraint_handler.weight_{key}=0.{i}234567890123456" for key in "abcd") for i in range(3)
    ]
    figure = build(study(labels)).figure("critical_difference_final_quality")
    figure.draw_without_rendering()
    for text in figure.axes[0].texts:
        assert text.get_text().count("weight_") == 4
        assert all(figure.bbox.contains(*corner) for corner in text.get_window_extent().corners())


def test_a_further_section_reaches_every_form_of_the_report(tmp_path):
    panel = Interaction("weight", "repair", [1, 10, 100], {"a": [50, 60, 70], "b": [50, np.nan, 40]})
    table = Table("steps", "Steps", "", [Column("Step")], [["<one>"]])
    section = Section(
        "mine", "Mine", ["a < b"], {"pair": partial(interaction_plots, [panel])}, [table], {"x": 1}
    )
    plain = build(study("ab"))
    report = plain.with_sections(section, headline="Found it.")
    assert report.summary().startswith("Found it.") and "a < b" in report.summary()
    assert report.to_dict()["mine"] == {"x": 1} and "mine" not in plain.to_dict()
    assert len(report.write_paper(tmp_path, only=["pair", "steps"])) == 3
    page = report.write_html(tmp_path / "a.html").read_text()
    assert all(part in page for part in ("<h1>Found it.", "a &lt; b", "&lt;one&gt;", 'aria-label="pair"'))


@pytest.mark.parametrize(
    ("problems", "named"),
    [
        ([1, 2, 3, 4, 6, 9, 10], "on C01–C04, C06, C09 and C10 (D = 30) at 600,000 evaluations"),
        (range(1, 28, 2), "on 14 problems from C01 to C27"),
    ],
)
def test_the_headline_names_the_problems_and_the_budget(problems, named):
    given = [falling(label, [1], problem=f"C{number:02}") for label in "ab" for number in problems]
    report = build(given)
    assert named in report.headline
    assert report.to_dict()["effects"]["b"]["wtl"] is None
    assert "some or all of" in build([*given, replace(given[0], label="c")]).headline


def test_long_numbers_in_a_label_are_rounded():
    assert (
        sentences.short("a=0.31234567890123 b=-1.0000000001e-05 c=0.12345") == "a=0.3123 b=-1e-05 c=0.12345"
    )
