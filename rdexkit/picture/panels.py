"""Drawing one moment of one run."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rdexkit.core.arrays import BoolArray
from rdexkit.picture.film import Frame
from rdexkit.picture.plane import Plane

# From Okabe and Ito's palette, as in the report.
CONTOURS, FEASIBLE, CURVE, BAND, BEST = "#808080", "#bfe0f5", "#0072b2", "#f7d08a", "#d55e00"
_DOT: dict[str, Any] = {
    "marker": "o",
    "markersize": 3,
    "linestyle": "",
    "color": "black",
    "markeredgewidth": 0,
}
_STAR: dict[str, Any] = {
    "marker": "*",
    "markersize": 10,
    "linestyle": "",
    "color": BEST,
    "markerfacecolor": "none",
}


def paint(axes: Axes, plane: Plane, frame: Frame, variables: tuple[int, int]) -> None:
    state = frame.state
    _fill(axes, plane, plane.tolerated(frame), BAND)
    _fill(axes, plane, plane.feasible, FEASIBLE)
    known = plane.f[np.isfinite(plane.f)]
    if len(known) and known.min() < known.max():
        # Quantiles suit any scale of f, and these crowd towards its least values.
        levels = np.unique(np.quantile(known, np.linspace(0.07, 0.97, 10) ** 2))
        f = np.ma.masked_invalid(plane.f)
        greys = [str(grey) for grey in np.linspace(0.2, 0.85, len(levels))]
        axes.contour(plane.across, plane.up, f, levels, colors=greys, linewidths=0.45, linestyles="solid")
    crowded = np.count_nonzero(np.diff(plane.h > 0, axis=0)) > 0.05 * plane.f.size
    for h in np.moveaxis(plane.h, 2, 0):
        shown = np.ma.masked_where(~(plane.inequalities_hold & np.isfinite(h)), h)
        if shown.count() and shown.min() < 0 < shown.max():
            axes.contour(plane.across, plane.up, shown, [0], colors=CURVE, linewidths=0.2 if crowded else 1)
    axes.plot(*state.front.x[:, variables].T, **_DOT)
    axes.plot(*state.best.x[:, variables].T, **_STAR)
    axes.set(xlim=plane.across[[0, -1]], ylim=plane.up[[0, -1]])
    axes.spines[:].set_visible(True)
    f, violation = state.best.f[0], state.best.reported_violation[0]
    best = f"best f = {f:.5g}" if violation == 0 else f"least violation = {violation:.2g}"
    axes.set_title(
        f"{state.nfev:,} evaluations\n{best if np.isfinite(f) else 'no finite value'}", fontsize=7.5
    )


def keys(planes: list[Plane]) -> list[Artist]:
    """Return the legend's entries for what these planes show."""
    entries: list[Artist] = [Line2D([], [], color=CONTOURS, linewidth=0.6, label="f (darker is lower)")]
    if any(plane.feasible.any() and not plane.h.size for plane in planes):
        entries.append(Patch(color=FEASIBLE, label="feasible"))
    if any(plane.h.size for plane in planes):
        entries.append(Line2D([], [], color=CURVE, label="an equality holds"))
    return [
        *entries,
        Patch(color=BAND, label="tolerated by the handler"),
        Line2D([], [], label="population", **_DOT),
        Line2D([], [], label="best so far", **_STAR),
    ]


def _fill(axes: Axes, plane: Plane, cells: BoolArray, colour: str) -> None:
    shown = np.ma.masked_where(~cells, np.ones(cells.shape))
    axes.pcolormesh(plane.across, plane.up, shown, cmap=ListedColormap([colour]), rasterized=True)
