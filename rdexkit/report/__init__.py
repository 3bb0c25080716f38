"""Numbers in; tables, figures and an HTML page out. See docs/report.md."""

from rdexkit.report.document import Report, build
from rdexkit.report.section import Section
from rdexkit.report.table import Table

__all__ = ["Report", "Section", "Table", "build"]
