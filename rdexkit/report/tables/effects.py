"""Tables of shares: what each variant is worth, and where."""

from collections.abc import Iterator
from dataclasses import replace

from rdexkit.analysis import Comparison
from rdexkit.core.plurals import counted
from rdexkit.report import sentences
from rdexkit.report.table import Column, Table
from rdexkit.report.tables.columns import VARIANT, bounds, interval_column, tally_column


def effect_tables(comparison: Comparison) -> Iterator[Table]:
    return (make(comparison) for make in (_effects, _factors, _kinds, _shares_by_problem, _shares))


def _effects(comparison: Comparison) -> Table:
    columns = [
        VARIANT,
        interval_column("Share", max),
        Column("Holm p", ".3g"),
        Column("Verdict"),
        interval_column("Accuracy", max),
        interval_column("Speed", max),
        tally_column("W/T/L"),
        Column("Feasible change", sentences.signed),
        Column("Runs", "d"),
        Column("Driven by"),
    ]
    rows = [
        [
            effect.label,
            bounds(effect.share),
            effect.p_holm,
            effect.verdict,
            bounds(effect.accuracy),
            bounds(effect.speed),
            None if effect.too_few_runs else effect.wtl,
            effect.feasible_change,
            effect.runs,
            ", ".join(effect.drivers),
        ]
        for effect in comparison.effects
    ]
    caption = (
        f"Each variant's share of the points against {comparison.baseline} under the 2026 rule, in percent, "
        f"with its 95% interval; 50 is a draw. {sentences.verdict_rules(comparison)} W/T/L counts the "
        "problems that the variant wins, ties and loses on final quality. The feasible change is in runs."
    )
    table = Table("effects", "Effects", caption, columns, rows)
    # A page has no room for the last two columns, nor for the intervals of the share's two parts.
    brief = [*columns[:8]]
    brief[2] = replace(brief[2], style=lambda p: "<0.001" if p < 0.001 else f"{p:.3f}")
    brief[4:6] = (replace(column, style=lambda value: f"{value[0]:.1f}") for column in brief[4:6])
    brief[6] = replace(brief[6], missing="too few")
    few = " Too few: the runs are too few for any win or loss."
    caption += few if any(row[6] is None for row in rows) else ""
    return replace(table, printed=replace(table, caption=caption, columns=brief, rows=[r[:8] for r in rows]))


def _factors(comparison: Comparison) -> Table:
    columns = [
        Column("Change"),
        Column("Kind"),
        interval_column("Effect"),
        Column("Holm p", ".3g"),
        Column("Verdict"),
    ]
    rows = [
        [
            sentences.change(effect),
            "main effect" if len(effect.levels) == 1 else "interaction",
            *(bounds(effect.estimate), effect.p_holm, sentences.factor_verdict(effect)),
        ]
        for effect in comparison.factors
    ]
    caption = (
        "A main effect is the share of one level against another, in percent, averaged over the other "
        "factors; 50 is a draw. An interaction is how far the first change's share moves, in points, when "
        "the second change is made too; 0 is none. Intervals are 95%, and verdicts are corrected for the "
        "number of rows (Holm)."
    )
    if any(effect.sequential for effect in comparison.effects):
        caption += " Both allow for the stopping of runs=auto."
    return Table("factors", "Main effects and interactions", caption, columns, rows)


def _kinds(comparison: Comparison) -> Table:
    kinds = comparison.kinds
    rows = [
        [effect.label, *(bounds(effect.kinds[kind]) if kind in effect.kinds else None for kind in kinds)]
        for effect in comparison.effects
        if effect.kinds
    ]
    sizes = "; ".join(f"{kind}: {counted(len(names), 'problem')}" for kind, names in kinds.items())
    caption = (
        f"Each variant's share against {comparison.baseline} on each kind of problem, in percent, with its "
        f"95% interval ({sizes}). The intervals are not corrected for their number."
    )
    columns = [VARIANT, *(interval_column(kind, max) for kind in kinds)]
    table = Table("effects_by_kind", "Effects by kind of problem", caption, columns, rows)
    brief = [replace(c, style=lambda value: "{:.0f} [{:.0f}, {:.0f}]".format(*value)) for c in columns[1:]]
    return replace(table, printed=replace(table, columns=[VARIANT, *brief]))


def _shares_by_problem(comparison: Comparison) -> Table:
    names = [name for name in comparison.pools if any(name in e.problems for e in comparison.effects)]
    columns = [VARIANT, Column("All", ".1f"), *(Column(name, ".0f") for name in names)]
    rows = [[e.label, e.share.value, *map(e.problems.get, names)] for e in comparison.effects]
    caption = f"Each variant's share against {comparison.baseline} on each problem, in percent; 50 is a draw."
    return Table("shares_by_problem", "Shares by problem", caption, columns, rows)


def _shares(comparison: Comparison) -> Table:
    labels = comparison.labels
    rows = [
        [label, *(shares[other].total if other in shares else None for other in labels)]
        for label, shares in comparison.shares.items()
        if shares
    ]
    caption = "The share of the row's variant against the column's under the 2026 rule, in percent."
    if comparison.traced != labels:
        caption += " Where either has only final values, it counts the accuracy points alone."
    table = Table("shares", "Head to head", caption, [VARIANT, *(Column(x, ".1f") for x in labels)], rows)
    numbers = {label: f"({number})" for number, label in enumerate(labels, 1)}
    columns = [VARIANT, *(Column(number, ".1f", missing="–") for number in numbers.values())]
    numbered = [[f"{numbers[str(label)]} {label}", *shares] for label, *shares in rows]
    return replace(table, printed=replace(table, columns=columns, rows=numbered))
