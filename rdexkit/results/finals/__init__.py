"""Results without traces: tables with a row for each run, and the files of CEC 2020."""

from rdexkit.results.finals.reader import is_table, read_finals

__all__ = ["is_table", "read_finals"]
