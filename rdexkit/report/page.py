"""The report as one HTML file that needs nothing else."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import yaml

from rdexkit.analysis import Comparison
from rdexkit.analysis.measures import MEASURES
from rdexkit.core.plurals import counted
from rdexkit.report import curves, figures, provenance, records, sentences, style
from rdexkit.report.losses import Loss
from rdexkit.report.templates import render

if TYPE_CHECKING:
    from rdexkit.report.document import Report

STEPS = 1000
"""Heights are sent as whole numbers up to this, which is finer than a chart's pixels."""


def page(report: "Report", command: str, *, log_evaluations: bool) -> str:
    comparison = report.comparison
    origins = provenance.origins(comparison)
    return render(
        "report.html.j2",
        comparison=comparison,
        tables=report.tables,
        notes=report.notes,
        command=command,
        headline=report.headline,
        losses=report.losses,
        sections=[(section, _drawn(section.figures)) for section in report.sections],
        factor_figures=_drawn(figures.factor_figures(comparison)),
        sentences=sentences,
        counted=counted,
        style=style,
        measures=MEASURES,
        ticks=style.share_ticks(comparison) if comparison.effects else [],
        diagrams=_drawn(figures.rank_diagrams(comparison)),
        sweep_figures=_drawn(figures.sweep_figures(comparison)),
        log_evaluations=log_evaluations,
        origins=origins,
        run_commands=list(dict.fromkeys(line for origin in origins.values() for line in origin.commands)),
        versions=provenance.analysis_versions(),
        as_yaml=lambda config: yaml.safe_dump(
            config, sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        # With no "<" in it, no label can end the script element.
        charts=json.dumps(_chart_data(comparison, report.losses), separators=(",", ":")).replace(
            "<", "\\u003c"
        ),
    )


@figures.styled()
def _drawn(makers: Mapping[str, Callable[..., figures.Plot]]) -> dict[tuple[str, str], str]:
    """Draw each figure for a laptop and for a phone. The style sheet shows the one that fits."""
    return {
        (name, width): _inline(make(narrow=width == "narrow")._repr_svg_(), f"{name}-{width}")
        for name, make in makers.items()
        for width in ("wide", "narrow")
    }


def _inline(svg: str, name: str) -> str:
    """Drop Matplotlib's style sheet, which would reach the whole page, and keep ids unique."""
    svg = re.sub(r"<style.*?</style>", "", svg, count=1, flags=re.DOTALL)
    svg = re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg, count=2)
    return re.sub(r'(<\w+ id="|<use xlink:href="#|<[^<>]* clip-path="url\(#)', rf"\g<1>{name}-", svg)


def _chart_data(comparison: Comparison, losses: Sequence[Loss]) -> dict[str, Any]:
    index = {label: number for number, label in enumerate(comparison.labels)}

    def packed(chart: curves.Chart) -> dict[str, Any]:
        lines = {
            index[label]: np.nan_to_num(np.rint(line * STEPS), nan=-1).astype(int).tolist()
            for label, line in chart.lines.items()
        }
        axes = [
            {
                "title": axis.title,
                "x": np.rint(axis.positions * STEPS).astype(int).tolist(),
                "ticks": axis.ticks,
            }
            for axis in chart.axes
        ]
        return {
            "title": chart.title,
            "axes": axes,
            "ticks": chart.ticks,
            "lines": lines,
            "empty": chart.empty,
        }

    def problem(name: str) -> dict[str, Any]:
        pool, boxes = curves.traced(comparison.pools[name]), curves.boxes(comparison.pools[name])
        main = [*curves.convergence(pool), curves.ecdf(comparison, [name])] if pool else []
        main += curves.fixed_targets(comparison, name) if pool else []
        rows = [
            (index[x], count, np.round(boxes.rows.get(x, []), 3).tolist())
            for x, count in boxes.counts.items()
        ]
        return {
            "name": name,
            "main": list(map(packed, main)),
            "telemetry": list(map(packed, records.telemetry(pool))),
            "boxes": {"title": boxes.title, "ticks": boxes.ticks, "rows": rows},
        }

    overall = (curves.ecdf, curves.targets_ecdf) if comparison.common and comparison.traced else ()
    return {
        "labels": comparison.labels,
        "traced": [index[label] for label in comparison.traced],
        "chosen": [index[label] for label in style.highlighted(comparison)],
        "colours": style.LINES,
        "steps": STEPS,
        "first": list(comparison.pools).index(style.telling_problem(comparison)),
        "ecdf": [packed(make(comparison, comparison.common)) for make in overall],
        "losses": [
            {
                "variant": index[loss.effect.label],
                "problems": [list(map(packed, lost.charts())) for lost in loss.problems],
            }
            for loss in losses
        ],
        "problems": list(map(problem, comparison.pools)),
    }
