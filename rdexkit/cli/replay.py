"""`rdexkit replay`: do one run of a sweep again, in this process."""

import argparse
import pdb
import sys
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING

from rdexkit.core.errors import RdexkitError

if TYPE_CHECKING:
    from rdexkit.core.arrays import FloatArray
    from rdexkit.core.result import RunResult

_MOMENTS, _MAX_COLUMNS = 6, 12


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rdexkit replay",
        description="Do one run of a sweep again, and check it against the stored trace. "
        "This imports the plugins that the store names. Exits with 1 if the run fails or differs.",
    )
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("--label", required=True, help="the variant")
    parser.add_argument("--problem", required=True, help="its name or number, such as C06 or 6")
    parser.add_argument("--run", type=int, default=0, help="the run's number, from 0 (default: 0)")
    parser.add_argument("--key", help="the start of the run's key, if the label has several such runs")
    for flag, metavar, text in (
        ("--record", "NAMES", "recorders, such as diversity,constraints"),
        ("--plugins", "FILES", "further files or modules to import, such as those of recorders"),
    ):
        parser.add_argument(flag, action="extend", default=[], type=_names, metavar=metavar, help=text)
    parser.add_argument(
        "--pdb",
        action="store_true",
        help="open the debugger where the run raises or is interrupted; for a stored run, also at its start",
    )
    return parser


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.strip("[]").split(",") if name.strip()]


def main(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)

    from rdexkit.core.columns import printable
    from rdexkit.reproduce.replaying import Replayer

    which = options.label, options.problem, options.run
    replayer = Replayer(options.store, *which, options.record, options.plugins, options.key)
    entry = replayer.entry
    conditions = f"D = {entry.dim}, budget {entry.budget:,}, seed {replayer.seed}"
    for line in (
        f"Run {options.run} of {options.label} on {entry.problem}: {conditions}.",
        *replayer.changes,
    ):
        print(printable(line), flush=True)
    try:
        result = replayer.checked(
            _debugged(replayer.run) if options.pdb and replayer.is_stored else replayer.run()
        )
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        _show(error, debug=options.pdb)
        return 130 if isinstance(error, KeyboardInterrupt) else 1
    if options.record:
        print(_records(result.telemetry, options.record))
    print(f"f = {result.fun:.10g}, violation {result.violation:.10g}.\n{result.verdict}")
    return 1 if result.matches is False else 0


class _Debugger(pdb.Pdb):
    def do_EOF(self, arg: str) -> bool | None:
        """With no more input, let the run finish."""
        return self.do_continue(arg)


def _debugged(run: Callable[[], "RunResult"]) -> "RunResult":
    print("Set breakpoints with `b FILE:LINE`, and go on with `c`.", flush=True)
    if (result := _Debugger(nosigint=True).runcall(run)) is None:
        raise RdexkitError("The run was ended in the debugger.")
    return result


def _show(error: BaseException, *, debug: bool) -> None:
    """Print where the run stood, also at Ctrl-C, which is how to find a place that hangs."""
    if type(error) is RdexkitError:
        print(f"rdexkit: {error}", file=sys.stderr)
        return
    traceback.print_exception(error)
    while error.__cause__ is not None and error.__cause__.__traceback__ is not None:
        error = error.__cause__
    if debug:
        pdb.post_mortem(error.__traceback__)


def _records(telemetry: dict[str, "FloatArray"], recorders: list[str]) -> str:
    """Show each record at a few moments of the run."""
    import numpy as np

    from rdexkit.core.columns import aligned
    from rdexkit.recorders import is_record_of

    if not len(nfev := telemetry.get("nfev", np.empty(0))):
        return "No generation ended, so nothing was recorded."
    moments = np.unique(np.linspace(0, len(nfev) - 1, _MOMENTS).round().astype(int))
    rows = [["evaluations", *(f"{count:,.0f}" for count in nfev[moments])]]
    for name, values in telemetry.items():
        if not any(is_record_of(name, recorder) for recorder in recorders):
            continue
        series = {name: values} if values.ndim == 1 else {f"{name}[{i}]": v for i, v in enumerate(values.T)}
        rows += [[key, *(f"{v:.3g}" for v in one[moments])] for key, one in series.items()][:_MAX_COLUMNS]
        if len(series) > _MAX_COLUMNS:
            rows.append([f"and {len(series) - _MAX_COLUMNS} more", *[""] * len(moments)])
    return aligned(rows)
