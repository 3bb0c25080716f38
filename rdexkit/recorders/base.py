"""The base class of recorders, and finding them by name."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from rdexkit.components import Component
from rdexkit.core.errors import InputError
from rdexkit.core.registry import lookup, registered
from rdexkit.core.state import State
from rdexkit.core.trials import Trials

Reading = ArrayLike | Mapping[str, ArrayLike]
"""A number, a vector, or a dict of those."""

_ENGINE_SERIES = ("nfev", "size", "success_rate", "feasible_share", "F", "CR")


class Recorder(Component, ABC):
    """Reads a run after a generation, and changes nothing. Write `record`.

    `record` is called at most 101 times a run. To count over all generations, also define `learn`, which is
    called after each, and before `record`. `start` is called once, before either.

    The state is the recorder's own view: its arrays are read-only, its random numbers are not the run's, and
    its handler is a copy. `state.front_order` may be out of date.
    """

    kind = "recorder"

    @abstractmethod
    def record(self, trials: Trials, state: State) -> Reading:
        """Return a number or a vector, which is kept as `telemetry[NAME]`, or a dict of them, for `NAME.KEY`.

        `trials` are those of the generation that has just ended. Shorter vectors are filled up with NaN.
        """


def registered_recorders() -> dict[str, type[Recorder]]:
    return registered(Recorder.kind)


def recorders_for(record: Any) -> dict[str, Recorder]:
    """Turn what a user gave as `record` (names, classes or instances) into recorders, by name."""
    if record is None:
        return {}
    if isinstance(record, dict) and all(isinstance(given, Recorder) for given in record.values()):
        return dict(record)  # What this function has returned. A worker may not know the names.
    several = isinstance(record, Iterable) and not isinstance(record, str | bytes | Mapping)
    recorders: dict[str, Recorder] = {}
    for given in record if several else [record]:
        recorder = _recorder(given)
        name = given if isinstance(given, str) else _name(type(recorder))
        if name in recorders:
            raise InputError(
                f"record has {name!r} twice. Drop one, or register a subclass under another name."
            )
        if _is_taken(name):
            raise InputError(f"A run's telemetry already uses the name {name!r}. Give the recorder another.")
        if (
            type(recorder).prepare is not Component.prepare
            or type(recorder).telemetry is not Component.telemetry
        ):
            raise InputError(
                f"The recorder {name!r} defines prepare or telemetry, which would never be called. "
                "Use start, learn and record."
            )
        recorders[name] = recorder
    return recorders


def is_record_of(series: str, name: str) -> bool:
    """Tell whether this key of a run's telemetry comes from the recorder of this name."""
    return series.partition(".")[0] == name


def _recorder(given: Any) -> Recorder:
    if isinstance(given, Recorder):
        return given
    cls = lookup(Recorder.kind, given) if isinstance(given, str) else given
    if not (isinstance(cls, type) and issubclass(cls, Recorder)):
        raise InputError(
            f"record takes recorders or their names ({', '.join(registered_recorders())}), not {given!r:.60}."
        )
    try:
        return cls()
    except TypeError as error:
        raise InputError(f"Cannot make the recorder {cls.__name__}: {error}.") from error


def _name(cls: type) -> str:
    """Return the registered name, or else the class's own: `BestPoint` is `best_point`."""
    names = [name for name, known in registered_recorders().items() if known is cls]
    return names[0] if names else re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()


def _is_taken(name: str) -> bool:
    """The components' series are named after their slots, such as `mutation_2`."""
    kinds = {getattr(base, "kind", None) for base in Component.__subclasses__()}
    return name in _ENGINE_SERIES or re.sub(r"_\d+$", "", name) in kinds
