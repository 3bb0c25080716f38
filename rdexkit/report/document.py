"""A report: its words, numbers, tables and figures, and the files that hold them."""

import html
import os
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rdexkit.analysis import Comparison, compare
from rdexkit.analysis.comparison import default_baseline
from rdexkit.core.errors import InputError, unknown
from rdexkit.core.files import write_atomically
from rdexkit.core.runs import Runs
from rdexkit.report import numbers, sentences, sources, terminal
from rdexkit.report.design import with_design
from rdexkit.report.losses import Loss, losses
from rdexkit.report.naming import naming
from rdexkit.report.section import Section
from rdexkit.report.sources import Location, Selection
from rdexkit.report.table import Table
from rdexkit.report.tables import all_tables
from rdexkit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("pdf", "svg", "png")
_NO_DATE: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}

Names = str | Iterable[str]


class Report:
    """What `build` returns. In a notebook it shows the answer and the effects."""

    def __init__(
        self,
        comparison: Comparison,
        notes: Sequence[str] = (),
        command: str = "",
        *,
        log_evaluations: bool = False,
    ) -> None:
        self.comparison = comparison
        """The numbers behind the report."""
        self.notes = [*notes, *comparison.notes, *sentences.remarks(comparison)]
        self._command, self._log_evaluations = command, log_evaluations
        self.headline = sentences.headline(comparison)
        self.sections: tuple[Section, ...] = ()

    def with_sections(self, *sections: Section, headline: str | None = None) -> "Report":
        """Return a report that starts with these further sections, and perhaps with another headline."""
        report = copy(self)
        vars(report).pop("tables", None)
        report.sections, report.headline = (*self.sections, *sections), headline or self.headline
        return report

    def summary(self) -> str:
        """The text that `rdexkit report` prints."""
        return terminal.summary(self)

    def to_dict(self) -> dict[str, Any]:
        """All the numbers, as `--json` prints them."""
        return numbers.numbers(self)

    @cached_property
    def tables(self) -> dict[str, Table]:
        """Every table, by its name."""
        further = {table.name: table for section in self.sections for table in section.tables}
        return further | all_tables(self.comparison)

    @cached_property
    def losses(self) -> list[Loss]:
        """For each variant that fell behind, the problems that cost it most."""
        return losses(self.comparison)

    @property
    def _figures(self) -> Mapping[str, Callable[[], "Figure"]]:
        from rdexkit.report.figures import makers, styled

        further = {name: styled()(make) for one in self.sections for name, make in one.figures.items()}
        return further | makers(self.comparison, self.losses, log_evaluations=self._log_evaluations)

    @property
    def figure_names(self) -> list[str]:
        """The names that `figure` takes."""
        return list(self._figures)

    def figure(self, name: str) -> "Figure":
        """Draw one figure with Matplotlib."""
        if name not in (found := self._figures):
            raise unknown("figure", name, found)
        return found[name]()

    def write_html(self, path: Location) -> Path:
        """Write the whole report as one page that opens offline."""
        from rdexkit.report.page import page

        text = page(self, self._command, log_evaluations=self._log_evaluations)
        return _write(Path(path).expanduser(), text)

    def write_paper(
        self, folder: Location, *, only: Names = (), formats: Names = "pdf", wide: bool = False
    ) -> list[Path]:
        """Write each table as CSV and LaTeX, and each figure in `formats`; or `only` those named.

        `wide` lets a LaTeX table fill a two-column page before it is continued.
        """
        folder, chosen, kinds = Path(folder).expanduser(), _listed(only), _listed(formats)
        names = [*self.tables, *self.figure_names]
        for what, wanted, choices in (("table or figure", chosen, names), ("format", kinds, FORMATS)):
            for name in wanted:
                if name not in choices:
                    raise unknown(what, name, choices)
        folder.mkdir(parents=True, exist_ok=True)
        written = []
        for name in chosen or names:
            if table := self.tables.get(name):
                written.append(_write(folder / f"{name}.csv", table.to_csv()))
                written.append(_write(folder / f"{name}.tex", table.to_latex(wide=wide)))
                continue
            figure = self.figure(name)
            for kind in kinds:
                written.append(folder / f"{name}.{kind}")
                figure.savefig(written[-1], metadata=_NO_DATE[kind])
        return written

    def _repr_html_(self) -> str:
        lines = [self.headline, sentences.scope(self.comparison), *self.notes]
        table = self.tables.get("effects") or self.tables["final_quality"]
        return "".join(f"<p>{html.escape(line)}</p>" for line in lines) + table._repr_html_()

    def __repr__(self) -> str:
        return self.summary()


