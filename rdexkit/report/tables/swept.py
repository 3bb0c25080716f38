"""The numbers behind the figures of swept values and of tunings."""

from collections.abc import Iterator

from rdexkit.analysis import Comparison
from rdexkit.report import sentences
from rdexkit.report.table import Column, Table
from rdexkit.report.tables.columns import VARIANT, bounds, interval_column


def swept_tables(comparison: Comparison) -> Iterator[Table]:
    rows = [
        [point.label, key, point.values[key], bounds(point.share)]
        for key, lines in comparison.swept.curves.items()
        for line in lines.values()
        for point in line
    ]
    columns = [VARIANT, Column("Swept"), Column("Value", "g"), interval_column("Share")]
    caption = (
        f"The share against {comparison.baseline} at each swept value, in percent, with its 95% interval."
    )
    yield Table("swept", "Share against swept values", caption, columns, rows)
    for number, tuning in enumerate(comparison.tunings, 1):
        keys = list(dict.fromkeys(key for trial in tuning.trials for key in trial.values))
        columns = [Column("Trial", "d"), Column("Share", ".1f", best=max)]
        columns += [Column(key, sentences.swept_value) for key in keys]
        rows = [[trial.number, trial.share, *map(trial.values.get, keys)] for trial in tuning.trials]
        caption = f"Each trial's share against {tuning.against}, in percent. {sentences.BEST_TRIAL}"
        suffix = f"_{number}" if number > 1 else ""
        yield Table(f"tuning_trials{suffix}", f"Trials of {tuning.name}", caption, columns, rows)
