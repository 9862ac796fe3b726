"""What the studies' plots share."""

import io
from typing import Any

from matplotlib.figure import Figure

# Okabe and Ito's colours, each with a marker, so that grey print tells them apart too.
LOOKS: list[dict[str, Any]] = [
    {"color": "#d55e00", "marker": "s"},
    {"color": "#0072b2", "marker": "o"},
    {"color": "#009e73", "marker": "^"},
    {"color": "#cc79a7", "marker": "D"},
]


def panels(rows: int, columns: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(4.6 * columns, 3.5 * rows), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.grid(alpha=0.25)
        axes.set_ylabel("test accuracy, %")
    return figure, grid


def png(figure: Figure) -> bytes:
    stored = io.BytesIO()
    figure.savefig(stored, format="png", dpi=100, metadata={"Software": None})
    return stored.getvalue()
