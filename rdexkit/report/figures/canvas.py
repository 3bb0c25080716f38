"""What all figures share: their size and style, labels, legends and coloured cells."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rdexkit.core.arrays import FloatArray
from rdexkit.core.columns import printable
from rdexkit.report import style
from rdexkit.report.sentences import short

WIDTH = 7.0
"""Inches: the full width of a two-column paper."""
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "legend.frameon": False,
    "text.parse_math": False,  # Labels are plain text, also with a $ in them.
    "text.usetex": False,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.fonttype": "none",
    "svg.hashsalt": "rdexkit",
    "savefig.dpi": 160,
}
DASHES: tuple[Any, ...] = ("-", "-", "--", "-.", (0, (1, 1)), (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)))


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class Plot(Figure):
    """A figure that is saved in our style, and shows itself in a notebook."""

    def savefig(self, fname: Any, **options: Any) -> None:
        with styled():
            super().savefig(fname, **options)

    def _repr_svg_(self) -> str:
        text = io.StringIO()
        self.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        return text.getvalue()[text.getvalue().index("<svg") :]


def wrapped(label: str, width: int = 40, most_lines: int = 4) -> str:
    """Wrap at the joints of a label. Of a very long one keep both ends, since labels often share a start."""
    lines = [""]
    for piece in _pieces(printable(short(label)), width):
        fits = len((lines[-1] + piece).rstrip()) <= width
        lines[-1:] = [lines[-1] + piece] if fits else [lines[-1].rstrip(), piece]
    return "\n".join(lines if len(lines) <= most_lines else [*lines[: most_lines - 2], "…", lines[-1]])


def _pieces(label: str, width: int) -> Iterator[str]:
    """Keep a word whole if a line holds it. Cut a longer one at its joints, which a decimal point is not."""
    for word in re.split("(?<= )(?! )", label):
        for part in [word] if len(word.rstrip()) <= width else re.split(r"(?<=[,=_])|(?<=\.)(?!\d)", word):
            yield from re.findall(f".{{1,{width}}} *", part)


def row_height(names: Sequence[str]) -> float:
    return 0.08 + 0.12 * (1 + max(name.count("\n") for name in names))


def legend_below(figure: Plot, keys: Sequence[Line2D], labels: Sequence[str]) -> None:
    """Add a legend, and the height that it needs."""
    names = [wrapped(label, 44) for label in labels]
    longest = max(len(line) for name in names for line in name.split("\n"))
    across = max(1, min(int(figure.get_figwidth() / (0.55 + 0.064 * longest)), 4))
    figure.set_figheight(figure.get_figheight() + row_height(names) * -(-len(names) // across))
    legend = figure.legend(keys, ["-"] * len(keys), loc="outside lower center", ncols=across)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)  # Given directly, a label that starts with _ is dropped by some versions.


def heat_cells(axes: Axes, shares: FloatArray, fontsize: float) -> QuadMesh:
    """Draw a table of shares as coloured cells, each with its number."""
    colours = ListedColormap([style.heat(share) for share in range(101)]).with_extremes(bad="#dddddd")
    mesh = axes.pcolormesh(shares, cmap=colours, vmin=0, vmax=100, edgecolors="white", linewidth=0.4)
    for row, column in np.argwhere(np.isfinite(shares)):
        text = f"{shares[row, column]:.0f}"
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", fontsize=fontsize, in_layout=False)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return mesh
