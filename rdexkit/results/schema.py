"""The store's tables, format 1."""

import hashlib
import json
import platform
from functools import cache
from importlib import metadata
from typing import Any

import pyarrow as pa

from rdexkit import __version__

FORMAT = 1

_SERIES = pa.list_(pa.float64())
_SHAPE = pa.list_(pa.int64())
_CONDITIONS = [
    ("problem", pa.string()),
    ("dim", pa.int64()),
    ("budget", pa.int64()),
    ("instance", pa.string()),
    ("revision", pa.string()),
]
RUNS = pa.schema(
    [
        ("key", pa.string()),
        ("group_key", pa.string()),
        ("first_label", pa.string()),
        *_CONDITIONS,
        ("run", pa.int64()),
        ("seed", pa.int64()),
        ("fun", pa.float64()),
        ("violation", pa.float64()),
        ("x", _SERIES),
        ("g", _SERIES),
        ("h", _SERIES),
        ("nfev", pa.int64()),
        ("generations", pa.int64()),
        ("nonfinite", pa.int64()),
        ("trace_nfev", pa.list_(pa.int64())),
        ("trace_fun", _SERIES),
        ("trace_violation", _SERIES),
        ("telemetry", pa.list_(pa.struct([("name", pa.string()), ("values", _SERIES)]))),
        ("seconds", pa.float64()),
        ("config", pa.string()),
        ("versions", pa.string()),
    ]
)
"""A row for each run. Imported runs have null in the columns that their files do not record.

- `key`, `group_key`: the run's key, and that of the runs that differ from it only in their seeds.
- `first_label`: the label under which it was made.
- `problem` to `revision`: the conditions. `revision` is empty where it makes no difference.
- `run`, `seed`: its number, and the seed that the engine got.
- `x`, `fun`, `violation`, `g`, `h`: the best point and its values. A violation of 0 is feasible.
- `nfev`, `generations`, `nonfinite`: counts of evaluations, generations, and non-finite evaluations.
- `trace_*`: the evaluations spent and the best point's values at 2,001 moments, or only at the end.
- `telemetry`: the components' series, of about 100 values each. The series `nfev` says when each was taken.
- `seconds`: its wall time, in a worker without compilation.
- `config`, `versions`: the resolved config and the packages' versions, as JSON.
"""
LABELS = pa.schema(
    [
        ("label", pa.string()),
        ("study", pa.string()),
        *_CONDITIONS,
        ("group_key", pa.string()),
        ("keys", pa.list_(pa.string())),
        ("settings_key", pa.string()),
        ("algorithm_key", pa.string()),
        ("problem_key", pa.string()),
        ("variant", pa.string()),
        ("recorded", pa.int64()),
    ]
)
"""A row for each use of a label on a problem.

- `study`: empty outside a study.
- `group_key`, `keys`: the runs that were asked for, finished or not.
- `settings_key`, `algorithm_key`, `problem_key`: digests of the settings, of the built components with their
  code, and of the problem.
- `variant`: JSON, as `Runs.variant` describes it.
- `recorded`: when, in microseconds since 1970.
"""
RECORDS = pa.schema(
    [
        ("key", pa.string()),
        ("group_key", pa.string()),
        ("run_key", pa.string()),
        ("recorder", pa.string()),
        ("recorder_key", pa.string()),
        ("recorded", pa.int64()),
        ("series", pa.list_(pa.struct([("name", pa.string()), ("shape", _SHAPE), ("values", _SERIES)]))),
    ]
)
"""A row for each run and recorder, of which the newest counts. `recorder_key` is a digest of the recorder."""
CODE = pa.schema([("key", pa.string()), ("group_key", pa.string()), ("code", pa.string())])
"""A row for each algorithm, and each of the user's own problems: a `rdexkit.results.code.Code` as JSON."""


@cache
def versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "llvmlite", "pyarrow")}
    return {"rdexkit": __version__, "python": platform.python_version(), **packages}


def digest(data: bytes) -> str:
    """Name content: the first 128 bits of its SHA-256."""
    return hashlib.sha256(data).hexdigest()[:32]


def key_of(*parts: Any) -> str:
    """Name JSON data."""
    return digest(json.dumps(parts, sort_keys=True, default=str).encode())


def to_json(data: Any) -> str:
    return json.dumps(data, default=str)


def telemetry_cell(telemetry: dict[str, Any]) -> list[dict[str, Any]]:
    return [{"name": name, "values": values} for name, values in telemetry.items()]
