"""A further part of a report, made elsewhere."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from rdexkit.report.table import Table

if TYPE_CHECKING:
    from rdexkit.report.figures import Plot


@dataclass(frozen=True)
class Section:
    """Give it to `Report.with_sections`. Its tables and figures join the report's own, under their names."""

    name: str
    """Its anchor in the page, and its key in the JSON."""
    title: str
    text: Sequence[str] = ()
    """Paragraphs of plain text, for the page and the summary."""
    figures: Mapping[str, Callable[..., "Plot"]] = field(default_factory=dict)
    """A function for each figure, which takes `narrow=True` for a phone's screen."""
    tables: Sequence[Table] = ()
    data: Mapping[str, Any] = field(default_factory=dict)