def build(
    source: Location | Results | Iterable[Location | Results] | Iterable[Runs],
    *,
    baseline: str | None = None,
    study: Names = (),
    label: Names = (),
    problem: Names | int | Iterable[int] = (),
    name: Names = (),
    dim: int | None = None,
    budget: int | None = None,
    instance: str | int | None = None,
    revision: str | int | None = None,
    suite: str | None = None,
    violation: Names = (),
    raw: bool = False,
    f_only: bool = False,
    margin: float | None = None,
    post_hoc: str = "signed-rank",
    rename: Mapping[str, str] | Names = (),
    order: Names = (),
    variants: Location | None = None,
    log_evaluations: bool = False,
) -> Report:
    """Analyse stores and result files, given by path or as `rdexkit.load` returns them, or a list of `Runs`.

    The arguments are the flags of `rdexkit report`; docs/report.md explains them.
    """
    given: list[Any] = [source] if isinstance(source, str | os.PathLike | Results | Runs) else list(source)
    selection = Selection(
        study=_listed(study),
        label=_listed(label),
        problem=_listed(problem),
        name=_listed(name),
        dim=dim,
        budget=budget,
        instance=None if instance is None else str(instance),
        revision=None if revision is None else str(revision),
        suite=suite,
        violation=_listed(violation or ()),
    )
    renames = rename if isinstance(rename, Mapping) else _listed(rename)
    flags = selection.flags() + sources.flags(
        baseline=baseline,
        raw=raw,
        f_only=f_only,
        margin=margin,
        post_hoc=None if post_hoc == "signed-rank" else post_hoc,
        rename=[f"{old}={new}" for old, new in renames.items()] if isinstance(renames, Mapping) else renames,
        order=_listed(order),
        variants=variants,
        log_evaluations=log_evaluations,
    )
    if baseline is not None and selection.label and baseline not in selection.label:
        selection = replace(selection, label=[baseline, *selection.label])
    runs, notes = _gathered(given, selection)
    names = naming(
        list(dict.fromkeys(one.label for one in runs)),
        renames,
        _listed(order),
        Path(variants) if variants else None,
    )
    stored = default_baseline(runs) if baseline is None else names.stored(baseline)
    comparison = compare(
        names.apply(runs),
        baseline=names.names.get(stored, stored),
        raw=raw,
        f_only=f_only,
        margin=margin,
        post_hoc=post_hoc,
    )
    if names.order:
        effects = sorted(comparison.effects, key=lambda effect: comparison.labels.index(effect.label))
        comparison = replace(comparison, effects=effects)
    by_path = all(isinstance(item, str | os.PathLike) for item in given)
    command = shlex.join(["rdexkit", "report", *map(os.fspath, given), *flags]) if by_path else ""
    return with_design(Report(comparison, notes, command, log_evaluations=log_evaluations))


def _gathered(given: list[Any], selection: Selection) -> tuple[list[Runs], list[str]]:
    if not given:
        raise InputError("There are no runs to analyse.")
    if all(isinstance(item, str | os.PathLike | Results) for item in given):
        return sources.gather(given, selection)
    if not all(isinstance(item, Runs) for item in given):
        raise InputError("Give either paths and loaded stores, or a list of Runs.")
    if selection.study or selection.name or selection.suite or selection.violation:
        raise InputError("study, name, suite and violation apply to paths, not to a list of runs.")
    runs = sources.narrow(given, selection)
    return runs, sources.assumptions(runs)


def _listed(names: Names | int | Iterable[int]) -> list[str]:
    return [str(names)] if isinstance(names, str | int) else [str(name) for name in names]


def _write(path: Path, text: str) -> Path:
    write_atomically(path, text.encode(errors="backslashreplace"), sync=False)
    return path
