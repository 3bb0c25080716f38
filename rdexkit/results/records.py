"""Records of runs. They stand apart from the runs, so that a stored run can gain them later."""

import time
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from rdexkit.core.arrays import FloatArray
from rdexkit.results.schema import RECORDS, key_of
from rdexkit.results.store import Store

TELEMETRY = "telemetry"
"""In a recorder's place: the components' own series, as their code gives them now."""

Series = dict[str, FloatArray]


def add_records(
    store: Store, group: str, run_key: str, recorders: Mapping[str, str], series: Series
) -> Series:
    """Store the series that belong to `recorders`, which maps names to keys, and return the others."""
    others = {name: values for name, values in series.items() if name.partition(".")[0] not in recorders}
    # Later than all that is known, also where another machine's clock runs ahead.
    now = max([time.time_ns() // 1000, *(stamp.recorded + 1 for stamp in store.records.rows(group).values())])
    rows = []
    for recorder, recorder_key in recorders.items():
        own = others if recorder == TELEMETRY else [n for n in series if n.partition(".")[0] == recorder]
        rows.append(
            {
                "key": key_of(run_key, recorder, recorder_key, now),
                "group_key": group,
                "run_key": run_key,
                "recorder": recorder,
                "recorder_key": recorder_key,
                "recorded": now,
                "series": [{"name": n, "shape": series[n].shape, "values": series[n].ravel()} for n in own],
            }
        )
    store.records.add(group, pa.Table.from_pylist(rows, RECORDS))
    return others


def complete(store: Store, group: str, recorders: Mapping[str, str]) -> set[str]:
    """Return the keys of a group's stored runs whose newest records are those of `recorders`."""
    stamps = sorted(store.records.rows(group).values(), key=lambda stamp: stamp.recorded) if recorders else []
    newest = {(stamp.run_key, stamp.recorder): stamp.recorder_key for stamp in stamps}
    return {
        run
        for run in store.finals(group)
        if all(newest.get((run, name)) == key for name, key in recorders.items())
    }


def read_records(store: Store, group: str) -> dict[str, Series]:
    """Return each run's newest record of each recorder, by the run's key."""
    rows = store.records.read(group).sort_by("recorded").to_pylist()
    found: dict[str, Series] = defaultdict(dict)
    for row in {(row["run_key"], row["recorder"]): row for row in rows}.values():
        for series in row["series"]:
            found[row["run_key"]][series["name"]] = np.reshape(np.array(series["values"]), series["shape"])
    return found
